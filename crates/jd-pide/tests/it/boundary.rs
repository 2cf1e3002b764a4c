//! The early-exercise boundary.

use jd_pide::*;

use crate::{assert_near, market, model, paying, price};

#[test]
fn a_long_put_has_the_perpetual_boundary() -> Result<()> {
    // Merton's perpetual put is exercised below K·2r/(2r + σ²).
    let put = Contract::put(100.0, 100.0)?.american();
    let boundary =
        Pide::default().exercise_boundary(&JumpDiffusion::black_scholes(0.2)?, &market(100.0, 0.1, 0.0), &put)?;
    let (today, expiry) = (&boundary.regions()[0], &boundary.regions()[boundary.regions().len() - 1]);
    assert_eq!((today.time(), today.intervals().len(), today.intervals()[0].0), (0.0, 1, 0.0));
    assert_near(today.intervals()[0].1, 100.0 * 0.2 / 0.24, 2e-3);
    assert_eq!(expiry.time(), 100.0);
    assert_near(expiry.intervals()[0].1, 100.0, 1e-8);
    assert!(boundary.regions().is_sorted_by(|a, b| a.time() < b.time()));
    Ok(())
}

#[test]
fn a_call_is_exercised_above_a_level_that_ends_at_the_strike_times_rate_over_yield() -> Result<()> {
    let call = Contract::call(100.0, 1.0)?.american();
    let boundary =
        Pide::default().exercise_boundary(&JumpDiffusion::black_scholes(0.2)?, &market(90.0, 0.06, 0.03), &call)?;
    let (low, high) = boundary.regions()[boundary.regions().len() - 2].intervals()[0];
    assert_near(low, 200.0, 1.0);
    assert_eq!(high, f64::INFINITY);
    Ok(())
}

#[test]
fn negative_rates_give_two_boundaries_that_agree_with_the_prices() -> Result<()> {
    let (jumps, put) = (model(0.08, 0.3, "merton mean=-0.03 sd=0.05"), Contract::put(100.0, 1.0)?.american());
    let boundary = Pide::default().exercise_boundary(&jumps, &market(100.0, -0.02, -0.05), &put)?;
    let today = &boundary.regions()[0];
    let [(low, high)] = today.intervals()[..] else { panic!("{today:?}") };
    // Below K·r/q the interest saved on the strike outweighs the yield.
    assert!(40.0 < low && low < high && high < 100.0);
    for spot in [0.99 * low, 1.01 * low, 0.99 * high, 1.01 * high] {
        let time_value = price(&jumps, &market(spot, -0.02, -0.05), &put, 1e-5) - (100.0 - spot);
        assert_eq!(time_value < 1e-5, today.contains(spot), "{time_value} at {spot}");
    }
    Ok(())
}

#[test]
fn a_bermudans_last_boundary_is_where_the_european_meets_the_payoff() -> Result<()> {
    let put = Contract::put(100.0, 1.0)?.bermudan(Schedule::even(2)?)?;
    let boundary =
        Pide::default().exercise_boundary(&JumpDiffusion::black_scholes(0.3)?, &market(100.0, 0.05, 0.0), &put)?;
    assert_eq!(boundary.regions().iter().map(ExerciseRegion::time).collect::<Vec<_>>(), [0.5, 1.0]);
    let level = boundary.regions()[0].intervals()[0].1;
    assert_near(black_scholes(0.3, &market(level, 0.05, 0.0), &Contract::put(100.0, 0.5)?)?, 100.0 - level, 1e-4);
    Ok(())
}

#[test]
fn a_call_is_exercised_only_just_before_a_dividend() -> Result<()> {
    let call = Contract::call(100.0, 1.0)?.american();
    let (diffusion, paying) = (JumpDiffusion::black_scholes(0.3)?, paying(&market(100.0, 0.05, 0.0), &[(0.75, 4.0)]));
    let boundary = Pide::default().exercise_boundary(&diffusion, &paying, &call)?;
    let found: Vec<_> = boundary.regions().iter().filter(|region| !region.intervals().is_empty()).collect();
    assert_eq!(found.iter().map(|region| region.time()).collect::<Vec<_>>(), [0.75, 1.0]);
    // Roll, Geske and Whaley's critical price: exercise is worth the European call after the drop.
    let level = found[0].intervals()[0].0;
    assert_near(
        black_scholes(0.3, &market(level - 4.0, 0.05, 0.0), &Contract::call(100.0, 0.25)?)?,
        level - 100.0,
        1e-4,
    );
    Ok(())
}

//! Greeks of the contracts that have no formula.

use jd_auto::*;

use crate::{assert_near, merton};

fn market(spot: f64) -> Market {
    Market::new(spot, 0.05).unwrap()
}

/// A down-and-out call without jumps, by reflection in the barrier (Merton, "Theory of Rational Option Pricing").
fn reflected(spot: f64, vol: f64, rate: f64, expiry: f64) -> f64 {
    let call =
        |spot| black_scholes(vol, &Market::new(spot, rate).unwrap(), &Contract::call(100.0, expiry).unwrap()).unwrap();
    call(spot) - (90.0 / spot).powf(2.0 * rate / (vol * vol) - 1.0) * call(90.0 * 90.0 / spot)
}

#[test]
fn they_are_right_up_to_a_barrier() -> Result<()> {
    let contract = Contract::call(100.0, 1.0)?.with_barrier(Barrier::down(90.0)?)?;
    for spot in [90.001, 90.1, 92.0, 110.0] {
        let greeks = Auto::default().greeks(&JumpDiffusion::black_scholes(0.2)?, &market(spot), &contract)?;
        let slope = |f: &dyn Fn(f64) -> f64| (f(1e-4) - f(-1e-4)) / 2e-4;
        let at = |change: f64| reflected(spot + change, 0.2, 0.05, 1.0);
        assert_near(greeks.delta(), slope(&at), 1e-4);
        assert_near(greeks.gamma(), (at(0.01) - 2.0 * at(0.0) + at(-0.01)) / 1e-4, 1e-4);
        assert_near(greeks.vega(), slope(&|change| reflected(spot, 0.2 + change, 0.05, 1.0)), 5e-3);
        assert_near(greeks.rho(), slope(&|change| reflected(spot, 0.2, 0.05 + change, 1.0)), 5e-3);
        assert_near(greeks.theta(), slope(&|change| reflected(spot, 0.2, 0.05, 1.0 - change)), 5e-3);
    }
    Ok(())
}

#[test]
fn an_american_put_is_convex_through_its_exercise_boundary() -> Result<()> {
    let put = Contract::put(100.0, 0.5)?.american();
    let mut last_delta = -1.0;
    for step in 0..40 {
        let risk = Auto::default().risk(&merton(), &market(74.0 + 0.35 * f64::from(step)), &put, &[])?;
        assert!(risk.gamma() >= 0.0 && risk.delta() >= last_delta - 1e-9, "step {step}: {risk:?}");
        last_delta = risk.delta();
    }
    assert!(last_delta > -0.9, "the spots must cross the boundary");
    Ok(())
}

#[test]
fn two_engines_agree_on_a_bermudans_sensitivities() -> Result<()> {
    let put = Contract::put(105.0, 1.0)?.bermudan(Schedule::even(4)?)?;
    let all = |method| -> Result<Vec<f64>> {
        let engine = Engine::new(method);
        let (greeks, jumps) =
            (engine.greeks(&merton(), &market(100.0), &put)?, engine.jump_greeks(&merton(), &market(100.0), &put)?);
        let usual = [greeks.delta(), greeks.gamma(), greeks.theta(), greeks.vega(), greeks.rho(), jumps.intensity()];
        Ok(usual.into_iter().chain(jumps.parameters().map(|parameter| parameter.1)).collect())
    };
    let (fourier, grid) = (all(Method::Cos)?, all(Method::Pide)?);
    assert_eq!(fourier.len(), 8);
    fourier.iter().zip(grid).for_each(|(fourier, grid)| assert_near(grid / fourier, 1.0, 1e-3));
    Ok(())
}

#[test]
fn a_method_without_greeks_keeps_its_price_and_borrows_them() -> Result<()> {
    let (engine, put) = (Engine::new(Method::DaiWangLyuu).steps(50), Contract::put(100.0, 1.0)?);
    let greeks = engine.greeks(&merton(), &market(100.0), &put)?;
    assert_eq!(greeks.valuation(), &engine.price(&merton(), &market(100.0), &put)?);
    assert_near(greeks.vega(), Engine::new(Method::Series).greeks(&merton(), &market(100.0), &put)?.vega(), 1e-4);
    Ok(())
}

//! Contracts that need no method. Every expected value is worked out from the one path, in the test.

use jd_model::*;

use crate::assert_near;

fn still(market: &Market, contract: &Contract) -> f64 {
    let value = Series::default().price(&JumpDiffusion::black_scholes(0.0).unwrap(), market, contract).unwrap();
    assert_eq!(value.error(), Some(0.0));
    value.price()
}

#[test]
fn at_expiry_and_past_a_barrier_the_model_does_not_matter() -> Result<()> {
    let model = JumpDiffusion::new(0.2, 1.0, Kou::new(0.4, 20.0, 10.0)?)?;
    let price = |contract: Contract| {
        Ok::<_, Error>(Series::default().price(&model, &Market::new(90.0, 0.05)?, &contract)?.price())
    };
    let (now, later) = (Contract::put(100.0, 0.0)?, Contract::put(100.0, 1.0)?);
    let touched = Barrier::down(90.0)?.with_rebate(3.0)?;
    assert_eq!(price(now.clone())?, 10.0);
    assert_eq!(price(now.bermudan(Schedule::even(4)?)?)?, 10.0);
    assert_eq!(price(later.american().with_barrier(touched.clone())?)?, 3.0);
    assert_eq!(price(now.with_barrier(touched.with_knock(Knock::In))?)?, 10.0);
    assert_eq!(price(now.with_barrier(touched.with_monitoring(Schedule::even(5)?))?)?, 3.0);
    assert_eq!(price(now.american().with_barrier(Barrier::down(80.0)?.with_rebate(2.0)?.with_knock(Knock::In))?)?, 2.0);
    Ok(())
}

#[test]
fn an_american_waits_for_the_best_moment() -> Result<()> {
    assert_eq!(still(&Market::new(85.0, 0.04)?, &Contract::put(100.0, 0.5)?.american()), 15.0);
    // 100·e^(−0.02t) − 100·e^(−0.1t) is largest at t = ln 5 / 0.08.
    let (market, turn) = (Market::new(100.0, 0.1)?.with_yield(0.02)?, 5.0_f64.ln() / 0.08);
    let expected = 100.0 * ((-0.02 * turn).exp() - (-0.1 * turn).exp());
    assert_near(still(&market, &Contract::call(100.0, 30.0)?.american()), expected, 1e-12);
    // A digital is taken as the asset passes the strike, when the discount factor is 100/110.
    let digital = Contract::new(Payoff::DigitalCall, 110.0, 5.0)?.american();
    assert_near(still(&Market::new(100.0, 0.05)?, &digital), 100.0 / 110.0, 1e-14);
    Ok(())
}

#[test]
fn the_path_meets_barriers_when_it_should() -> Result<()> {
    let (market, call) = (Market::new(100.0, 0.05)?, Contract::call(90.0, 4.0)?);
    let barrier = Barrier::up(110.0)?.with_rebate(3.0)?;
    assert_near(still(&market, &call.with_barrier(barrier.clone())?), 3.0 / 1.1, 1e-13);
    assert_near(still(&market, &call.american().with_barrier(barrier.clone())?), 20.0 / 1.1, 1e-12);
    assert_near(
        still(&market, &call.with_barrier(barrier.with_monitoring(Schedule::even(4)?))?),
        3.0 * (-0.1_f64).exp(),
        1e-13,
    );
    assert_near(
        still(&market, &call.with_barrier(barrier.with_knock(Knock::In))?),
        100.0 - 90.0 * (-0.2_f64).exp(),
        1e-12,
    );
    Ok(())
}

#[test]
fn a_dividend_comes_before_the_barrier_and_dated_exercise() -> Result<()> {
    let market = Market::new(100.0, 0.0)?.with_dividends([Dividend::new(0.3, 10.0)?])?;
    let call = Contract::call(80.0, 1.0)?;
    assert_eq!(still(&market, &call.american()), 20.0);
    assert_eq!(still(&market, &call.bermudan(Schedule::at([3.0 * 0.1])?)?), 10.0);
    assert_eq!(still(&market, &Contract::call(80.0, 0.3)?), 10.0);
    assert_eq!(still(&market, &call.with_barrier(Barrier::down(95.0)?)?), 0.0);
    let ruin = market.with_dividends([Dividend::new(0.3, 500.0)?])?;
    assert_eq!(still(&ruin, &Contract::put(80.0, 1.0)?), 80.0);
    Ok(())
}

#[test]
fn a_known_path_has_the_greeks_of_a_forward() -> Result<()> {
    let (market, discount) = (Market::new(100.0, 0.03)?, (-0.06_f64).exp());
    let greeks = Series::default().greeks(&JumpDiffusion::black_scholes(0.0)?, &market, &Contract::call(90.0, 2.0)?)?;
    assert_near(greeks.delta(), 1.0, 1e-8);
    assert_near(greeks.theta(), -0.03 * 90.0 * discount, 1e-6);
    assert_near(greeks.rho(), 2.0 * 90.0 * discount, 1e-6);
    assert_eq!(greeks.gamma(), 0.0);
    assert_near(greeks.vega(), 0.0, 1e-6);
    Ok(())
}

#[test]
fn a_known_path_does_not_claim_that_jumps_would_change_nothing() -> Result<()> {
    let (model, market) = (JumpDiffusion::new(0.0, 0.0, Merton::new(-0.5, 0.1)?)?, Market::new(100.0, 0.0)?);
    let (put, engine) = (Contract::put(90.0, 1.0)?, Series::default());
    assert!(matches!(engine.jump_greeks(&model, &market, &put), Err(Error::Unsupported { .. })));
    assert_eq!(engine.greeks(&model, &market, &put)?.vega(), 0.0);
    // At expiry and after a knock-out they do change nothing.
    for settled in [Contract::put(90.0, 0.0)?, put.with_barrier(Barrier::up(100.0)?)?] {
        assert_eq!(engine.jump_greeks(&model, &market, &settled)?.intensity(), 0.0);
    }
    Ok(())
}

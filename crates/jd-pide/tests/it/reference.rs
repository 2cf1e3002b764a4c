//! Independent reference values, each with its own uncertainty, from closed forms, transforms, finite differences
//! and spectral elements that share no code with this crate.

use jd_pide::*;

use crate::{assert_near, market, model, paying};

/// The price must meet a tolerance of 1e-5, and its own estimate must cover its error.
#[track_caller]
fn check(model: &JumpDiffusion, market: &Market, contract: &Contract, reference: f64, uncertainty: f64) {
    let value = Pide::default().tolerance(1e-5).price(model, market, contract).unwrap();
    assert!(value.error().unwrap() <= 1e-5);
    assert_near(value.price(), reference, value.error().unwrap() + uncertainty);
}

#[test]
fn europeans() -> Result<()> {
    let jumps = model(0.05_f64.sqrt(), 5.0, "merton mean=-0.025 sd=0.22360679774997896");
    let contract = Contract::put(40.0, 1.0)?;
    check(&jumps, &market(40.0, 0.08, 0.0), &contract, 6.695953397, 1e-10);
    let jumps = model(0.3, 3.0, "kou p_up=0.6 eta_up=20 eta_down=20");
    let contract = Contract::call(100.0, 1.0)?;
    check(&jumps, &market(100.0, 0.05, 0.0), &contract, 15.1347529133, 1e-10);
    let jumps = model(0.19, 11.5, "double-gamma p_up=0.48 shape_up=1 eta_up=35.3 shape_down=0.21 eta_down=8.733624454");
    let contract = Contract::put(100.0, 0.25)?;
    check(&jumps, &market(100.0, 0.05, 0.0), &contract, 4.21744109705, 1e-10);
    let jumps = model(0.25, 0.1, "merton mean=-0.9 sd=0.35");
    let contract = Contract::new(Payoff::DigitalCall, 100.0, 0.25)?;
    check(&jumps, &market(100.0, 0.05, 0.0), &contract, 0.539633292927, 1e-10);
    let jumps = model(0.15, 600.0, "merton mean=-0.001 sd=0.01");
    let contract = Contract::call(100.0, 2.0)?;
    check(&jumps, &market(90.0, 0.02, 0.01), &contract, 11.2627887215, 1e-10);
    let jumps = model(0.09, 2.0, "kou p_up=0.4 eta_up=6 eta_down=5");
    let contract = Contract::call(170.0, 0.00274)?;
    check(&jumps, &market(100.0, 0.02, 0.0), &contract, 0.00309745017695, 1e-10);
    let contract = Contract::put(99.0, 0.00274)?;
    check(&jumps, &market(100.0, 0.02, 0.0), &contract, 0.053996514636, 1e-10);
    Ok(())
}

#[test]
fn americans_and_bermudans() -> Result<()> {
    let jumps = model(0.15, 0.1, "merton mean=-0.9 sd=0.45");
    let contract = Contract::put(100.0, 0.25)?.american();
    check(&jumps, &market(100.0, 0.05, 0.0), &contract, 3.24125369943, 1e-6);
    let jumps = model(0.15, 0.1, "kou p_up=0.3445 eta_up=3.0465 eta_down=3.0775");
    let contract = Contract::put(100.0, 0.25)?.american();
    check(&jumps, &market(100.0, 0.05, 0.0), &contract, 2.80787891855, 1e-6);
    let jumps = model(0.16, 2.0, "kou p_up=0.3 eta_up=25 eta_down=9");
    let contract = Contract::put(105.0, 1.0)?.bermudan(Schedule::even(12)?)?;
    check(&jumps, &market(100.0, 0.04, 0.01), &contract, 10.6253596394, 1e-6);
    let jumps = model(0.2, 1.5, "discrete sizes=-0.25|-0.08|0.06 weights=0.1|0.5|0.4");
    let contract = Contract::put(95.0, 0.5)?.american();
    check(&jumps, &market(100.0, 0.04, 0.0), &contract, 3.67147188722, 8e-6);
    let jumps = model(0.1, 0.5, "merton mean=-0.05 sd=0.1");
    let contract = Contract::call(88.0, 2.0)?.american();
    check(&jumps, &market(100.0, -0.03, 0.0), &contract, 12.2594304725, 3e-6);
    let jumps = model(0.25, 1.0, "kou p_up=0.4 eta_up=20 eta_down=10");
    let contract = Contract::call(100.0, 1.0)?.american();
    check(&jumps, &market(100.0, 0.0, 0.03), &contract, 9.460621303, 1e-6);
    Ok(())
}

#[test]
fn barriers() -> Result<()> {
    let jumps = model(0.1, 3.0, "merton mean=-0.005 sd=0.1");
    let contract = Contract::call(105.0, 1.0)?.with_barrier(Barrier::down(100.0)?)?;
    check(&jumps, &market(102.0, 0.05, 0.0), &contract, 3.79295150097, 1e-7);
    let contract = Contract::call(100.0, 1.0)?.with_barrier(Barrier::double(70.0, 130.0)?)?;
    check(&jumps, &market(90.0, 0.05, 0.0), &contract, 2.58434766324, 1e-7);
    let jumps = model(0.2, 1.0, "kou p_up=0.4 eta_up=20 eta_down=10");
    let contract = Contract::call(100.0, 0.5)?.with_barrier(Barrier::down(90.0)?)?;
    check(&jumps, &market(90.05, 0.03, 0.0), &contract, 0.035341075346, 1e-6);
    let jumps = model(0.2, 1.0, "merton mean=-0.12 sd=0.1");
    let contract = Contract::put(100.0, 1.0)?.with_barrier(Barrier::down(75.0)?.with_knock(Knock::In))?;
    check(&jumps, &market(100.0, 0.03, 0.01), &contract, 6.3242652773, 1e-6);
    let contract = Contract::call(100.0, 1.0)?.with_barrier(Barrier::up(125.0)?.with_rebate(3.0)?)?;
    check(&jumps, &market(100.0, 0.03, 0.01), &contract, 2.72052606072, 1e-6);
    Ok(())
}

#[test]
fn barriers_on_dates() -> Result<()> {
    let jumps = model(0.1, 3.0, "merton mean=-0.005 sd=0.1");
    let contract =
        Contract::call(105.0, 1.0)?.with_barrier(Barrier::down(100.0)?.with_monitoring(Schedule::even(252)?))?;
    check(&jumps, &market(102.0, 0.05, 0.0), &contract, 4.28551041536, 1e-7);
    let contract = Contract::call(100.0, 1.0)?
        .with_barrier(Barrier::double(70.0, 130.0)?.with_monitoring(Schedule::even(252)?))?;
    check(&jumps, &market(90.0, 0.05, 0.0), &contract, 2.6361422996, 1e-7);
    Ok(())
}

#[test]
fn cash_dividends() -> Result<()> {
    let jumps = model(0.2, 1.0, "merton mean=-0.1 sd=0.15");
    let contract = Contract::call(95.0, 1.0)?.american();
    check(&jumps, &paying(&market(100.0, 0.04, 0.0), &[(0.3, 2.0), (0.8, 2.0)]), &contract, 12.8314924071, 5e-6);
    let jumps = model(0.2, 1.0, "merton mean=-0.05 sd=0.05");
    let contract = Contract::call(240.0, 0.08)?.american();
    check(&jumps, &paying(&market(250.0, 0.01, 0.0), &[(0.077, 4.0)]), &contract, 12.2446874474, 5e-5);
    Ok(())
}

#[test]
fn settled_contracts() -> Result<()> {
    let jumps = model(0.2, 1.0, "merton mean=-0.1 sd=0.15");
    let contract = Contract::put(100.0, 0.0)?;
    check(&jumps, &market(90.0, 0.05, 0.0), &contract, 10.0, 1e-10);
    let jumps = JumpDiffusion::black_scholes(0.0)?;
    let contract = Contract::call(90.0, 2.0)?;
    check(&jumps, &market(100.0, 0.03, 0.0), &contract, 15.2411919774, 1e-10);
    let contract = Contract::put(100.0, 0.5)?.american();
    check(&jumps, &market(85.0, 0.04, 0.0), &contract, 15.0, 1e-10);
    let jumps = model(0.2, 1.0, "merton mean=-0.1 sd=0.15");
    let contract = Contract::call(100.0, 1.0)?.with_barrier(Barrier::down(80.0)?)?;
    check(&jumps, &market(70.0, 0.03, 0.0), &contract, 0.0, 1e-10);
    let jumps = model(0.3, 3.0, "kou p_up=0.6 eta_up=20 eta_down=20");
    let contract = Contract::call(100.0, 1.0)?.with_barrier(Barrier::down(105.0)?.with_knock(Knock::In))?;
    check(&jumps, &market(100.0, 0.05, 0.0), &contract, 15.1347529133, 1e-10);
    Ok(())
}

#[test]
fn american_puts_with_low_vol_and_many_jumps() -> Result<()> {
    let jumps = model(0.05, 5.0, "merton mean=-0.025 sd=0.22360679774997896");
    let values = [
        (30.0, 2.25746695334),
        (35.0, 3.98424469889),
        (40.0, 6.29512007755),
        (45.0, 9.17204394944),
        (50.0, 12.5589626785),
    ];
    for (strike, value) in values {
        check(&jumps, &market(40.0, 0.08, 0.0), &Contract::put(strike, 1.0)?.american(), value, 1e-6);
    }
    Ok(())
}

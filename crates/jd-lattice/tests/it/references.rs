//! The convergent lattice against independent finite-difference, spectral-element and transform reference values.

use super::*;

#[test]
fn european_options() -> Result<()> {
    let double_gamma = "double-gamma p_up=0.48 shape_up=1 eta_up=35.3 shape_down=0.21 eta_down=8.733624454";
    let market = Market::new(100.0, 0.05)?;
    Case(model(0.19, 11.5, double_gamma), market.clone(), Contract::put(100.0, 0.25)?).assert_worth(
        4.21744109705,
        1e-10,
        1e-7,
    );
    let kou = model(0.3, 3.0, "kou p_up=0.6 eta_up=20 eta_down=20");
    Case(kou, market, Contract::call(100.0, 1.0)?).assert_worth(15.1347529133, 1e-10, 1e-7);
    let kou = model(0.09, 2.0, "kou p_up=0.4 eta_up=6 eta_down=5");
    Case(kou, Market::new(100.0, 0.02)?, Contract::call(170.0, 0.00274)?).assert_worth(0.00309745017695, 1e-10, 1e-7);
    Ok(())
}

#[test]
fn american_options() -> Result<()> {
    for (strike, expected) in [(30.0, 2.25746695), (40.0, 6.29512008), (50.0, 12.55896268)] {
        let european = panel('C', strike, 1.0)?;
        european.with(european.2.american()).assert_worth(expected, 1e-6, 1e-4);
    }
    let put = Contract::put(100.0, 0.25)?.american();
    let kou = model(0.15, 0.1, "kou p_up=0.3445 eta_up=3.0465 eta_down=3.0775");
    Case(kou, Market::new(100.0, 0.05)?, put).assert_worth(2.80787892, 1e-6, 1e-3);
    let crashes = model(0.2, 1.5, "discrete sizes=-0.25|-0.08|0.06 weights=0.1|0.5|0.4");
    Case(crashes, Market::new(100.0, 0.04)?, Contract::put(95.0, 0.5)?.american()).assert_worth(3.67147189, 8e-6, 1e-4);
    let call = Contract::call(88.0, 2.0)?.american();
    Case(model(0.1, 0.5, "merton mean=-0.05 sd=0.1"), Market::new(100.0, -0.03)?, call).assert_worth(
        12.25943047,
        3e-6,
        1e-4,
    );
    Ok(())
}

#[test]
fn dates_and_dividends() -> Result<()> {
    let bermudan = Contract::put(105.0, 1.0)?.bermudan(Schedule::even(12)?)?;
    let kou = model(0.16, 2.0, "kou p_up=0.3 eta_up=25 eta_down=9");
    Case(kou, Market::new(100.0, 0.04)?.with_yield(0.01)?, bermudan).assert_worth(10.62535964, 1e-6, 1e-5);
    let market = Market::new(100.0, 0.04)?.with_dividends([Dividend::new(0.3, 2.0)?, Dividend::new(0.8, 2.0)?])?;
    let call = Contract::call(95.0, 1.0)?.american();
    Case(model(0.2, 1.0, "merton mean=-0.1 sd=0.15"), market, call).assert_worth(12.83149241, 5e-6, 1e-4);
    let daily = Barrier::double(70.0, 130.0)?.with_monitoring(Schedule::even(252)?);
    barrier_call(90.0, 100.0, daily)?.assert_worth(2.6361422996, 1e-7, 1e-5);
    Ok(())
}

#[test]
fn barriers_watched_all_the_time() -> Result<()> {
    table_3()?.assert_worth(3.79295150, 1e-7, 1e-5);
    table_4()?.assert_worth(2.58434766, 1e-7, 1e-5);
    let near = Contract::call(100.0, 0.5)?.with_barrier(Barrier::down(90.0)?)?;
    Case(model(0.2, 1.0, "kou p_up=0.4 eta_up=20 eta_down=10"), Market::new(90.05, 0.03)?, near)
        .assert_worth(0.03534108, 1e-6, 1e-5);
    let knock_in = Contract::put(100.0, 1.0)?.with_barrier(Barrier::down(75.0)?.with_knock(Knock::In))?;
    let case = Case(model(0.2, 1.0, "merton mean=-0.12 sd=0.1"), Market::new(100.0, 0.03)?.with_yield(0.01)?, knock_in);
    case.assert_worth(6.32426528, 1e-6, 1e-5);
    let rebate = Contract::call(100.0, 1.0)?.with_barrier(Barrier::up(125.0)?.with_rebate(3.0)?)?;
    case.with(rebate).assert_worth(2.72052606, 1e-6, 1e-5);
    Ok(())
}

#[test]
fn a_fixed_size_converges_smoothly() -> Result<()> {
    let european = panel('C', 30.0, 1.0)?;
    for (case, expected) in [(table_3()?, 3.79295150), (european.with(european.2.american()), 2.25746695)] {
        let errors = [100, 400, 1600].map(|steps| {
            let value = case.value(&Lattice::default().steps(steps)).unwrap();
            assert_eq!(value.error(), None);
            assert_near(value.work().steps() as f64 / steps as f64, 1.0, 0.25);
            (value.price() - expected).abs()
        });
        assert!(errors[1] < errors[0] / 3.5 && errors[2] < errors[1] / 3.5 && errors[2] < 1e-3, "{errors:?}");
    }
    Ok(())
}

#[test]
fn a_tolerance_out_of_reach_returns_the_best_value() -> Result<()> {
    let error = panel('A', 40.0, 1.0)?.value(&Lattice::default().tolerance(1e-17)).unwrap_err();
    assert_near(error.best().unwrap().price(), 6.695953397, 1e-9);
    Ok(())
}

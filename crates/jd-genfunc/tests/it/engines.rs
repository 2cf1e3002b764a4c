//! The engines of fixed size: against each other, against known prices, and in their work.

use jd_genfunc::{
    Contract, Discrete, Dp, Error, Jdgf, JdgfFft, JumpDiffusion, Kou, Merton, Mixture, Payoff, Pricer, Schedule, Work,
};

use crate::{Case, Own, assert_near, call, put};

#[test]
fn direct_fft_and_dp_agree_on_a_discrete_law() {
    let case = Case::crash();
    for (steps, payoff) in
        [60, 201].into_iter().flat_map(|steps| Payoff::ALL.iter().map(move |payoff| (steps, *payoff)))
    {
        let contract = Contract::new(payoff, 95.0, 0.5).unwrap();
        let direct = case.price(Jdgf::default().steps(steps).max_jumps(usize::MAX), &contract);
        assert_near(case.price(JdgfFft::default().steps(steps), &contract), direct, 1e-10);
        assert_near(case.price(Dp::default().steps(steps), &contract), direct, 1e-10);
        assert_near(case.price(Dp::default().steps(steps).full(true), &contract), direct, 1e-10);
    }
}

#[test]
fn the_engines_agree_on_set_buckets() {
    let (case, call) = (Case::kou(), call(110.0, 1.0));
    let direct = case.price(Jdgf::default().steps(80).jump_range(5).tail_offset(40).max_jumps(usize::MAX), &call);
    assert_near(case.price(JdgfFft::default().steps(80).jump_range(5).tail_offset(40), &call), direct, 1e-10);
    assert_near(case.price(Dp::default().steps(80).jump_range(5).tail_offset(40), &call), direct, 1e-10);
}

#[test]
fn the_error_falls_as_one_over_the_steps() {
    let case = Case::merton();
    for payoff in Payoff::ALL {
        let contract = Contract::new(*payoff, 45.0, 0.5).unwrap();
        for steps in [1000, 10_000, 100_000, 1_000_000] {
            let price = case.price(JdgfFft::default().steps(steps), &contract);
            assert_near(price, case.series(&contract), 5.0 / steps as f64);
        }
    }
}

#[test]
fn round_off_in_a_heavy_upper_tail_does_not_spoil_calls() {
    // The window reaches e^100 times the spot. Put-call parity is exact on the lattice.
    let case = Case::new(0.3, 0.5, Kou::new(0.3, 1.4, 5.0).unwrap(), 100.0, 0.05);
    for strike in [100.0, 1e4] {
        let engine = JdgfFft::default().steps(2000);
        let parity = case.price(engine, &call(strike, 1.0)) - case.price(engine, &put(strike, 1.0));
        assert_near(parity, 100.0 - strike * (-0.05_f64).exp(), 1e-9);
    }
}

#[test]
fn automatic_truncation_keeps_what_matters() {
    let rare_crash = Discrete::new(&[-1.5, -0.04, 0.04], &[0.004, 0.498, 0.498]).unwrap();
    let two_scales = Mixture::new([
        (0.998, "merton mean=0 sd=0.05".parse().unwrap()),
        (0.002, "merton mean=1 sd=0.3".parse().unwrap()),
    ]);
    let cases = [
        (Case::new(0.3, 2.0, rare_crash, 100.0, 0.05), put(40.0, 1.0)),
        (Case::new(0.3, 2.0, two_scales.unwrap(), 100.0, 0.05), call(250.0, 1.0)),
        (Case::new(0.4, 0.5, Kou::new(0.4, 2.0, 2.0).unwrap(), 100.0, 0.05), call(300.0, 1.0)),
        (Case::new(0.4, 0.5, Merton::new(0.3, 1.0).unwrap(), 100.0, 0.05), call(2000.0, 1.0)),
        (Case::new(0.3, 2.0, Own(Kou::new(0.4, 4.0, 3.0).unwrap()), 100.0, 0.05), call(200.0, 1.0)),
    ];
    for (case, contract) in cases {
        // The same lattice with all its tails and no cap. Each option owes most of its value to the tails.
        let kept = case.price(JdgfFft::default().steps(300), &contract);
        assert!(kept > 0.05, "{kept}");
        assert_near(case.price(Jdgf::default().steps(300), &contract), kept, 1e-3);
        assert_near(case.price(Dp::default().steps(300), &contract), kept, 1e-4);
    }
}

#[test]
fn early_exercise_matches_independent_values() {
    // Independent finite-difference reference values.
    let merton = Case::new(0.15, 0.1, Merton::new(-0.9, 0.45).unwrap(), 100.0, 0.05);
    assert_near(merton.price(Dp::default(), &put(100.0, 0.25).american()), 3.241254, 1e-3);

    let mut kou = Case::new(0.16, 2.0, Kou::new(0.3, 25.0, 9.0).unwrap(), 100.0, 0.04);
    kou.1 = kou.1.with_yield(0.01).unwrap();
    let bermudan = put(105.0, 1.0).bermudan(Schedule::even(12).unwrap()).unwrap();
    assert_near(kou.price(Dp::default().steps(2400), &bermudan), 10.625360, 4e-3);

    let negative_rate = Case::new(0.1, 0.5, Merton::new(-0.05, 0.1).unwrap(), 100.0, -0.03);
    assert_near(negative_rate.price(Dp::default(), &call(88.0, 2.0).american()), 12.259430, 4e-3);
}

#[test]
fn more_exercise_dates_are_worth_more() {
    let (case, engine, european) = (Case::crash(), Dp::default().steps(120), put(105.0, 1.0));
    let on = |dates| case.price(engine, &european.bermudan(Schedule::even(dates).unwrap()).unwrap());
    assert_eq!(on(1), case.price(engine, &european));
    assert!(on(1) < on(4) && on(4) < on(12) && on(12) < on(120));
    // Today the put is worth more than exercise pays, so a date at every step makes it American.
    assert_near(case.price(engine.full(true), &european.american()), on(120), 1e-10);
}

#[test]
fn work_grows_as_the_theory_says() {
    let Case(model, market) = Case::merton();
    let work = |engine: &dyn Pricer| engine.price(&model, &market, &put(45.0, 0.5)).unwrap().work();
    let slope = |small: Work, large: Work| {
        (large.operations() as f64 / small.operations() as f64).ln()
            / (large.steps() as f64 / small.steps() as f64).ln()
    };
    assert_near(slope(work(&Jdgf::default().steps(1000)), work(&Jdgf::default().steps(4000))), 1.5, 0.1);
    assert_near(slope(work(&Dp::default().full(true).steps(40)), work(&Dp::default().full(true).steps(160))), 3.0, 0.1);
    assert_near(slope(work(&Dp::default().steps(250)), work(&Dp::default().steps(1000))), 1.6, 0.15);
    let million = work(&JdgfFft::default().steps(1_000_000));
    assert_near(slope(work(&JdgfFft::default().steps(10_000)), million), 0.55, 0.07);
    assert!(million.nodes() < 100_000);
}

#[test]
fn too_few_steps_names_the_least_that_works() {
    let cases = [
        (Case::new(0.2, 300.0, Merton::new(0.0, 0.05).unwrap(), 100.0, 0.0), "intensity"),
        (Case(JumpDiffusion::black_scholes(0.01).unwrap(), jd_genfunc::Market::new(100.0, 0.2).unwrap()), "drift"),
        (Case::new(0.3, 80.0, Merton::new(0.0, 0.01).unwrap(), 100.0, 0.0), "variance"),
    ];
    let engines: [fn(usize) -> Box<dyn Pricer>; 3] = [
        |steps| Box::new(Jdgf::default().steps(steps)),
        |steps| Box::new(JdgfFft::default().steps(steps)),
        |steps| Box::new(Dp::default().steps(steps)),
    ];
    for (Case(model, market), cause) in cases {
        for engine in engines {
            let price = |steps| engine(steps).price(&model, &market, &put(100.0, 1.0));
            let Err(Error::TooFewSteps { needed, reason, .. }) = price(100) else { panic!("{cause}") };
            assert!(reason.contains(cause), "{reason}");
            assert!(price(needed).is_ok() && price(needed - 1).is_err());
        }
    }
}

#[test]
fn a_chain_equals_its_single_prices() {
    let Case(model, market) = Case::kou();
    let digital = Contract::new(Payoff::DigitalCall, 101.0, 0.5).unwrap();
    let contracts =
        [put(90.0, 1.0), digital, put(90.0, 1.0).american(), call(90.0, 0.0), call(1e4, 1.0), put(80.0, 0.5)];
    let engines: [&dyn Pricer; 3] = [&Jdgf::default().steps(200), &JdgfFft::default().steps(200), &JdgfFft::default()];
    for engine in engines {
        let singles: Vec<_> = contracts.iter().map(|contract| engine.price(&model, &market, contract)).collect();
        assert_eq!(singles.iter().filter(|result| result.is_ok()).count(), 5);
        assert_eq!(engine.price_chain(&model, &market, &contracts), singles);
    }
}

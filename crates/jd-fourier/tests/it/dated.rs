//! Bermudans, and barriers that are looked at on dates.

use proptest::prelude::*;

use crate::quadrature::Kernels;
use crate::*;

fn dates(times: &[f64]) -> Schedule {
    Schedule::at(times.iter().copied()).unwrap()
}

/// The level at this log distance from a spot of 100.
fn level(distance: f64) -> f64 {
    100.0 * distance.exp()
}

#[test]
fn matches_independent_reference_values() {
    let merton = model(0.1, 3.0, "merton mean=-0.005 sd=0.1");
    let daily = |strike, barrier: Result<Barrier>| {
        option(Payoff::Call, strike, 1.0).with_barrier(barrier?.with_monitoring(even(252)))
    };
    let kou = model(0.16, 2.0, "kou p_up=0.3 eta_up=25 eta_down=9");
    for (model, market, contract, expected, uncertainty) in [
        (&merton, market(102.0, 0.05, 0.0), daily(105.0, Barrier::down(100.0)), 4.285_510_415_36, 1e-7),
        (&merton, market(90.0, 0.05, 0.0), daily(100.0, Barrier::double(70.0, 130.0)), 2.636_142_299_6, 1e-7),
        (&kou, market(100.0, 0.04, 0.01), option(Payoff::Put, 105.0, 1.0).bermudan(even(12)), 10.625_359_639_4, 1e-6),
    ] {
        let contract = contract.unwrap();
        for tolerance in [1e-2, 1e-5, 1e-8] {
            assert_covers(&price(tolerance, model, &market, &contract), expected, uncertainty);
        }
        let work = price(1e-5, model, &market, &contract).work();
        assert!(work.nodes() <= 432 * work.steps(), "{work:?}");
    }
}

#[test]
fn every_contract_matches_quadrature_with_curves_and_uneven_dates() {
    let curve = |text: &str| text.parse::<Curve>().unwrap();
    let model =
        JumpDiffusion::new(curve("0.3:0.25|1:0.15"), curve("0.6:1|1:2"), Merton::new(-0.05, 0.1).unwrap()).unwrap();
    let market = Market::new(100.0, curve("0.5:0.06|1:0.02")).unwrap().with_yield(0.05).unwrap();
    // The spot is beyond the last barrier today.
    let levels = [(Some(-0.1), None), (None, Some(0.16)), (Some(-0.2), Some(0.12)), (Some(0.04), None)];
    let mut kernels = Kernels::default();
    for payoff in Payoff::ALL {
        let european = option(*payoff, level(0.02), 1.0);
        let bermudan = european.bermudan(dates(&[0.25, 0.5])).unwrap();
        let unit = 1e6 * european.default_tolerance(&market);
        let mut contracts = vec![bermudan.clone()];
        for (index, (low, high)) in levels.into_iter().enumerate() {
            let monitoring = dates(if index % 2 == 0 { &[0.1, 0.5, 0.8] } else { &[0.4, 0.5, 1.0] });
            let barrier = Barrier::new(low.map(level), high.map(level)).unwrap().with_monitoring(monitoring);
            for knock in [Knock::Out, Knock::In] {
                let barrier = barrier.with_knock(knock).with_rebate(0.03 * unit).unwrap();
                contracts.extend([&european, &bermudan].map(|plain| plain.with_barrier(barrier.clone()).unwrap()));
            }
        }
        for contract in contracts {
            let expected = quadrature::price(&model, &market, &contract, &mut kernels);
            assert_covers(&price(1e-7 * unit, &model, &market, &contract), expected, 1e-6 * unit);
        }
    }
}

#[test]
fn negative_rates_give_two_exercise_boundaries() {
    // Deep in the money the holder waits again, since cash is the worse thing to hold.
    let model = model(0.1, 0.5, "merton mean=-0.05 sd=0.08");
    let put = option(Payoff::Put, level(0.0), 2.0);
    let bermudan = put.bermudan(even(8)).unwrap();
    let premium = |distance: f64| {
        let market = market(level(distance), -0.03, -0.06);
        let value = price(1e-6, &model, &market, &bermudan);
        assert_covers(&value, quadrature::price(&model, &market, &bermudan, &mut Kernels::default()), 1e-4);
        value.price() - price(1e-6, &model, &market, &put).price()
    };
    let [near, between, deep] = [0.0, -0.3, -1.2].map(premium);
    assert!(between > 2.0 * near && between > 100.0 * deep, "{near} {between} {deep}");
}

#[test]
fn a_barrier_seen_only_at_expiry_is_a_sum_of_europeans_for_every_law() {
    let market = market(100.0, 0.03, 0.01);
    let barrier = Barrier::up(115.0).unwrap().with_rebate(2.0).unwrap().with_monitoring(even(1));
    // With no yield to gain, a call is never exercised early, so the extra dates only add steps.
    let bermudan = option(Payoff::Call, 95.0, 0.5).bermudan(even(5)).unwrap();
    for model in LAWS.iter().flat_map(|law| [model(0.2, 2.0, law), opaque(0.2, 2.0, law), model(0.0, 2.0, law)]) {
        let european = |payoff, strike| price(1e-8, &model, &market, &option(payoff, strike, 0.5)).price();
        let expected =
            european(Payoff::Call, 95.0) - european(Payoff::Call, 115.0) - 18.0 * european(Payoff::DigitalCall, 115.0);
        let contract = bermudan.european().with_barrier(barrier.clone()).unwrap();
        assert_covers(&price(1e-4, &model, &market, &contract), expected, 1e-6);
        let market = market.with_yield(0.0).unwrap();
        assert_covers(
            &price(1e-3, &model, &market, &bermudan),
            price(1e-8, &model, &market, &bermudan.european()).price(),
            1e-8,
        );
    }
}

#[test]
fn with_no_diffusion_a_barrier_counts_the_jumps() {
    // Every jump goes through the barrier and nothing comes back, so the option lives only if there is none.
    let model = model(0.0, 0.4, "merton mean=-0.8 sd=0.05");
    let barrier = Barrier::down(95.0).unwrap().with_monitoring(even(12));
    let call = option(Payoff::Call, 100.0, 1.0).with_barrier(barrier).unwrap();
    let drift = 0.05 - 0.4 * model.law_at(0.0).unwrap().mean_growth();
    let expected = (-0.4_f64 - 0.05).exp() * 100.0 * drift.exp_m1();
    assert_covers(&price(1e-5, &model, &market(100.0, 0.05, 0.0), &call), expected, 1e-9);
}

#[test]
fn a_fixed_series_converges() {
    let (model, market) = (model(0.16, 2.0, "kou p_up=0.3 eta_up=25 eta_down=9"), market(100.0, 0.04, 0.01));
    let put = option(Payoff::Put, 105.0, 1.0).bermudan(even(12)).unwrap();
    let errors = [30, 61, 128].map(|nodes| {
        let value = Cos::default().nodes(nodes).price(&model, &market, &put).unwrap();
        assert_eq!((value.work().steps(), value.work().nodes()), (12, 12 * nodes as u64));
        // An independent reference value.
        assert_covers(&value, 10.625_359_639_4, 1e-6);
        value.error().unwrap()
    });
    assert!(errors[1] < 0.1 * errors[0] && errors[2] < 0.01 * errors[1], "{errors:?}");
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_error_covers_a_much_tighter_run_and_rights_add_value(
        (law, vol, intensity, expiry) in (proptest::sample::select(&LAWS[..]), 0.03..1.5, 0.0..6.0, 0.02..4.0),
        (rate, dividend_yield, strike, distance) in (-0.04..0.1, -0.06..0.08, 70.0..130.0, -0.5..0.5_f64),
        (payoff, exercises, looks) in (proptest::sample::select(Payoff::ALL), 2..9_usize, 1..14_usize),
        (knock, rebate) in (proptest::sample::select(&[Knock::In, Knock::Out][..]), 0.0..0.05),
    ) {
        let (model, market, european) = (model(vol, intensity, law), market(100.0, rate, dividend_yield), option(payoff, strike, expiry));
        let tolerance = european.default_tolerance(&market);
        let barrier = if distance < 0.0 { Barrier::down(level(distance)) } else { Barrier::up(level(distance)) }?;
        let european = european.with_barrier(barrier.with_knock(knock).with_rebate(1e6 * tolerance * rebate)?.with_monitoring(even(looks)))?;
        let bermudan = european.bermudan(even(exercises))?;
        let tight = price(1e-3 * tolerance, &model, &market, &bermudan);
        for looser in [1.0, 100.0] {
            assert_covers(&price(looser * tolerance, &model, &market, &bermudan), tight.price(), tight.error().unwrap());
        }
        prop_assert!(price(tolerance, &model, &market, &european).price() <= tight.price() + 2.0 * tolerance);
    }
}

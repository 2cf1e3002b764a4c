//! `JdgfFft` with a tolerance.

use jd_genfunc::{Contract, Discrete, DoubleGamma, Error, JdgfFft, Kou, Market, Merton, Payoff, Pricer};
use jd_model::support::black;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{Case, Own, assert_near, call, put};

/// Checks that the estimate is within the tolerance and covers the error, given the reference's own `uncertainty`.
#[track_caller]
fn assert_met(case: &Case, contract: &Contract, tolerance: f64, exact: f64, uncertainty: f64) {
    let value = JdgfFft::default().tolerance(tolerance).price(&case.0, &case.1, contract).unwrap();
    assert!(value.error().unwrap() <= tolerance);
    assert_near(value.price(), exact, value.error().unwrap() + uncertainty);
}

#[test]
fn independent_reference_values() {
    let gamma = DoubleGamma::new(0.48, 1.0, 35.3, 0.21, 8.733624454).unwrap();
    let one_day = || Case::new(0.09, 2.0, Kou::new(0.4, 6.0, 5.0).unwrap(), 100.0, 0.02);
    let mut many = Case::new(0.15, 600.0, Merton::new(-0.001, 0.01).unwrap(), 90.0, 0.02);
    many.1 = many.1.with_yield(0.01).unwrap();
    let rows = [
        (Case::merton(), put(40.0, 1.0), 6.695953397),
        (Case::kou(), call(100.0, 1.0), 15.1347529133),
        (Case::new(0.19, 11.5, gamma, 100.0, 0.05), put(100.0, 0.25), 4.21744109705),
        (Case::new(0.19, 11.5, Own(gamma), 100.0, 0.05), put(100.0, 0.25), 4.21744109705),
        (many, call(100.0, 2.0), 11.2627887215),
        (one_day(), call(170.0, 0.00274), 0.00309745017695),
        (one_day(), put(99.0, 0.00274), 0.053996514636),
    ];
    for (case, contract, exact) in rows {
        for tolerance in [1e-2, 1e-4, 1e-6, 1e-8] {
            assert_met(&case, &contract, tolerance, exact, 1e-9);
        }
    }
}

/// A closed form for jumps of a few sizes: a sum of Black prices over the Poisson count of each size.
fn by_counts(atoms: &[(f64, f64)], forward: f64, value: &dyn Fn(f64) -> f64) -> f64 {
    let Some(((size, mean), rest)) = atoms.split_first() else { return value(forward) };
    let (mut weight, mut sum) = ((-mean).exp(), 0.0);
    for count in 0..20 {
        sum += weight * by_counts(rest, forward * (f64::from(count) * size - mean * size.exp_m1()).exp(), value);
        weight *= mean / f64::from(count + 1);
    }
    sum
}

#[test]
fn atoms_with_any_volatility() {
    let law = Discrete::new(&[-0.25, -0.08, 0.06], &[0.1, 0.5, 0.4]).unwrap();
    for (vol, payoff) in
        [0.3, 0.002, 0.0].into_iter().flat_map(|vol| Payoff::ALL.iter().map(move |payoff| (vol, *payoff)))
    {
        let exact =
            by_counts(&[(-0.25, 0.1), (-0.08, 0.5), (0.06, 0.4)], 100.0, &|at| black(payoff, at, 95.0, vol).value);
        let contract = Contract::new(payoff, 95.0, 1.0).unwrap();
        assert_met(&Case::new(vol, 1.0, law.clone(), 100.0, 0.0), &contract, 1e-6, exact, 1e-11);
        if vol > 0.0 {
            assert_met(&Case::new(vol, 1.0, Own(law.clone()), 100.0, 0.0), &contract, 1e-6, exact, 1e-11);
        }
    }
}

#[test]
fn a_digital_struck_on_an_atom_is_refused() {
    // With no volatility, one jump ends exactly at the strike.
    let case = Case::new(0.0, 1.0, Merton::new(-0.1, 1e-14).unwrap(), 100.0, 0.0);
    let digital = Contract::new(Payoff::DigitalPut, 100.0 * (-0.1 - (-0.1_f64).exp_m1()).exp(), 1.0).unwrap();
    let error = JdgfFft::default().price(&case.0, &case.1, &digital).unwrap_err();
    assert!(error.best().unwrap().error().unwrap() >= 0.5 * (-1.0_f64).exp(), "{error}");
}

#[test]
fn an_upper_tail_too_heavy_for_any_window() {
    // Closed form: with rare jumps and a strike this low, the call is the asset less the strike.
    let case = Case::new(0.2, 1e-3, Kou::new(1.0, 1.001, 5.0).unwrap(), 100.0, 0.0);
    assert_met(&case, &call(1.0, 1.0), 1e-8, 99.0, 0.0);
}

#[test]
fn a_tolerance_below_round_off_gives_the_best_value() {
    let Case(model, market) = Case::kou();
    let error = JdgfFft::default().tolerance(1e-18).price(&model, &market, &call(100.0, 1.0)).unwrap_err();
    assert!(matches!(error, Error::ToleranceNotMet { .. }));
    // An independent reference value.
    assert_near(error.best().unwrap().price(), 15.1347529133, 1e-9);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn merton_series_is_within_the_estimate(
        vol in prop_oneof![1 => Just(0.0), 9 => (-4.6..0.7).prop_map(f64::exp)],
        intensity in (-4.0..6.0).prop_map(f64::exp),
        (mean, sd) in (-0.5..0.3, 0.01..0.5),
        expiry in (-5.9..2.3).prop_map(f64::exp),
        (rate, strike) in (-0.05..0.15, 40.0..250.0),
        payoff in prop::sample::select(Payoff::ALL),
        tolerance in prop::sample::select(&[1e-3, 1e-6][..]),
    ) {
        let size = 1.0 / (1.0 + intensity * expiry / 10.0).sqrt();
        let mut case = Case::new(vol, intensity, Merton::new(mean * size, sd * size).unwrap(), 100.0, 0.0);
        case.1 = Market::new(100.0, rate).unwrap().with_yield(0.02).unwrap();
        let contract = Contract::new(payoff, strike, expiry).unwrap();
        assert_met(&case, &contract, tolerance, case.series(&contract), 1e-11);
    }
}

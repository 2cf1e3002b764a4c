//! The standard error, the tolerance, and the seed.

use jd_mc::{Barrier, Contract, Error, JumpDiffusion, Knock, Kou, Market, Merton, MonteCarlo, Pricer};

use crate::{Case, assert_covers, call, put};

/// The errors of 100 seeds, each in its own standard errors.
fn scores(case: &Case, engine: MonteCarlo, contract: &Contract, exact: f64) -> Vec<f64> {
    let values = (0..100).map(|seed| case.value(engine.seed(seed), contract));
    values.map(|value| (value.price() - exact) / value.error().unwrap()).collect()
}

#[test]
fn scores_are_standard_normal() {
    let (case, call) = (Case::merton(), call(105.0, 1.0));
    for on in [true, false] {
        let scores =
            scores(&case, MonteCarlo::default().paths(50_000).variance_reduction(on), &call, case.series(&call));
        let (mean, square) = (scores.iter().sum::<f64>() / 100.0, scores.iter().map(|z| z * z).sum::<f64>() / 100.0);
        assert!(mean.abs() < 0.35 && (0.6..1.5).contains(&square), "{mean} {square}");
    }
}

#[test]
fn the_error_halves_with_four_times_the_paths_and_falls_with_variance_reduction() {
    let error = |engine| Case::merton().value(engine, &put(100.0, 1.0)).error().unwrap();
    let plain = MonteCarlo::default().variance_reduction(false);
    assert!((error(plain.paths(50_000)) / error(plain.paths(200_000)) - 2.0).abs() < 0.05);
    assert!(error(MonteCarlo::default().paths(200_000)) < 0.25 * error(plain.paths(200_000)));
}

#[test]
fn a_call_with_infinite_variance_is_covered() {
    // Closed form: the strike is nothing, so the call is the asset.
    let (case, call) = (Case::new(0.2, 0.3, Kou::new(0.5, 1.2, 5.0).unwrap(), 100.0, 0.03), call(1e-9, 1.0));
    let plain = MonteCarlo::default().paths(5000).variance_reduction(false);
    assert!(scores(&case, plain, &call, 100.0).iter().all(|score| score.abs() < 4.0));

    // Sampled as the asset less a bounded rest, barrier calls keep a small error and add up to the asset.
    for barrier in [Barrier::down(70.0).unwrap(), Barrier::up(150.0).unwrap()] {
        let [knock_in, out] = [(Knock::In, 1), (Knock::Out, 2)].map(|(knock, seed)| {
            let contract = call.with_barrier(barrier.with_knock(knock)).unwrap();
            case.value(MonteCarlo::default().paths(100_000).seed(seed), &contract)
        });
        let (sum, error) = (knock_in.price() + out.price(), knock_in.error().unwrap().hypot(out.error().unwrap()));
        assert_covers(&out.with_price(sum).with_error(error), 100.0);
    }
}

#[test]
fn a_barrier_call_with_a_huge_lognormal_variance_is_covered() {
    // Closed form: a driftless asset that is stopped at the barrier keeps its mean, so the survivors hold 100 − 80.
    let case = Case(JumpDiffusion::black_scholes(2.0).unwrap(), Market::new(100.0, 0.0).unwrap());
    let contract = call(80.0, 20.0).with_barrier(Barrier::down(80.0).unwrap()).unwrap();
    assert_covers(&case.value(MonteCarlo::default().paths(100_000), &contract), 20.0);
}

#[test]
fn an_event_that_few_paths_meet_is_covered() {
    // Only a crash pays, and a run of 5,000 paths expects from a tenth of one to ten.
    for (intensity, on) in [(2e-5, true), (6e-4, true), (6e-4, false), (2e-3, true)] {
        let (case, put) = (Case::new(0.05, intensity, Merton::new(-3.0, 0.1).unwrap(), 100.0, 0.0), put(60.0, 1.0));
        let scores = scores(&case, MonteCarlo::default().paths(5000).variance_reduction(on), &put, case.series(&put));
        assert!(scores.iter().all(|score| score.abs() < 4.0), "{scores:?}");
    }
}

#[test]
fn a_tolerance_holds_four_standard_errors_without_waste() {
    let (case, put) = (Case::merton(), put(100.0, 1.0));
    let value = case.value(MonteCarlo::default().tolerance(0.005), &put);
    assert!((0.004..=0.005).contains(&(4.0 * value.error().unwrap())), "{value:?}");
    assert_covers(&value, case.series(&put));
    assert_eq!(case.value(MonteCarlo::default().paths(value.work().nodes() as usize), &put), value);
}

#[test]
fn a_hopeless_tolerance_is_refused_after_the_pilot() {
    let (case, put) = (Case::merton(), put(100.0, 1.0));
    let result = MonteCarlo::default().tolerance(1e-6).price(&case.0, &case.1, &put);
    let Err(Error::ToleranceNotMet { best, .. }) = result else { panic!("{result:?}") };
    assert!(best.work().nodes() < 20_000);
    assert_covers(&best, case.series(&put));
}

#[test]
fn the_seed_decides_the_result_and_the_threads_do_not() {
    let contract =
        call(100.0, 1.0).with_barrier(Barrier::double(70.0, 140.0).unwrap().with_rebate(1.0).unwrap()).unwrap();
    let on = |threads, engine: MonteCarlo| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Case::curves().value(engine, &contract))
    };
    for engine in [MonteCarlo::default().paths(33_333), MonteCarlo::default().tolerance(0.1)] {
        assert_eq!(on(1, engine), on(2, engine));
        assert_eq!(on(1, engine), on(7, engine));
        assert_ne!(on(1, engine).price(), on(1, engine.seed(1)).price());
    }
}

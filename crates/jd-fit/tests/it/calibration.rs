//! Calibration of the parametric laws.

use jd_fit::{Calibrator, Contract, Family, JumpDiffusion, Market, Pricer, Screen, Surface};
use jd_model::Series;

use crate::common::{assert_close, chain, exact_calls, model, parameters, strikes};

const EXPIRIES: [f64; 5] = [0.1, 0.25, 0.5, 1.0, 2.0];

fn merton() -> JumpDiffusion {
    model(0.15, 0.8, "merton mean=-0.15 sd=0.2")
}

fn kou() -> JumpDiffusion {
    model(0.15, 3.0, "kou p_up=0.3 eta_up=25 eta_down=10")
}

#[track_caller]
fn assert_recovers(calibrator: &Calibrator, surface: &Surface, truth: &JumpDiffusion, tolerance: f64) -> usize {
    let fit = calibrator.calibrate(surface).unwrap();
    assert!(fit.converged() && fit.active_bounds().is_empty(), "{:?}", fit.model());
    for (found, expected) in parameters(fit.model()).into_iter().zip(parameters(truth)) {
        assert_close(found, expected, tolerance);
    }
    fit.iterations()
}

#[test]
fn one_start_recovers_merton_from_the_closed_form() {
    let market = Market::new(100.0, 0.05).unwrap();
    let calls = EXPIRIES.iter().flat_map(|expiry| strikes().map(|strike| Contract::call(strike, *expiry).unwrap()));
    let price = |call: &Contract| Series::default().tolerance(1e-11).price(&merton(), &market, call).unwrap().price();
    let surface = Surface::from_prices(&market, calls.map(|call| (call.clone(), price(&call)))).unwrap();
    let calibrator = Calibrator::default().start(model(0.25, 0.4, "merton mean=-0.05 sd=0.1"));
    assert!(assert_recovers(&calibrator, &surface, &merton(), 1e-8) <= 20);
}

#[test]
fn one_start_recovers_kou() {
    let calibrator = Calibrator::default().start(model(0.25, 1.0, "kou p_up=0.5 eta_up=15 eta_down=15"));
    assert!(assert_recovers(&calibrator, &exact_calls(&kou(), &EXPIRIES), &kou(), 1e-8) <= 20);
}

#[test]
fn the_own_starts_recover_models_of_every_kind() {
    let truths = [
        merton(),
        kou(),
        model(0.15, 0.1, "merton mean=-0.9 sd=0.45"),
        model(0.3, 0.5, "merton mean=0.25 sd=0.05"),
        model(0.7, 6.0, "merton mean=-0.05 sd=0.2"),
        model(0.08, 20.0, "kou p_up=0.6 eta_up=40 eta_down=25"),
        model(0.2, 0.4, "kou p_up=0.7 eta_up=4 eta_down=3"),
        model(0.12, 2.0, "double-gamma p_up=0.35 shape_up=2.5 eta_up=30 shape_down=0.7 eta_down=5"),
    ];
    for truth in truths {
        let calibrator = Calibrator::default().family(Family::of(truth.law_at(0.0).unwrap()).unwrap());
        assert_recovers(&calibrator, &exact_calls(&truth, &[0.1, 0.5]), &truth, 1e-5);
    }
}

#[test]
fn quotes_with_spreads_are_fitted_inside_them() {
    let surface = Screen::default().surface(&chain(&kou(), 0.5, strikes())).unwrap();
    let right = Calibrator::default().calibrate(&surface).unwrap();
    assert!(right.repricing().iv_rmse() < 1e-9);
    assert_eq!(right.repricing().inside_spread(), Some(1.0));
    for (point, price) in surface.smiles()[0].points().iter().zip(right.repricing().smiles()[0].prices()) {
        assert_close(*price, point.quote().mid(), 1e-8);
    }
}

#[test]
fn the_errors_of_a_flat_smile_are_the_difference_in_vol() {
    let flat = |vol| JumpDiffusion::black_scholes(vol).unwrap();
    let quotes = [chain(&flat(0.2), 0.5, strikes()), chain(&flat(0.24), 1.0, strikes())].concat();
    let repricing = Screen::default().surface(&quotes).unwrap().reprice(&flat(0.2)).unwrap();
    assert_close(repricing.smiles()[0].iv_rmse(), 0.0, 1e-9);
    assert_close(repricing.smiles()[1].iv_rmse(), 0.04, 1e-9);
    assert_close(repricing.iv_rmse(), 0.04 / 2_f64.sqrt(), 1e-9);
    assert_eq!(repricing.inside_spread(), Some(0.5));
    // Far strikes are worth nothing that can be resolved under so small a vol.
    let repricing = exact_calls(&flat(0.3), &[0.1]).reprice(&flat(0.02)).unwrap();
    assert_close(repricing.iv_rmse(), 0.28, 1e-6);
    assert_eq!(repricing.inside_spread(), None);
}

#[test]
fn a_bound_that_binds_is_kept_and_reported() {
    let surface = exact_calls(&merton(), &[0.25, 1.0]);
    let calibrator = Calibrator::default().family(Family::Merton);
    let fit = calibrator.clone().bound("intensity", 0.1, 0.5).calibrate(&surface).unwrap();
    assert!(fit.converged());
    assert_eq!(fit.model().intensity().as_flat(), Some(0.5));
    let bounds: Vec<String> = fit.active_bounds().iter().map(ToString::to_string).collect();
    assert_eq!(bounds, ["intensity is on its upper bound of 0.5"]);
    assert_recovers(&calibrator.bound("vol", 0.15, 0.15), &surface, &merton(), 1e-8);
}

#[test]
fn a_search_cut_short_is_not_converged() {
    for &family in Family::ALL {
        let fit = Calibrator::default().family(family).max_iterations(1).calibrate(&exact_calls(&kou(), &[0.5]));
        assert!(!fit.unwrap().converged(), "{family}");
    }
}

#[test]
fn quotes_without_jumps_give_their_vol() {
    let surface = exact_calls(&JumpDiffusion::black_scholes(0.25).unwrap(), &[0.5, 1.0]);
    for &family in Family::ALL {
        let fit = Calibrator::default().family(family).calibrate(&surface).unwrap();
        assert!(fit.repricing().iv_rmse() < 1e-6, "{family}");
        assert_close(fit.model().vol().at(0.0), 0.25, 1e-3);
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    let expiries: Vec<f64> = (1..=20).map(|count| 0.25 * f64::from(count)).collect();
    let surface = exact_calls(&kou(), &expiries);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Calibrator::default().family(Family::Merton).calibrate(&surface).unwrap())
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn settings_that_would_be_ignored_or_make_no_sense_are_refused() {
    let surface = exact_calls(&kou(), &[0.5]);
    let base = Calibrator::default;
    let cases = [
        (base().penalty(1e-6), "penalty is 1e-6"),
        (base().prior(kou()), "prior is given"),
        (base().family(Family::Discrete).start(kou()), "start is given"),
        (base().family(Family::Merton).start(kou()), "family being fitted"),
        (base().family(Family::Discrete).prior(JumpDiffusion::black_scholes(0.2).unwrap()), "without jumps"),
        (base().bound("sd", 0.1, 0.2), "give one of vol, intensity, p_up"),
        (base().bound("vol", 0.3, 0.2), "vol=0.3:0.2"),
        (base().bound("eta_up", 0.5, 9.0), "eta_up is 0.5"),
    ];
    for (calibrator, expected) in cases {
        let message = calibrator.calibrate(&surface).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let few = Screen::default().surface(&chain(&kou(), 0.5, strikes().take(4))).unwrap();
    assert!(base().calibrate(&few).unwrap_err().to_string().contains("at least 5"));
}

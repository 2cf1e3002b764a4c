//! The non-parametric calibration.

use jd_fit::{Calibration, Calibrator, Family, JumpDiffusion, JumpLaw, Quote, Screen, Surface};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::common::{assert_close, chain, model, shifted};

/// Frequent small falls, and a rare crash: neither Merton's law nor Kou's has this shape.
fn truth() -> JumpDiffusion {
    model(0.1, 2.0, "merton mean=-0.04 sd=0.03 weight=0.85 + merton mean=-0.3 sd=0.04 weight=0.15")
}

/// Every second strike from `first`, with mids moved by up to `noise` times their spread.
fn surface(first: u32, noise: f64) -> Surface {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(11);
    let quotes = chain(&truth(), 0.25, (first..=116).step_by(2).map(f64::from));
    let moved = |quote: &Quote| shifted(quote, noise * (quote.ask() - quote.bid()) * random.random_range(-1.0..1.0));
    Screen::default().moneyness(0.5, 1.5).surface(&quotes.iter().map(moved).collect::<Vec<_>>()).unwrap()
}

fn discrete() -> Calibrator {
    Calibrator::default().family(Family::Discrete)
}

/// The crashes a year.
fn crashes(model: &JumpDiffusion) -> f64 {
    model.intensity().at(0.0) * model.law_at(0.0).unwrap().cdf(-0.2)
}

#[test]
fn it_beats_kou_on_strikes_left_out_and_finds_the_crashes() {
    let (fitted, left_out) = (surface(62, 0.1), surface(63, 0.0));
    let error = |fit: &Calibration| left_out.reprice(fit.model()).unwrap().iv_rmse();
    let kou = Calibrator::default().calibrate(&fitted).unwrap();
    let fit = discrete().calibrate(&fitted).unwrap();
    assert!(fit.converged() && fit.penalty().is_some() && kou.penalty().is_none());
    assert!(error(&fit) < 0.25 * error(&kou), "{} against {}", error(&fit), error(&kou));
    assert_close(crashes(fit.model()), crashes(&truth()), 0.04);
}

#[test]
fn a_larger_penalty_stays_closer_to_the_prior_and_fits_worse() {
    let (surface, prior) = (surface(62, 0.0), model(0.1, 1.0, "merton mean=-0.1 sd=0.1"));
    let fits = [1e3, 1e-4, 1e-7].map(|penalty| discrete().prior(prior.clone()).penalty(penalty).calibrate(&surface));
    let [stiff, middle, loose] = fits.map(Result::unwrap);
    assert_eq!(stiff.penalty(), Some(1e3));
    assert_close(stiff.model().intensity().at(0.0), 1.0, 1e-3);
    assert_close(stiff.model().law_at(0.0).unwrap().moment(1), -0.1, 2e-3);
    let errors = [stiff, middle, loose].map(|fit| fit.repricing().iv_rmse());
    assert!(errors[0] > 2.0 * errors[1] && errors[1] > 2.0 * errors[2], "{errors:?}");
}

#[test]
fn a_historical_prior_with_the_wrong_vol_and_no_crash_still_fits() {
    let prior = model(0.19, 11.0, "discrete sizes=-0.07|-0.04|0.035|0.06");
    let fit = discrete().prior(prior.clone()).calibrate(&surface(62, 0.0)).unwrap();
    assert!(fit.converged() && fit.repricing().iv_rmse() < 1e-3, "{}", fit.repricing().iv_rmse());
    let held = discrete().prior(prior).bound("vol", 0.19, 0.19).calibrate(&surface(62, 0.0)).unwrap();
    assert_eq!(held.model().vol().as_flat(), Some(0.19));
}

#[test]
fn the_automatic_penalty_can_be_given_back() {
    let surface = surface(62, 0.2);
    let automatic = discrete().calibrate(&surface).unwrap();
    let given = discrete().penalty(automatic.penalty().unwrap()).calibrate(&surface).unwrap();
    assert_eq!(given.model(), automatic.model());
}

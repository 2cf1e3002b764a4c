//! A caller's own payoff.

use jd_mc::{Dividend, Error, JumpDiffusion, Market, MonteCarlo, PathPayoff, Schedule};
use jd_model::support::black;

use crate::{Case, assert_covers, put};

#[test]
fn a_geometric_asian_matches_its_closed_form() {
    let (model, market) = (JumpDiffusion::black_scholes(0.3).unwrap(), Market::new(100.0, 0.05).unwrap());
    // The log of the geometric mean on four even dates has 5/8 of the drift and 15/32 of the variance.
    let variance = 0.09 * 15.0 / 32.0;
    let forward = 100.0 * f64::exp(0.005 * 5.0 / 8.0 + 0.5 * variance);
    let exact = market.discount(1.0) * black(jd_mc::Payoff::Call, forward, 100.0, variance.sqrt()).value;
    let asian = |assets: &[f64]| (assets.iter().product::<f64>().powf(0.25) - 100.0).max(0.0);
    let payoff = PathPayoff::new(Schedule::even(4).unwrap(), 1.0, asian).unwrap();
    assert_covers(&MonteCarlo::default().paths(200_000).price_path(&model, &market, &payoff).unwrap(), exact);
}

#[test]
fn a_payoff_sees_its_own_dates_and_may_be_negative() {
    // A short put that is fixed at 0.4 and paid at 1. A later dividend does not touch it.
    let case = Case::curves();
    let market = case.1.with_dividends([Dividend::new(0.7, 5.0).unwrap()]).unwrap();
    let exact = -case.series(&put(100.0, 0.4)) * market.discount(1.0) / market.discount(0.4);
    let short_put = |assets: &[f64]| if let [_, asset] = assets { (asset - 100.0).min(0.0) } else { f64::NAN };
    let payoff = PathPayoff::new(Schedule::at([0.1, 0.4]).unwrap(), 1.0, short_put).unwrap();
    assert_covers(&MonteCarlo::default().paths(200_000).price_path(&case.0, &market, &payoff).unwrap(), exact);
}

#[test]
fn bad_payoffs_are_refused() {
    let (Case(model, market), dates) = (Case::merton(), Schedule::at([0.5]).unwrap());
    let payoff = |expiry| PathPayoff::new(dates.clone(), expiry, |assets: &[f64]| (assets[0] - 80.0).ln());
    assert!([0.4, 0.0, f64::NAN, 1e9].into_iter().all(|expiry| payoff(expiry).is_err()));
    assert!([0.0, f64::NAN].into_iter().all(|bound| payoff(1.0).unwrap().with_bound(bound).is_err()));
    for engine in [MonteCarlo::default().paths(1000), MonteCarlo::default().tolerance(0.1)] {
        assert!(matches!(engine.price_path(&model, &market, &payoff(1.0).unwrap()), Err(Error::Numerical { .. })));
    }
}

//! The crate's integration tests.

mod bad_input;
mod curves;
mod distribution;
mod engines;
mod paper;
mod tolerance;

use jd_genfunc::{Complex64, Contract, Discrete, JumpDiffusion, JumpLaw, Kou, Market, Merton, Pricer};
use jd_model::Series;

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance:e} of {expected}");
}

/// A model with its market.
struct Case(JumpDiffusion, Market);

impl Case {
    fn new(vol: f64, intensity: f64, law: impl JumpLaw, spot: f64, rate: f64) -> Self {
        Self(JumpDiffusion::new(vol, intensity, law).unwrap(), Market::new(spot, rate).unwrap())
    }

    /// §4.1 of Fu, Li, Li and Wu.
    fn merton() -> Self {
        Self::new(0.05_f64.sqrt(), 5.0, Merton::new(-0.025, 0.05_f64.sqrt()).unwrap(), 40.0, 0.08)
    }

    /// §4.2 of Fu, Li, Li and Wu.
    fn kou() -> Self {
        Self::new(0.3, 3.0, Kou::new(0.6, 20.0, 20.0).unwrap(), 100.0, 0.05)
    }

    fn crash() -> Self {
        Self::new(0.2, 1.5, Discrete::new(&[-0.25, -0.08, 0.06], &[0.1, 0.5, 0.4]).unwrap(), 100.0, 0.04)
    }

    #[track_caller]
    fn price(&self, engine: impl Pricer, contract: &Contract) -> f64 {
        engine.price(&self.0, &self.1, contract).unwrap().price()
    }

    /// Merton's series, a closed form.
    #[track_caller]
    fn series(&self, contract: &Contract) -> f64 {
        self.price(Series::default(), contract)
    }
}

fn put(strike: f64, expiry: f64) -> Contract {
    Contract::put(strike, expiry).unwrap()
}

fn call(strike: f64, expiry: f64) -> Contract {
    Contract::call(strike, expiry).unwrap()
}

/// A law as a user would write it, with only the three required methods.
#[derive(Debug)]
struct Own<L>(L);

impl<L: JumpLaw> JumpLaw for Own<L> {
    fn characteristic(&self, u: Complex64) -> Complex64 {
        self.0.characteristic(u)
    }

    fn cdf(&self, y: f64) -> f64 {
        self.0.cdf(y)
    }

    fn mgf_domain(&self) -> (f64, f64) {
        self.0.mgf_domain()
    }
}

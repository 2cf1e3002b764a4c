//! The engine against reference values, closed forms, a plain quadrature and identities.

mod chains;
mod dated;
mod european;
mod greeks;
mod inputs;
mod no_diffusion;
mod quadrature;

use jd_fourier::*;
use proptest::test_runner::{Config, RngSeed};

fn model(vol: f64, intensity: f64, law: &str) -> JumpDiffusion {
    JumpDiffusion::new(vol, intensity, law.parse::<Law>().unwrap()).unwrap()
}

fn market(spot: f64, rate: f64, dividend_yield: f64) -> Market {
    Market::new(spot, rate).unwrap().with_yield(dividend_yield).unwrap()
}

fn option(payoff: Payoff, strike: f64, expiry: f64) -> Contract {
    Contract::new(payoff, strike, expiry).unwrap()
}

fn even(count: usize) -> Schedule {
    Schedule::even(count).unwrap()
}

fn price(tolerance: f64, model: &JumpDiffusion, market: &Market, contract: &Contract) -> Valuation {
    let result = Cos::default().tolerance(tolerance).price(model, market, contract);
    result.unwrap_or_else(|error| panic!("{error} for {model:?} {market:?} {contract:?}"))
}

/// Checks that the error of a `value` covers its distance from an `expected` one that has this `uncertainty`.
#[track_caller]
fn assert_covers(value: &Valuation, expected: f64, uncertainty: f64) {
    let gap = (value.price() - expected).abs();
    assert!(gap <= value.error().unwrap() + uncertainty, "{value:?} is {gap:e} from {expected}");
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, max_shrink_iters: 0, ..Config::default() }
}

/// One law of each built-in kind.
const LAWS: [&str; 5] = [
    "merton mean=-0.1 sd=0.15",
    "kou p_up=0.4 eta_up=6 eta_down=5",
    "double-gamma p_up=0.48 shape_up=3 eta_up=35 shape_down=0.21 eta_down=8.7",
    "discrete sizes=-0.25|-0.08|0.06 weights=0.1|0.5|0.4",
    "discrete sizes=-0.2 weight=0.3 + kou p_up=0.5 eta_up=20 eta_down=10 weight=0.7",
];

/// A law that the engine knows only through the three required methods.
#[derive(Debug)]
struct Opaque(Law);

impl JumpLaw for Opaque {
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

fn opaque(vol: f64, intensity: f64, law: &str) -> JumpDiffusion {
    JumpDiffusion::new(vol, intensity, Opaque(law.parse().unwrap())).unwrap()
}

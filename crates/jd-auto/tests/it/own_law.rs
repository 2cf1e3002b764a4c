//! A law written outside the workspace's crates works in every engine that needs no special structure.

use jd_auto::*;

use crate::assert_near;

/// Log jumps spread evenly from -0.3 to 0.1.
#[derive(Debug)]
struct Uniform;

impl JumpLaw for Uniform {
    fn characteristic(&self, u: Complex64) -> Complex64 {
        let sinc = if u.norm() < 1e-8 { 1.0.into() } else { (0.2 * u).sin() / (0.2 * u) };
        (-0.1 * Complex64::I * u).exp() * sinc
    }
    fn cdf(&self, y: f64) -> f64 {
        ((y + 0.3) / 0.4).clamp(0.0, 1.0)
    }
    fn mgf_domain(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }
}

/// The put below, by Gil-Pelaez inversion with mpmath at 25 digits.
const PUT: f64 = 6.44026603073;

#[test]
fn every_general_engine_prices_it() -> Result<()> {
    use Method::*;
    let (model, market, put) =
        (JumpDiffusion::new(0.2, 1.5, Uniform)?, Market::new(100.0, 0.04)?, Contract::put(100.0, 0.5)?);
    let price = |engine: Engine| engine.price(&model, &market, &put);
    for method in [Auto, Cos, JdgfFft, Lattice, Pide, PideFft, PideQuadrature] {
        assert_near(price(Engine::new(method).tolerance(1e-5))?.price(), PUT, 1e-5);
    }
    // The papers' methods are first order in the step, and the two with a fixed jump unit are biased as well.
    for (method, within) in [(Jdgf, 0.01), (Dp, 0.01), (Amin, 0.01), (HilliardSchwartz, 0.05), (DaiWangLyuu, 0.05)] {
        assert_near(price(Engine::new(method).steps(400))?.price(), PUT, within);
    }
    let simulated = price(Engine::new(MonteCarlo).paths(100_000))?;
    assert_near(simulated.price(), PUT, 4.0 * simulated.error().unwrap());
    for method in [Series, Crr] {
        assert!(matches!(price(Engine::new(method)), Err(Error::Unsupported { .. })));
    }
    Ok(())
}

#[test]
fn independent_engines_agree_on_its_path_dependent_contracts() -> Result<()> {
    let (model, market, put) =
        (JumpDiffusion::new(0.2, 1.5, Uniform)?, Market::new(100.0, 0.04)?, Contract::put(100.0, 0.5)?);
    let barrier = Barrier::double(75.0, 125.0)?.with_rebate(1.0)?;
    for contract in [put.american(), put.bermudan(Schedule::even(5)?)?, put.with_barrier(barrier)?] {
        let price = |method| Engine::new(method).tolerance(1e-4).price(&model, &market, &contract);
        assert_near(price(Method::Auto)?.price(), price(Method::Lattice)?.price(), 2e-4);
    }
    Ok(())
}

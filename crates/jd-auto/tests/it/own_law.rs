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
/// The same put with the drift of that law, but jumps of plus or minus their root mean square that keep two moments:
/// a double Poisson sum of Black-Scholes prices, in Python.
const PUT_ON_ONE_JUMP_UNIT: f64 = 6.54667545783;

#[test]
fn every_general_engine_prices_it() -> Result<()> {
    use Method::*;
    let (model, market, put) =
        (JumpDiffusion::new(0.2, 1.5, Uniform)?, Market::new(100.0, 0.04)?, Contract::put(100.0, 0.5)?);
    let price = |engine: Engine| engine.price(&model, &market, &put);
    for method in [Auto, Cos, JdgfFft, Lattice, Pide, PideFft, PideQuadrature] {
        assert_near(price(Engine::new(method).tolerance(1e-5))?.price(), PUT, 1e-5);
    }
    // The papers' methods are first order in the step.
    for method in [Jdgf, Dp, Amin] {
        assert_near(price(Engine::new(method).steps(400))?.price(), PUT, 0.01);
    }
    // No probabilities on three jump units a side have this law's six moments.
    for method in [HilliardSchwartz, DaiWangLyuu] {
        let engine = Engine::new(method).steps(400);
        assert!(price(engine).unwrap_err().to_string().contains("set jump_nodes to 1"));
        assert_near(price(engine.jump_nodes(1))?.price(), PUT_ON_ONE_JUMP_UNIT, 0.01);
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

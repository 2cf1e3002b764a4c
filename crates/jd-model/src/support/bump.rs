//! Derivatives of a price by second-order differences between scenarios.

use crate::{Contract, Error, JumpDiffusion, JumpLaw, Law, Market, Result, Risk, RiskPricer};

/// The size of a bump against the scale on which the price bends. It is wide enough to average over the moves of
/// an exercise boundary across a grid, and its own error is about its square over 6.
const BUMP: f64 = 2e-3;

/// An input to differentiate by.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Input<'a> {
    Vol,
    Rate,
    Intensity,
    Parameter(&'a str),
}

fn value_of(law: &Law, name: &str) -> Option<f64> {
    law.parameters().into_iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

impl Input<'_> {
    fn step(self, model: &JumpDiffusion, expiry: f64) -> f64 {
        let expiry = expiry.max(1e-4);
        let vol = model.vol().integral(0.0, expiry) / expiry;
        BUMP * match self {
            Self::Vol => vol.max(1e-3),
            Self::Rate => (vol.max(0.01) / expiry.sqrt()).min(1.0 / expiry).min(0.25),
            Self::Intensity => (model.intensity().integral(0.0, expiry) / expiry).max(0.1),
            Self::Parameter(name) => {
                let value = model.laws().find_map(|(_, law)| value_of(law, name)).unwrap_or(0.0);
                0.25 * value.abs().max(0.02)
            }
        }
    }

    fn moved(self, model: &JumpDiffusion, market: &Market, change: f64) -> Result<(JumpDiffusion, Market)> {
        let model = match self {
            Self::Rate => return Ok((model.clone(), market.with_rate(market.rate().shifted(change)?)?)),
            Self::Vol => model.with_vol(model.vol().shifted(change)?)?,
            Self::Intensity => model.with_intensity(model.intensity().shifted(change)?)?,
            Self::Parameter(name) => {
                let moved = |(until, law): (f64, &Law)| match value_of(law, name) {
                    Some(value) => Ok((until, law.with_parameter(name, value + change)?)),
                    None => Ok((until, law.clone())),
                };
                model.with_laws(model.laws().map(moved).collect::<Result<Vec<_>>>()?)?
            }
        };
        Ok((model, market.clone()))
    }
}

/// The names of the parameters of all the model's laws, each once.
pub(crate) fn parameter_names(model: &JumpDiffusion) -> Result<Vec<String>> {
    if model.laws().next().is_none() {
        return Err(Error::invalid("jumps", "missing", "give the model a jump law; its intensity may be 0"));
    }
    let mut names = Vec::new();
    for (name, _) in model.laws().flat_map(|(_, law)| law.parameters()) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    Ok(names)
}

/// The engine's results and the slope of the price in each input: central, or one-sided at the edge of its range.
pub(crate) fn slopes<P: RiskPricer + ?Sized>(
    pricer: &P,
    model: &JumpDiffusion,
    market: &Market,
    contract: &Contract,
    inputs: &[Input<'_>],
) -> Result<(Risk, Vec<f64>)> {
    let mut scenarios = Vec::new();
    // For each input, the weights of its two scenarios' differences from the base price.
    let mut weights = Vec::new();
    for input in inputs {
        let step = input.step(model, contract.expiry());
        let moved = |steps: f64| input.moved(model, market, steps * step);
        let (pair, weight) = match (moved(1.0), moved(-1.0)) {
            (Ok(up), Ok(down)) => ([up, down], [0.5, -0.5]),
            (Ok(up), Err(_)) => ([up, moved(2.0)?], [2.0, -0.5]),
            (Err(_), down) => ([down?, moved(-2.0)?], [-2.0, 0.5]),
        };
        scenarios.extend(pair);
        weights.push(weight.map(|weight| weight / step));
    }
    let risk = pricer.risk(model, market, contract, &scenarios)?;
    let base = risk.valuation().price();
    let slope = |(prices, weight): (&[f64], &[f64; 2])| weight[0] * (prices[0] - base) + weight[1] * (prices[1] - base);
    let slopes: Vec<f64> = risk.scenarios().chunks_exact(2).zip(&weights).map(slope).map(|x| x + 0.0).collect();
    if slopes.len() != inputs.len() || !slopes.iter().all(|slope| slope.is_finite()) {
        return Err(Error::numerical(pricer.name(), "a scenario has no finite price", "try another method"));
    }
    Ok((risk, slopes))
}

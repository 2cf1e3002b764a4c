//! A model from option quotes.

mod bounds;
mod calibrator;
mod entropy;
mod least_squares;
mod minimise;
mod misfit;
mod parametric;
mod repricing;
mod size_grid;

use jd_model::{Error, JumpDiffusion, Law, Result};

pub use bounds::ActiveBound;
pub use calibrator::{Calibration, Calibrator};
pub use repricing::{RepricedSmile, Repricing};

use crate::Surface;
use crate::statistics::median;

/// What a search found.
#[derive(Clone, Debug, PartialEq)]
struct Solution {
    model: JumpDiffusion,
    converged: bool,
    iterations: usize,
    active_bounds: Vec<ActiveBound>,
    penalty: Option<f64>,
}

/// The vol, intensity and law of a model that has jumps and does not change over time.
fn constant_parts<'a>(parameter: &'static str, model: &'a JumpDiffusion) -> Result<(f64, f64, &'a Law)> {
    let remedy = "give a model with one vol, one intensity and one jump law";
    let law = model.law_at(0.0).ok_or_else(|| Error::invalid(parameter, "a model without jumps", remedy))?;
    match (model.vol().as_flat(), model.intensity().as_flat(), model.laws().count()) {
        (Some(vol), Some(intensity), 1) => Ok((vol, intensity, law)),
        _ => Err(Error::invalid(parameter, "a model that changes over time", remedy)),
    }
}

/// A typical implied volatility near the money, which sets the scale of the starts.
fn total_vol(surface: &Surface) -> f64 {
    let nearest = surface.smiles().iter().filter_map(|smile| {
        smile.points().iter().min_by(|a, b| a.moneyness.ln().abs().total_cmp(&b.moneyness.ln().abs()))
    });
    median(nearest.map(|point| point.implied_vol())).expect("a surface has a quote").clamp(0.01, 5.0)
}

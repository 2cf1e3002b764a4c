#![doc = include_str!("../README.md")]

mod dated;
mod engine;
mod european;
mod jet;
mod jumps;
#[doc(hidden)]
pub mod plan;
mod search;
mod transition;
mod vector;

pub use engine::Cos;
pub use jd_model::prelude::*;

/// The engine's name, as `--method` spells it.
const NAME: &str = "cos";

/// A scenario is priced on the base case's frequencies unless it needs a range that is wider by more than this factor,
/// as when it brings jumps to a model that had none.
const MOST_WIDENING: f64 = 1.01;

/// A result of this engine, with its `error` unless there is no bound on it.
fn valuation(price: f64, error: f64, work: Work) -> Valuation {
    let value = Valuation::new(NAME, price).with_work(work);
    if error.is_finite() { value.with_error(error) } else { value }
}

#![doc = include_str!("../README.md")]

mod engine;
mod european;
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

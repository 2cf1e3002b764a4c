#![doc = include_str!("../README.md")]

mod asymptote;
mod integral;
mod numerics;
mod paper;

pub use asymptote::Asymptote;
pub use integral::{Evaluator, JumpIntegral};
pub use jd_model::prelude::*;
pub use paper::{CarrMayo, Mesh, Scheme, Solution};

#![doc = include_str!("../README.md")]

mod direct;
mod distribution;
mod dp;
mod european;
mod fft;
mod lattice;
mod limit;
mod payoff;
mod polynomial;
mod power;
mod transform;

pub use direct::Jdgf;
pub use distribution::Distribution;
pub use dp::Dp;
pub use fft::JdgfFft;
pub use jd_model::prelude::*;
pub use lattice::{Discretisation, LatticeLaw, Stage};

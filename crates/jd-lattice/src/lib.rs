#![doc = include_str!("../README.md")]

mod branches;
mod paper;

pub use jd_model::prelude::*;
pub use paper::{Amin, Crr, DaiWangLyuu, HilliardSchwartz};

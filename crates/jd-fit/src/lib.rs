#![doc = include_str!("../README.md")]

mod family;
mod history;
pub mod limits;
mod statistics;

pub use family::Family;
pub use history::{BoxPlot, Gap, History, HistoryFit, Spacing, Split};
pub use jd_model::prelude::*;

#![doc = include_str!("../README.md")]

mod clock;
mod error_stats;
mod plot;
mod regression;
mod table;
mod text;
mod timer;

pub use error_stats::ErrorStats;
pub use jd_model::prelude::*;
pub use plot::{Plot, Trace};
pub use regression::Regression;
pub use table::{Cell, Table};
pub use timer::{Timer, Timing};

#![doc = include_str!("../README.md")]

mod calibration;
mod family;
mod history;
pub mod limits;
mod quotes;
mod statistics;

pub use calibration::{ActiveBound, Calibration, Calibrator, RepricedSmile, Repricing};
pub use family::Family;
pub use history::{BoxPlot, Gap, History, HistoryFit, Spacing, Split};
pub use jd_model::prelude::*;
pub use quotes::{DropReason, Quote, Screen, Smile, SmilePoint, Source, Surface};

//! What every part of the reproduction shares: the printed figures, the verdicts and the output.

pub(super) mod data;
mod figure;
pub(super) mod output;
mod section;

pub(super) use figure::{Comparison, Figure, Reason, Reference};
pub(super) use section::{Section, Tally};

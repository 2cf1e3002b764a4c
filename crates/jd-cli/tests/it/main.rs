//! Tests that drive the `jumpdiff` binary.

mod book;
mod formats;
mod reference;
mod run;
mod usage;

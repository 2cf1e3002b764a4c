//! The workloads that `cargo bench` and `cargo xtask reproduce` both measure.

pub mod cases;
pub mod families;
pub mod scaling;

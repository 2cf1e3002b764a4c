//! Tests of jd-fit through its public API, on synthetic data with known parameters.

mod history;

//! Tests of jd-bench through its public API.

mod hostile;
mod plot;
mod statistics;
mod table;
mod timer;

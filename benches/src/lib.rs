//! Criterion benchmarks of every engine, and their scaling plots.

//! A sparse matrix in which each row is one run of adjacent columns.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f64x4, prelude::*};

const LANES: usize = 4;

#[derive(Clone, Copy, Debug)]
struct Row {
    column: usize,
    offset: usize,
    length: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Bands {
    rows: Vec<Row>,
    weights: Vec<f64>,
    level: Level,
}

impl Bands {
    /// A matrix of zeros with `columns` columns and room for each of the `runs`, one a row.
    pub(crate) fn new(columns: usize, runs: impl Iterator<Item = Range<usize>>) -> Self {
        let mut offset = 0;
        let row = |run: Range<usize>| {
            let length = run.len().next_multiple_of(LANES).min(columns);
            offset += length;
            Row { column: run.start.min(columns - length), offset: offset - length, length }
        };
        let rows = runs.map(row).collect();
        Self { rows, weights: vec![0.0; offset], level: Level::new() }
    }

    /// Adds `weights` to `row` from `column` on, which must be inside the row's run.
    #[inline(always)]
    pub(crate) fn add(&mut self, row: usize, column: usize, weights: &[f64]) {
        let row = self.rows[row];
        let entries = &mut self.weights[row.offset + (column - row.column)..][..weights.len()];
        entries.iter_mut().zip(weights).for_each(|(entry, weight)| *entry += weight);
    }

    /// Sets `output` to the matrix times `input`.
    pub(crate) fn apply(&self, input: &[f64], output: &mut [f64]) {
        dispatch!(self.level, simd => self.multiply(simd, input, output));
    }

    #[inline(always)]
    fn multiply<S: Simd>(&self, simd: S, input: &[f64], output: &mut [f64]) {
        for (row, result) in self.rows.iter().zip(output) {
            let (weights, last_weights) = self.weights[row.offset..][..row.length].as_chunks::<LANES>();
            let (values, last_values) = input[row.column..][..row.length].as_chunks::<LANES>();
            let mut sum = f64x4::splat(simd, 0.0);
            for (weight, value) in weights.iter().zip(values) {
                sum = f64x4::from_slice(simd, weight).mul_add(f64x4::from_slice(simd, value), sum);
            }
            *result = last_weights.iter().zip(last_values).fold(sum.reduce_sum(), |sum, (w, value)| sum + w * value);
        }
    }

    /// The multiply-adds in one application.
    pub(crate) fn operations(&self) -> u64 {
        self.weights.len() as u64
    }
}

//! The sum of the series: for many strikes at once, or term by term for one.

use jd_model::Complex64;

use super::grid::{Grid, weigh};
use super::row::{Estimate, Row};
use crate::transition::Transition;
use crate::vector::{Line, cosine_sums};

/// The sums of the terms' sizes times their frequency to the powers 0, 1 and 2, from which the round-off follows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sizes([f64; 3]);

impl Sizes {
    #[inline]
    fn count(&mut self, term: Complex64, frequency: f64) {
        let size = term.l1_norm();
        self.0 = [self.0[0] + size, self.0[1] + size * frequency, self.0[2] + size * frequency * frequency];
    }

    /// The round-off in the price of a `row`: from the terms' sizes, from their phases, and from the `legs`.
    #[inline]
    pub(crate) fn round_off(&self, relative: f64, drift: f64, grid: &Grid, row: &Row, legs: [f64; 2]) -> f64 {
        let phase = f64::EPSILON * (2.0 + row.moneyness.abs() + drift.abs() + 0.5 * grid.period);
        let errors = [0, 1].map(|power| relative * self.0[power] + phase * self.0[power + 1]);
        let factor = row.factor();
        weigh([factor.re, factor.im], errors) + 4.0 * f64::EPSILON * (legs[0].abs() + legs[1].abs())
    }
}

/// The price of each of `rows`, which were all part of the demand that the `grid` was made for.
pub(crate) fn prices(transition: &Transition<'_>, grid: &Grid, rows: &[Row]) -> Vec<Estimate> {
    let line = grid.line();
    let mut terms = transition.transform(line, grid.terms);
    let mut sizes = Sizes::default();
    for (index, term) in terms.iter_mut().enumerate() {
        *term *= grid.weight(line.frequency(index));
        sizes.count(*term, line.frequency(index));
    }

    let mut scratch = vec![0.0; 3 * rows.len()];
    let (moneyness, sums) = scratch.split_at_mut(rows.len());
    let (plain, stepped) = sums.split_at_mut(rows.len());
    moneyness.iter_mut().zip(rows).for_each(|(moneyness, row)| *moneyness = row.moneyness);
    cosine_sums(&terms, line.spacing, moneyness, plain);
    if rows.iter().any(|row| !row.payoff.is_vanilla()) {
        terms.iter_mut().enumerate().for_each(|(index, term)| *term *= Complex64::new(0.0, line.frequency(index)));
        cosine_sums(&terms, line.spacing, moneyness, stepped);
    }

    let (share, left_out, relative) = (grid.share(), grid.left_out(transition), transition.round_off());
    let estimate = |(index, row): (usize, &Row)| {
        if !row.is_finite() {
            return Estimate::NONE;
        }
        let (factor, legs) = (row.factor(), row.legs(share));
        let round_off = sizes.round_off(relative, transition.drift, grid, row, legs);
        Estimate {
            price: legs[0] + legs[1] + factor.re * plain[index] + factor.im * stepped[index],
            error: grid.image_error(row) + weigh([factor.re, factor.im], left_out) + round_off,
            terms: grid.terms,
        }
    };
    rows.iter().enumerate().map(estimate).collect()
}

/// Turns the `values` of a transform on `line`, a stretch of the `grid`, into the terms of the price of a `row`.
pub(crate) fn make_terms(grid: &Grid, line: Line, row: &Row, values: &mut [Complex64], sizes: &mut Sizes) {
    let (factor, turn) = (row.factor(), Complex64::cis(-line.spacing * row.moneyness));
    let mut wave = Complex64::cis(-line.first * row.moneyness);
    for (index, value) in values.iter_mut().enumerate() {
        let frequency = line.frequency(index);
        let term = *value * grid.weight(frequency);
        sizes.count(term, frequency);
        *value = term * wave * Complex64::new(factor.re, frequency * factor.im);
        wave *= turn;
    }
}

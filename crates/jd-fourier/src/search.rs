//! The searches that size a series.

use crate::vector::LANES;

/// The fewest terms, a whole number of vectors and at most `most`, that are `enough`; more must be enough too.
/// A large count is found to within a few percent.
pub(crate) fn fewest_terms(most: usize, enough: impl Fn(usize) -> bool) -> Option<usize> {
    let most = most / LANES;
    let (mut low, mut high) = (0, most.min(2));
    while high == 0 || !enough(high * LANES) {
        if high == most {
            return None;
        }
        (low, high) = (high, most.min(2 * high));
    }
    while high - low > 1 + high / 32 {
        let middle = low.midpoint(high);
        if enough(middle * LANES) { high = middle } else { low = middle }
    }
    Some(high * LANES)
}

/// The relative error to lay out a series of a fixed number of `terms` for: about the smallest that it `reaches`.
/// It shrinks as the terms grow even if they reach none, so that the series still converges.
pub(crate) fn tightest_aim(terms: usize, reaches: impl Fn(f64) -> bool) -> f64 {
    let mut tight = f64::EPSILON;
    let mut loose = (terms as f64).powi(-2).clamp(tight, 0.01);
    while loose > 1.5 * tight {
        let middle = (tight * loose).sqrt();
        if reaches(middle) { loose = middle } else { tight = middle }
    }
    loose
}

/// About the least value over θ from 0 to `start` of a `bound` that falls and then rises, perhaps to infinity;
/// returns `(θ, value)`.
pub(crate) fn least_bound(start: f64, bound: impl Fn(f64) -> f64) -> (f64, f64) {
    let (mut best, mut theta) = ((0.0, f64::INFINITY), start);
    while theta > 0.01 {
        let value = bound(theta);
        if value < best.1 {
            best = (theta, value);
        } else if best.1.is_finite() {
            return best;
        }
        theta *= 0.75;
    }
    let at_zero = bound(0.0);
    if best.1 < at_zero { best } else { (0.0, at_zero) }
}

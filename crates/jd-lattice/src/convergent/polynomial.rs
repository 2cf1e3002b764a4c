//! The polynomial through the values at a few neighbouring nodes.

use std::ops::Range;

/// The most nodes that a polynomial goes through.
const POINTS: usize = 7;

/// A value with its first two derivatives, per node spacing.
pub(super) type Jet = [f64; 3];

/// A polynomial in Newton's form.
pub(super) struct Polynomial {
    first: f64,
    degree: usize,
    coefficients: [f64; POINTS],
}

impl Polynomial {
    /// The polynomial through `value` at those of `nodes`, which is not empty, that are nearest to `place`.
    pub(super) fn near(place: f64, nodes: Range<usize>, value: impl Fn(usize) -> f64) -> Self {
        let count = nodes.len().min(POINTS);
        // The nodes change only where `place` is on one, so the values make a continuous curve.
        let first = (place as usize).saturating_sub(POINTS / 2).clamp(nodes.start, nodes.end - count);
        let mut coefficients = [0.0; POINTS];
        coefficients.iter_mut().zip(first..first + count).for_each(|(entry, node)| *entry = value(node));
        for order in 1..count {
            let inverse = 1.0 / order as f64;
            for index in (order..count).rev() {
                coefficients[index] = (coefficients[index] - coefficients[index - 1]) * inverse;
            }
        }
        Self { first: first as f64, degree: count - 1, coefficients }
    }

    pub(super) fn at(&self, place: f64) -> Jet {
        (0..=self.degree).rev().fold([0.0; 3], |[value, slope, bend], order| {
            let distance = place - self.first - order as f64;
            [value * distance + self.coefficients[order], slope * distance + value, bend * distance + 2.0 * slope]
        })
    }

    /// The size of the last term near `place`: tiny where the values are smooth, and large beside a step or a kink.
    pub(super) fn roughness(&self, place: f64) -> f64 {
        let distance = |order: usize| (place - self.first - order as f64).abs().max(0.5);
        self.coefficients[self.degree].abs() * (0..self.degree).map(distance).product::<f64>()
    }
}

//! Generating functions: polynomials in z whose powers are lattice nodes, and so may be negative.

use fearless_simd::{Level, dispatch};

/// Smaller coefficients are set to 0, so that no product of two is subnormal, which is slow.
const NEGLIGIBLE: f64 = 1e-150;

/// `value`, or 0 if it is negative or negligible.
#[inline]
pub(crate) fn flushed(value: f64) -> f64 {
    if value < NEGLIGIBLE { 0.0 } else { value }
}

/// Σ `coefficients[k]`·z^(`first` + k), with at least one coefficient and none below 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Polynomial {
    pub(crate) first: i64,
    pub(crate) coefficients: Vec<f64>,
}

impl Polynomial {
    /// The constant 1: no move.
    pub(crate) fn one() -> Self {
        Self { first: 0, coefficients: vec![1.0] }
    }

    /// Room for the powers from `first` to `last`.
    pub(crate) fn zeros(first: i64, last: i64) -> Self {
        Self { first, coefficients: vec![0.0; (last - first + 1) as usize] }
    }

    pub(crate) fn len(&self) -> usize {
        self.coefficients.len()
    }

    pub(crate) fn last(&self) -> i64 {
        self.first + self.len() as i64 - 1
    }

    /// The coefficient of z^`power`.
    pub(crate) fn at(&self, power: i64) -> f64 {
        usize::try_from(power - self.first).ok().and_then(|index| self.coefficients.get(index)).map_or(0.0, |c| *c)
    }

    /// The `(power, coefficient)` pairs, lowest first.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (i64, f64)> + Clone {
        (self.first..).zip(self.coefficients.iter().copied())
    }

    /// Σ coefficient·f(power), over the coefficients above 0.
    pub(crate) fn mean_of(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.terms().filter(|term| term.1 > 0.0).map(|(power, coefficient)| coefficient * f(power as f64)).sum()
    }

    /// Adds `weight`·z^`shift`·`other` for each `(shift, weight)` of `terms`; there must be room.
    pub(crate) fn add_product(&mut self, terms: impl Iterator<Item = (i64, f64)>, other: &Self) {
        dispatch!(Level::new(), _ => for (shift, weight) in terms {
            let sums = &mut self.coefficients[(other.first + shift - self.first) as usize..][..other.len()];
            for (sum, coefficient) in sums.iter_mut().zip(&other.coefficients) {
                *sum += weight * coefficient;
            }
        });
    }

    /// The product, term by term.
    pub(crate) fn times(&self, other: &Self) -> Self {
        let (short, long) = if self.len() < other.len() { (self, other) } else { (other, self) };
        let mut product = Self::zeros(self.first + other.first, self.last() + other.last());
        product.add_product(short.terms(), long);
        product.trimmed()
    }

    /// The same polynomial without its negligible coefficients, and with no zeros at either end.
    pub(crate) fn trimmed(mut self) -> Self {
        self.coefficients.iter_mut().for_each(|coefficient| *coefficient = flushed(*coefficient));
        let end = self.coefficients.iter().rposition(|coefficient| *coefficient != 0.0).unwrap_or(0);
        self.coefficients.truncate(end + 1);
        let start = self.coefficients.iter().position(|coefficient| *coefficient != 0.0).unwrap_or(0);
        self.coefficients.drain(..start);
        self.first += start as i64;
        self
    }

    /// The polynomial at z·e^`tilt`, times `scale`.
    pub(crate) fn tilted(&self, tilt: f64, scale: f64) -> Self {
        let term = |(power, coefficient): (i64, f64)| {
            if coefficient > 0.0 { flushed(coefficient * scale * (tilt * power as f64).exp()) } else { 0.0 }
        };
        Self { first: self.first, coefficients: self.terms().map(term).collect() }
    }

    /// The log of the value at z = e^`theta`. Horner's rule runs toward the largest power of z, so nothing overflows.
    pub(crate) fn ln_at(&self, theta: f64) -> f64 {
        let decay = (-theta.abs()).exp();
        let horner = |sum: f64, coefficient: &f64| flushed(sum * decay) + coefficient;
        if theta > 0.0 {
            self.coefficients.iter().fold(0.0, horner).ln() + theta * self.last() as f64
        } else {
            self.coefficients.iter().rev().fold(0.0, horner).ln() + theta * self.first as f64
        }
    }
}

/// The probabilities of 0 to `trials` successes. They are built outward from the likeliest count and scaled at the
/// end, so only negligible ones are lost, however many trials there are.
pub(crate) fn binomial(trials: usize, success: f64) -> Vec<f64> {
    let odds = success / (1.0 - success);
    let ratio = |count: usize| odds * (trials - count) as f64 / (count + 1) as f64;
    let mode = (((trials + 1) as f64 * success) as usize).min(trials);
    let mut weights = vec![0.0; trials + 1];
    weights[mode] = 1.0;
    for count in mode..trials {
        weights[count + 1] = flushed(weights[count] * ratio(count));
    }
    for count in (0..mode).rev() {
        weights[count] = flushed(weights[count + 1] / ratio(count));
    }
    let sum: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= sum);
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binomial_weights_survive_a_million_trials() {
        // Closed form: the mean is np and the variance np(1 − p), while pⁿ itself is far below the least float.
        let law = Polynomial { first: 0, coefficients: binomial(1_000_000, 0.3) };
        assert!((law.mean_of(|count| count) - 300_000.0).abs() < 1e-6);
        assert!((law.mean_of(|count| (count - 300_000.0).powi(2)) - 210_000.0).abs() < 1e-6);
    }

    #[test]
    fn binomial_weights_of_a_sure_outcome() {
        assert_eq!(binomial(2, 0.0), [1.0, 0.0, 0.0]);
        assert_eq!(binomial(2, 1.0), [0.0, 0.0, 1.0]);
    }

    #[test]
    fn product_and_value() {
        let coin = Polynomial { first: -1, coefficients: vec![0.5, 0.0, 0.5] };
        assert_eq!(coin.times(&coin), Polynomial { first: -2, coefficients: vec![0.25, 0.0, 0.5, 0.0, 0.25] });
        assert!((coin.ln_at(-0.7) - 0.7_f64.cosh().ln()).abs() < 1e-15);
        assert!((coin.ln_at(900.0) - (900.0 - 2.0_f64.ln())).abs() < 1e-12);
    }
}

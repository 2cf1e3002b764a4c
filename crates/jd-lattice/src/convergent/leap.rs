//! One multinomial step from a date to the one before it.

use jd_model::support::{LogReturn, Measure, Period, fast_length, real_fft};
use jd_model::{Complex64, Law, Merton, Result, Work};

use super::domain::Domain;
use super::kernel::{Kernel, Taps, check_reach};
use super::layer::Layer;
use super::terms::{Terms, each_layer};

/// Past this many node spacings of standard deviation, a normal law needs no interpolation to sit on the nodes.
const WIDE_NORMAL: f64 = 3.0;
/// The nodes by which interpolation can spread a law.
const SPREAD: f64 = 16.0;

/// Steps between dates on one grid. It keeps the last kernel, which evenly spaced dates use again.
pub(super) struct Leap<'a> {
    terms: &'a Terms<'a>,
    domain: &'a Domain,
    /// The probability left out on each side of a step.
    tail: f64,
    last_law: Option<(&'a Law, Taps)>,
    last_step: Option<(Period<'a>, Kernel)>,
    expected: Vec<f64>,
}

impl<'a> Leap<'a> {
    pub(super) fn new(terms: &'a Terms<'a>, domain: &'a Domain, dates: usize) -> Self {
        let (tail, expected) = (domain.step_tail(dates), vec![0.0; terms.grid.nodes]);
        Self { terms, domain, tail, last_law: None, last_step: None, expected }
    }

    /// Takes the layers back over `path`.
    pub(super) fn cross(&mut self, path: &LogReturn<'a>, layers: &mut [Layer]) -> Result<Work> {
        let single = match path.periods() {
            [period] => Some(*period),
            _ => None,
        };
        let fits = |(last, _): &(Period<'_>, Kernel)| {
            single.is_some_and(|period| {
                period.same_parameters(last) && (period.length() / last.length() - 1.0).abs() < 1e-10
            })
        };
        let mut operations = 0;
        let mut kernel = match self.last_step.take().filter(fits) {
            Some((_, kernel)) => kernel,
            None => Kernel::new(&self.taps(path, &mut operations)?.cut_below(&self.terms.grid), self.terms),
        };
        let discount = (-path.total(|period| period.rate)).exp();
        each_layer(layers, |_, layer, after| {
            operations += kernel.apply(self.terms, layer, &mut self.expected);
            layer.values.iter_mut().zip(&self.expected).for_each(|(value, expected)| *value = discount * expected);
            path.periods().iter().for_each(|period| self.terms.carry_far(layer, after, period, period.length()));
        });
        self.last_step = single.map(|period| (period, kernel));
        Ok(Work::new(1, (layers.len() * self.expected.len()) as u64, operations))
    }

    /// The law of the log return on the nodes: a normal law, and a Poisson number of jumps from each period's law.
    fn taps(&mut self, path: &LogReturn<'a>, operations: &mut u64) -> Result<Taps> {
        let spacing = self.terms.grid.spacing;
        let (low, high) = path.range(self.tail, Measure::Cash);
        let (first, last) = ((low / spacing).floor().min(0.0) - SPREAD, (high / spacing).ceil().max(0.0) + SPREAD);
        check_reach(last - first)?;
        let count = (last - first) as usize + 1;
        let length = fast_length(count);
        *operations += (300 * length * path.periods().len()) as u64;

        // The drift's whole nodes are a shift of the result.
        let drift = path.total(Period::drift) / spacing;
        let (fraction, deviation) = (drift - drift.round(), path.diffusion_variance().sqrt() / spacing);
        let mut spectrum = if deviation < WIDE_NORMAL {
            let reach = 9.0 * deviation + 1.0;
            let normal = Taps::of(&Law::new(Merton::new(fraction, deviation)?)?, 1.0, (-reach, reach))?;
            transform(&normal, length)
        } else {
            let angles = (0..=length / 2).map(|index| std::f64::consts::TAU * index as f64 / length as f64);
            angles.map(|angle| Complex64::new(-0.5 * (angle * deviation).powi(2), -angle * fraction).exp()).collect()
        };
        let (mut missed, mut exponent) = (0.0, vec![Complex64::ZERO; spectrum.len()]);
        for (period, law) in path.periods().iter().filter_map(|period| Some((period, period.law?))) {
            let taps = match self.last_law.take().filter(|last| last.0 == law) {
                Some((_, taps)) => taps,
                None => Taps::of(law, spacing, self.domain.jump_range(law))?,
            };
            let (jumps, one_jump) = (period.intensity * period.length(), transform(&taps, length));
            exponent.iter_mut().zip(&one_jump).for_each(|(sum, term)| *sum += jumps * (term - one_jump[0]));
            missed += jumps * taps.excess;
            self.last_law = Some((law, taps));
        }
        spectrum.iter_mut().zip(exponent).for_each(|(term, exponent)| *term *= exponent.exp() / length as f64);
        // The ends of a real sequence's spectrum are real, which the inverse transform insists on.
        (spectrum[0].im, spectrum[length / 2].im) = (0.0, 0.0);
        let mut circle = vec![0.0; length];
        let done = real_fft(length).1.process(&mut spectrum, &mut circle);
        debug_assert!(done.is_ok(), "the buffers have the plan's lengths");
        circle.rotate_left((first - drift.round()).rem_euclid(length as f64) as usize);
        circle.truncate(count);
        let growth = path.total(|period| period.rate - period.dividend_yield).exp();
        Ok(Taps { first: first as i64, weights: circle, growth, excess: growth * missed })
    }
}

/// The discrete Fourier transform of weights that are wrapped round a circle of `length` nodes.
fn transform(taps: &Taps, length: usize) -> Vec<Complex64> {
    let (mut circle, mut spectrum) = (vec![0.0; length], vec![Complex64::ZERO; length / 2 + 1]);
    for (node, weight) in (taps.first..).zip(&taps.weights) {
        circle[node.rem_euclid(length as i64) as usize] += weight;
    }
    let done = real_fft(length).0.process(&mut circle, &mut spectrum);
    debug_assert!(done.is_ok(), "the buffers have the plan's lengths");
    spectrum
}

//! Where the holder of a Bermudan exercises. There can be any number of boundaries.

use jd_model::support::lagrange;

use super::basis::Basis;
use super::claim::{Fill, Pieces};

/// The most boundaries on one date. More are ripples, and are removed by ignoring larger gains.
const MOST_BOUNDARIES: usize = 64;
/// The grid points that a value between them is interpolated from.
const STENCIL: usize = 8;

/// A position in grid spacings above the window's lower end, and the gain from exercise there.
type Sample = (f64, f64);

/// The damped gain from exercising over holding.
struct Gain<'a> {
    basis: &'a Basis,
    /// The weights of [`Basis::damped`], for the payoff less the held value's level.
    weights: (f64, f64),
    tilts: &'a [f64],
    held: &'a [f64],
}

impl Gain<'_> {
    fn log_price(&self, position: f64) -> f64 {
        self.basis.ends.0 + position * self.basis.width() / self.held.len() as f64
    }

    #[inline]
    fn at_point(&self, index: usize) -> f64 {
        self.weights.0 + self.weights.1 * self.tilts[index] - self.held[index]
    }

    fn at(&self, position: f64) -> Sample {
        let points = self.held.len();
        let first = position as usize + points + 1 - STENCIL / 2;
        let shares = lagrange::<STENCIL>(position.fract() + (STENCIL / 2 - 1) as f64);
        let held: f64 = (first..).zip(shares).map(|(index, share)| share * self.held[index % points]).sum();
        (position, self.weights.0 + self.weights.1 * tilt(self.basis, self.log_price(position)) - held)
    }

    /// The position of the gain's turning point near a grid point, if it could cross 0 unseen between the points.
    #[inline]
    fn hidden_turn(&self, index: usize) -> Option<f64> {
        if index == 0 || index + 1 >= self.held.len() {
            return None;
        }
        let [before, here, after] = [index - 1, index, index + 1].map(|index| self.at_point(index));
        let bend = before - 2.0 * here + after;
        (here.abs() < bend.abs() && (here - before) * (after - here) < 0.0)
            .then(|| index as f64 + 0.5 * (before - after) / bend)
    }

    /// Calls `visit` with samples from position `from` to position `to`, in order.
    fn scan(&self, from: f64, to: f64, mut visit: impl FnMut(Sample)) {
        let inside = |position: &f64| from < *position && *position < to;
        visit(self.at(from));
        for index in from as usize..=(to.ceil() as usize).min(self.held.len() - 1) {
            let (position, turn) = (index as f64, self.hidden_turn(index).filter(inside));
            turn.into_iter().filter(|turn| *turn < position).for_each(|turn| visit(self.at(turn)));
            if inside(&position) {
                visit((position, self.at_point(index)));
            }
            turn.into_iter().filter(|turn| *turn > position).for_each(|turn| visit(self.at(turn)));
        }
        visit(self.at(to));
    }

    /// The log price between two samples of opposite sign at which the gain is within `slack` of 0, by the Illinois rule.
    fn root(&self, (mut kept, mut latest): (Sample, Sample), slack: f64) -> f64 {
        for _ in 0..30 {
            let next = self.at(latest.0 - latest.1 * (latest.0 - kept.0) / (latest.1 - kept.1));
            kept = if (next.1 > 0.0) == (latest.1 > 0.0) { (kept.0, 0.5 * kept.1) } else { latest };
            latest = next;
            if next.1.abs() <= slack {
                break;
            }
        }
        self.log_price(latest.0)
    }
}

/// e^(γx) for the [`Basis::tilt`] γ. It is kept finite, since its weight is 0 wherever it would not be.
fn tilt(basis: &Basis, log_price: f64) -> f64 {
    (basis.tilt() * log_price).min(700.0).exp()
}

/// The holder's choice between exercising and holding.
pub(super) struct Holder {
    /// The payoff in the money, as in [`Fill::Paid`].
    legs: (f64, f64),
    /// Gains and losses under this may be ignored, so that noise does not split a region.
    slack: f64,
    /// The sum over the dates of the gain that may have been ignored.
    pub(super) ignored: f64,
    /// The [`tilt`] at each grid point, once it is needed.
    tilts: Vec<f64>,
    /// The samples on either side of each boundary.
    crossings: Vec<(Sample, Sample)>,
}

impl Holder {
    pub(super) fn new(legs: (f64, f64), slack: f64) -> Self {
        Self { legs, slack, ignored: 0.0, tilts: Vec::new(), crossings: Vec::new() }
    }

    /// Fills `pieces` up to the log price `to` with the better of the payoff and the value with this `level` and the
    /// samples `held`.
    pub(super) fn choose(&mut self, basis: &Basis, level: f64, held: &[f64], pieces: &mut Pieces, to: f64) {
        let spacing = basis.width() / held.len() as f64;
        let [first, last] = [pieces.end(), to.min(basis.ends.1)].map(|x| (x - basis.ends.0) / spacing);
        if last <= first {
            return;
        }
        if self.tilts.is_empty() {
            self.tilts.extend((0..held.len()).map(|index| tilt(basis, basis.ends.0 + index as f64 * spacing)));
        }
        let gain = Gain { basis, weights: basis.damped(self.legs.0, self.legs.1 - level), tilts: &self.tilts, held };
        let mut slack = self.slack;
        let mut exercises = find_crossings(&gain, (first, last), slack, &mut self.crossings);
        while self.crossings.len() > MOST_BOUNDARIES {
            slack *= 8.0;
            exercises = find_crossings(&gain, (first, last), slack, &mut self.crossings);
        }
        self.ignored += slack;
        let boundaries = self.crossings.iter().map(|crossing| gain.root(*crossing, 0.1 * slack).min(to));
        for boundary in boundaries.chain([to]) {
            pieces.fill(
                boundary,
                if exercises { Fill::Paid { asset: self.legs.0, cash: self.legs.1 } } else { Fill::Held },
            );
            exercises = !exercises;
        }
    }
}

/// Sets `crossings` to the last change of sign before each swing of the gain past `slack`, between two positions.
/// Returns whether the holder exercises before the first.
fn find_crossings(gain: &Gain<'_>, (from, to): (f64, f64), slack: f64, crossings: &mut Vec<(Sample, Sample)>) -> bool {
    crossings.clear();
    let mut previous = gain.at(from);
    let (mut crossing, mut exercises) = ((previous, previous), None);
    gain.scan(from, to, |sample| {
        let gains = sample.1 > 0.0;
        if gains != (previous.1 > 0.0) {
            crossing = (previous, sample);
        }
        if sample.1.abs() > slack && exercises.replace(gains) == Some(!gains) {
            crossings.push(crossing);
        }
        previous = sample;
    });
    exercises.is_some_and(|at_end| at_end == crossings.len().is_multiple_of(2))
}

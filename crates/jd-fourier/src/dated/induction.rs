//! The walk back from expiry, one date at a time.

use fearless_simd::{Level, dispatch};
use jd_model::support::Event;
use jd_model::{Complex64, Knock, Work};

use super::basis::{Basis, Projector, Value, grid_points};
use super::claim::{Claim, Fill, Pieces};
use super::exercise::Holder;
use super::steps::Steps;
use super::window::Window;
use crate::transition::Transition;
use crate::vector::{Line, exp_in_place, taper};

/// The choices behind a price, so that a nearby case can be priced in the same way.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) window: Window,
    pub(super) terms: usize,
    /// Whether the upper half of the terms is tapered to 0 at every step.
    pub(super) tapered: bool,
    /// The gain from exercise that may be ignored on one date, in currency.
    pub(super) slack: f64,
}

impl Layout {
    /// The work of one walk. An operation is a multiply-add, or its equivalent in time for the FFT.
    pub(super) fn work(&self, steps: &Steps<'_>) -> Work {
        let (dates, points) = (steps.events.len() as u64, grid_points(self.terms) as f64);
        let exercises = steps.events.iter().filter(|event| event.exercise).count() as f64;
        let values = if self.window.claim.knock == Knock::In { 3.0 } else { 1.0 };
        let walk = values * (dates as f64 + 2.0 * exercises) * 4.0 * points * points.log2();
        Work::new(dates, dates * self.terms as u64, (walk + steps.cost * self.terms as f64) as u64)
    }
}

/// The value now, near today's spot.
pub(super) struct Solution {
    value: Value,
    line: Line,
    /// How far today's spot is above the window's lower end, in log price.
    height: f64,
    /// A bound on what ignoring small gains from exercise has cost, in currency.
    pub(super) ignored: f64,
}

impl Solution {
    /// The part that is cash.
    pub(super) fn level(&self) -> f64 {
        self.value.level
    }

    /// The rest, as `(z, term)` for terms that go as the spot to the power z. Their real parts count.
    pub(super) fn terms(&self) -> impl Iterator<Item = (Complex64, Complex64)> {
        self.value.coefficients.iter().enumerate().map(|(index, coefficient)| {
            let z = self.line.point(index);
            (z, coefficient * Complex64::from_polar(if index == 0 { 1.0 } else { 2.0 }, z.im * self.height))
        })
    }

    /// The price, and in the imaginary part that of the series.
    pub(super) fn price(&self) -> Complex64 {
        self.level() + self.terms().map(|(_, term)| term).sum::<Complex64>()
    }
}

/// The discounted expectation over one step, which multiplies each coefficient by a number.
struct Expectation {
    discount: f64,
    factors: Vec<Complex64>,
}

impl Expectation {
    fn set(&mut self, transition: &Transition<'_>, line: Line, tapered: bool) {
        self.discount = (-transition.interest).exp();
        transition.exponents(line, &mut self.factors);
        for (index, log) in self.factors.iter_mut().enumerate() {
            *log += line.point(index) * (transition.interest - transition.income) - transition.interest;
        }
        exp_in_place(&mut self.factors);
        if tapered {
            let half = self.factors.len() / 2;
            (self.factors[half..].iter_mut().enumerate())
                .for_each(|(index, factor)| *factor *= taper(index as f64 / half as f64));
        }
    }

    fn apply(&self, value: &mut Value) {
        value.level *= self.discount;
        let pairs = value.coefficients.iter_mut().zip(&self.factors);
        dispatch!(Level::new(), _ => pairs.for_each(|(coefficient, factor)| *coefficient *= factor));
    }
}

/// An option that is alive: it has not been knocked out, or it has been knocked in.
struct Live {
    value: Value,
    /// Its pieces on the latest date, and the level and the samples of the value that was held.
    pieces: Pieces,
    held_level: f64,
    samples: Vec<f64>,
    holder: Holder,
    projector: Projector,
}

impl Live {
    fn meet(&mut self, basis: &mut Basis, claim: &Claim, event: &Event, is_expiry: bool) {
        self.held_level = self.value.level;
        basis.sample(&self.value.coefficients, &mut self.samples);
        self.pieces.restart(basis.ends);
        claim.lay_out(event, is_expiry, &mut self.pieces, |pieces, to| {
            self.holder.choose(basis, self.held_level, &self.samples, pieces, to);
        });
        if !self.pieces.is_all_held() {
            self.projector.project(basis, &self.pieces, self.held_level, &self.samples, &mut self.value);
        }
    }
}

/// A knock-in that has not been hit.
struct Waiting {
    value: Value,
    /// The part that is knocked in on the latest date.
    hit: Value,
    pieces: Pieces,
    samples: Vec<f64>,
    projectors: [Projector; 2],
}

impl Waiting {
    fn new(basis: &Basis, rebate: f64) -> Self {
        let mut value = basis.zero();
        (value.level, value.coefficients[0].re) = (basis.line.real * rebate, (1.0 - basis.line.real) * rebate);
        let (pieces, projectors) = Default::default();
        Self { value, hit: basis.zero(), pieces, samples: vec![0.0; basis.points()], projectors }
    }

    /// Looks at the barrier, once the `live` option has met the same date.
    fn look(&mut self, basis: &mut Basis, (low, high): (f64, f64), live: &Live) {
        let nothing = Fill::cash(0.0);
        self.pieces.restart(basis.ends);
        self.pieces.copy(low, &live.pieces);
        self.pieces.fill(high, nothing);
        self.pieces.copy(f64::INFINITY, &live.pieces);
        self.projectors[0].project(basis, &self.pieces, live.held_level, &live.samples, &mut self.hit);

        self.pieces.restart(basis.ends);
        for (to, fill) in [(low, nothing), (high, Fill::Held), (f64::INFINITY, nothing)] {
            self.pieces.fill(to, fill);
        }
        basis.sample(&self.value.coefficients, &mut self.samples);
        self.projectors[1].project(basis, &self.pieces, self.value.level, &self.samples, &mut self.value);

        self.value.level += self.hit.level;
        self.value.coefficients.iter_mut().zip(&self.hit.coefficients).for_each(|(sum, hit)| *sum += hit);
    }
}

/// Walks from expiry back to now.
pub(super) fn solve(steps: &Steps<'_>, layout: &Layout) -> Solution {
    let (claim, mut basis) = (&layout.window.claim, Basis::new(&layout.window, layout.terms));
    let mut live = Live {
        value: basis.zero(),
        pieces: Pieces::default(),
        held_level: 0.0,
        samples: vec![0.0; basis.points()],
        holder: Holder::new(claim.legs, layout.slack),
        projector: Projector::default(),
    };
    let mut waiting = (claim.knock == Knock::In).then(|| Waiting::new(&basis, claim.rebate));
    let mut expectation = Expectation { discount: 1.0, factors: vec![Complex64::ZERO; layout.terms] };
    for (dates, transition) in steps.runs.iter().rev() {
        expectation.set(transition, basis.line, layout.tapered);
        for date in dates.clone().rev() {
            let event = &steps.events[date];
            live.meet(&mut basis, claim, event, date + 1 == steps.events.len());
            if let Some(waiting) = &mut waiting {
                if event.monitoring {
                    waiting.look(&mut basis, claim.corridor, &live);
                }
                expectation.apply(&mut waiting.value);
            }
            expectation.apply(&mut live.value);
        }
    }
    let value = waiting.map_or(live.value, |waiting| waiting.value);
    Solution { value, line: basis.line, height: -basis.ends.0, ignored: live.holder.ignored * layout.window.growth }
}

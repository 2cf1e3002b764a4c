//! The choice of a window and a number of terms, and the error that they leave.

use std::f64::consts::TAU;

use jd_model::limits::{MAX_NODES, MAX_OPERATIONS};
use jd_model::support::{Problem, check};
use jd_model::{Result, Work};

use super::basis::grid_points;
use super::claim::Claim;
use super::induction::{Layout, Solution, solve};
use super::steps::Steps;
use super::window::Window;
use crate::MOST_WIDENING;
use crate::search::{fewest_terms, tightest_aim};

/// The work limit for one price, in the operations of [`Layout::work`], and the most terms within it.
const MOST_OPERATIONS: u64 = 15_000_000_000;
const MOST_TERMS: usize = 1 << 19;
/// The fewest terms: their grid must show where the holder exercises.
const FEWEST_TERMS: usize = 64;
/// The fewest terms that a tapered series starts from, work allowing, so that fine structure does not hide.
const FEWEST_TAPERED_TERMS: usize = 2048;

/// The shares of the error that go to the window, to the terms left out and to small gains from exercise.
const SHARES: [f64; 3] = [0.4, 0.4, 0.05];

/// A solution, how it was reached and how far its price may be out, in currency.
pub(super) struct Solved {
    pub(super) layout: Layout,
    pub(super) solution: Solution,
    pub(super) error: f64,
    pub(super) work: Work,
}

/// A claim and its steps.
pub(super) struct Job<'a> {
    problem: &'a Problem<'a>,
    claim: Claim,
    steps: Steps<'a>,
}

impl<'a> Job<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, claim: Claim) -> Result<Self> {
        Ok(Self { problem, claim, steps: Steps::new(problem)? })
    }

    /// Solves with this many `terms`, on the window that balances the two kinds of error.
    pub(super) fn of_size(&self, terms: usize) -> Result<Solved> {
        check::size("nodes", terms as f64, (MAX_NODES / 4) as f64, "give fewer for a Bermudan or a barrier")?;
        let size = self.claim.largest_payoff() + self.claim.rebate;
        let layout = |aim: f64| Layout { terms, ..self.layout(aim * size) };
        let layout = layout(tightest_aim(terms, |aim| self.left_out(&layout(aim)) <= aim * size));
        let operations = layout.work(&self.steps).operations() as f64;
        check::size("the number of operations", operations, MAX_OPERATIONS, "give fewer nodes or dates")?;
        Ok(self.solve(layout, self.left_out(&layout)))
    }

    /// Solves within `tolerance`, in currency, or as well as the work limit allows. Where one pass is sure to do, it
    /// aims at `tighter` times the tolerance.
    pub(super) fn within(&self, tolerance: f64, tighter: f64) -> Solved {
        let floor = f64::EPSILON * (self.claim.largest_payoff() + self.claim.rebate);
        let aim = (tolerance * tighter).max(floor);
        let layout = self.layout(aim);
        let enough = |terms: usize| self.left_out(&Layout { terms, ..layout }) <= SHARES[1] * aim;
        let sure = fewest_terms(MOST_TERMS, enough)
            .map(|terms| Layout { terms: grid_points(terms.max(FEWEST_TERMS)) / 4, ..layout });
        match sure.filter(|layout| layout.work(&self.steps).operations() <= MOST_OPERATIONS) {
            Some(layout) => self.solve(layout, self.left_out(&layout)),
            None => self.by_doubling(tolerance.max(floor)),
        }
    }

    /// The price on the `layout` of a nearby case, if its window is wide enough.
    pub(super) fn price_on(&self, layout: &Layout) -> Option<f64> {
        let (given, needed) = (&layout.window, Window::new(self.problem, &self.steps, self.claim, layout.window.aim));
        let span = needed.ends.1.max(given.ends.1) - needed.ends.0.min(given.ends.0);
        (span <= MOST_WIDENING * given.width()).then(|| solve(&self.steps, layout).price().re)
    }

    /// With too little diffusion to bound the terms left out, doubles a tapered series until it settles.
    fn by_doubling(&self, tolerance: f64) -> Solved {
        let mut layout = Layout { terms: FEWEST_TAPERED_TERMS, tapered: true, ..self.layout(0.25 * tolerance) };
        let operations = |layout: &Layout| layout.work(&self.steps).operations();
        while layout.terms > FEWEST_TERMS && operations(&layout) > MOST_OPERATIONS / 8 {
            layout.terms /= 2;
        }
        // Two changes make an estimate, so there are at least three passes.
        let fewest = 4 * layout.terms;
        let mut last = self.solve(layout, f64::INFINITY);
        let mut last_change = f64::INFINITY;
        loop {
            layout.terms *= 2;
            let mut next = self.solve(layout, 0.0);
            // The modulus, unlike the real part, is not small by chance, and it shows a step that sits on the spot.
            let change = (next.solution.price() - last.solution.price()).norm();
            let (settled, unsettled) = (next.error, 4.0 * change.max(0.5 * last_change));
            (next.error, next.work) = (settled + unsettled, next.work + last.work);
            let can_improve = next.error > tolerance && unsettled > 0.1 * settled;
            let can_go_on =
                layout.terms < MOST_TERMS && next.work.operations() + 2 * operations(&layout) <= MOST_OPERATIONS;
            if !can_improve || (layout.terms >= fewest && !can_go_on) {
                return next;
            }
            (last, last_change) = (next, change);
        }
    }

    /// The layout for an `error` in currency, with no terms yet.
    fn layout(&self, error: f64) -> Layout {
        let window = Window::new(self.problem, &self.steps, self.claim, SHARES[0] * error);
        let error = error.min(1e-3 * window.height);
        let slack = SHARES[2] * error / (window.growth * self.steps.events.len() as f64);
        Layout { window, terms: 0, tapered: false, slack: slack.max(4.0 * f64::EPSILON * window.height) }
    }

    /// A bound on the error from the terms left out, in currency.
    fn left_out(&self, layout: &Layout) -> f64 {
        let window = &layout.window;
        let cutoff = (layout.terms as f64 - 0.5) * TAU / window.width();
        window.height * window.growth * self.steps.left_out(window.damping(), cutoff)
    }

    /// Solves on a `layout` whose terms leave this `error`, and adds the other errors to it.
    fn solve(&self, layout: Layout, error: f64) -> Solved {
        let (window, solution) = (&layout.window, solve(&self.steps, &layout));
        let relative = self.steps.total(|step| step.round_off() + f64::EPSILON / window.width());
        let error = error + window.error + solution.ignored + relative * window.height * window.growth;
        Solved { layout, solution, error, work: layout.work(&self.steps) }
    }
}

//! American exercise, with its boundary between the nodes.
//!
//! Taking the larger of two values at each node makes the price swing as the grid moves across the exercise
//! boundary. But next to the boundary the premium over exercise is a parabola, whose curvature follows from what
//! waiting costs. So a node's premium tells how far away the boundary is, and the node is charged for waiting only
//! on the share of its neighbourhood that is on the waiting side. The lattice is then exact for that parabola.

use std::ops::Range;

use jd_model::support::Period;

use super::layer::Line;
use super::terms::Terms;

/// The steps after a date, and the nodes on each side of one of its breaks, for which exercise waits. Until the
/// diffusion has levelled the overshoot around a break, exercise would cut one half of it off.
const TRUCE: (usize, f64) = (4, 5.0);

/// The nodes at which the holder may exercise.
pub(super) struct Region {
    all: Range<usize>,
    /// Those that are away from the last date's breaks.
    calm: Vec<Range<usize>>,
    steps_taken: usize,
}

impl Region {
    /// The paying nodes among `alive`, after a date that left overshoots at `breaks`.
    pub(super) fn new(terms: &Terms<'_>, alive: Range<usize>, breaks: &[f64]) -> Self {
        let paying = terms.paying_nodes();
        let start = paying.start.max(alive.start);
        let all = start..paying.end.min(alive.end).max(start);
        let node = |place: f64| (place as usize).clamp(all.start, all.end);
        let starts = [all.start].into_iter().chain(breaks.iter().map(|place| node(place + TRUCE.1)));
        let ends = breaks.iter().map(|place| node(place - TRUCE.1)).chain([all.end]);
        let calm = starts.zip(ends).map(|(start, end)| start..end).filter(|run| !run.is_empty()).collect();
        Self { all, calm, steps_taken: 0 }
    }

    fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        if self.steps_taken < TRUCE.0 { &self.calm[..] } else { std::slice::from_ref(&self.all) }.iter().cloned()
    }

    /// Takes the larger of holding and exercise at each node.
    pub(super) fn floor(&self, terms: &Terms<'_>, values: &mut [f64]) {
        for run in self.runs() {
            for (value, asset) in values[run.clone()].iter_mut().zip(&terms.assets[run]) {
                let paid = terms.paid.at(*asset);
                *value = if paid > *value { paid } else { *value };
            }
        }
    }

    /// Ends a step, in which jumps gained twice `half_gains`, by turning the values of holding on into the values.
    pub(super) fn settle(&mut self, terms: &Terms<'_>, waiting: &Waiting, half_gains: &[f64], values: &mut [f64]) {
        let Waiting { cost, variance, relief } = *waiting;
        for run in self.runs() {
            let inputs = terms.assets[run.clone()].iter().zip(&half_gains[run.clone()]);
            for (value, (asset, half_gain)) in values[run].iter_mut().zip(inputs) {
                let (paid, cost) = (terms.paid.at(*asset), cost.at(*asset) - 2.0 * half_gain);
                // The premium is (cost/variance)·x² at x nodes from the boundary.
                let scaled = (*value - paid) * variance;
                if scaled < cost && scaled > -relief * cost && relief > 0.0 {
                    let root = (relief * relief + (1.0 - relief) * (relief + scaled / cost)).sqrt();
                    *value = paid + cost / variance * ((root - relief) / (1.0 - relief)).powi(2);
                } else if paid > *value {
                    *value = paid;
                }
            }
        }
        self.steps_taken += 1;
    }
}

/// What putting off exercise by one step costs.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    /// The cost, jumps aside, by asset price.
    cost: Line,
    /// The variance of the step, in nodes.
    variance: f64,
    /// Half the variance, fading to 0 as the drift takes over and the parabola gets narrower than a cell.
    relief: f64,
}

impl Waiting {
    /// For a step of `step` years with this `mean` and `variance` in nodes.
    pub(super) fn new(paid: Line, period: &Period<'_>, step: f64, mean: f64, variance: f64) -> Self {
        let growth = period.drift() + 0.5 * period.vol * period.vol - period.rate;
        let cost = Line { units: -paid.units * growth * step, cash: paid.cash * period.rate * step };
        let relief = if mean.abs() < variance { 0.5 * variance * (1.0 - (mean / variance).powi(4)) } else { 0.0 };
        Self { cost, variance, relief }
    }
}

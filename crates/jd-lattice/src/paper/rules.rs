//! What the contract does at the nodes of a fixed-size lattice: payoff, exercise and barriers.

use std::ops::Range;

use jd_model::support::check;
use jd_model::{Barrier, Contract, Exercise, Knock, Result, Schedule};

use super::row::Row;
use super::setup::Setup;

/// A node this close to a strike or barrier, in node spacings, is on it.
const ON_LEVEL: f64 = 1e-7;
/// The log return at which asset prices stop growing, so that the far nodes of a full lattice stay finite.
const HIGHEST: f64 = 400.0;

/// The time steps at which something happens.
enum When {
    Always,
    At(Vec<usize>),
}

impl When {
    fn includes(&self, step: usize) -> bool {
        match self {
            Self::Always => true,
            Self::At(steps) => steps.binary_search(&step).is_ok(),
        }
    }
}

/// The contract in terms of log returns and time steps.
pub(super) struct Rules<'a> {
    contract: &'a Contract,
    spot: f64,
    steps: usize,
    spacing: f64,
    /// The diffusion's move in one step. It reaches every other multiple, so a node's cell is a tick to each side.
    tick: f64,
    /// The growth in the asset price over 0, 1, 2 … nodes.
    growth: Vec<f64>,
    strike: f64,
    /// The lower and upper barriers, infinite where there is none.
    levels: (f64, f64),
    exercise: When,
    monitoring: When,
}

impl<'a> Rules<'a> {
    /// The rules on nodes `spacing` apart in log price, for `steps` steps of which all but the first last `step`
    /// years. A date moves to the nearest step after the root.
    pub(super) fn new(setup: &Setup<'a>, steps: usize, step: f64, spacing: f64) -> Self {
        let (contract, spot) = (setup.problem.contract, setup.problem.market.spot());
        let nearest = |time: f64| steps.saturating_sub(((contract.expiry() - time) / step).round() as usize).max(1);
        let on = |dates: &Schedule| When::At(dates.times(contract.expiry()).map(nearest).collect());
        let level = |level: Option<f64>, none: f64| level.map_or(none, |level| (level / spot).ln());
        let barrier = contract.barrier();
        Self {
            contract,
            spot,
            steps,
            spacing,
            tick: setup.tick(step),
            growth: (0..256).map(|node| f64::from(node) * spacing).take_while(|x| *x < 100.0).map(f64::exp).collect(),
            strike: (contract.strike() / spot).ln(),
            levels: (
                level(barrier.and_then(Barrier::low), f64::NEG_INFINITY),
                level(barrier.and_then(Barrier::high), f64::INFINITY),
            ),
            exercise: match contract.exercise() {
                Exercise::American => When::Always,
                Exercise::Bermudan(dates) => on(dates),
                _ => When::At(Vec::new()),
            },
            monitoring: barrier.and_then(Barrier::monitoring).map_or(When::Always, on),
        }
    }

    fn knock(&self) -> Option<Knock> {
        self.contract.barrier().map(Barrier::knock)
    }

    fn rebate(&self) -> f64 {
        self.contract.barrier().map_or(0.0, Barrier::rebate)
    }

    /// A row with as many layers as the contract needs.
    pub(super) fn row(&self) -> Row {
        Row::new(if self.knock() == Some(Knock::In) { 2 } else { 1 })
    }

    /// Refuses a call whose value comes in part from log returns, up to `highest`, that would overflow.
    pub(super) fn check_reach(&self, highest: f64) -> Result<()> {
        let highest = if self.contract.payoff().is_call() { highest } else { 0.0 };
        check::size("the largest log return that matters", highest, HIGHEST, "give a smaller vol, jumps or expiry")
    }

    /// The log returns outside which the contract is over at every step.
    pub(super) fn corridor(&self) -> (f64, f64) {
        let ends = self.knock() == Some(Knock::Out) && matches!(self.monitoring, When::Always);
        if ends { self.levels } else { (f64::NEG_INFINITY, f64::INFINITY) }
    }

    /// The places in `row` that are strictly between two log returns, when node 0 is at `origin`.
    fn between(&self, row: &Row, origin: f64, (low, high): (f64, f64)) -> Range<usize> {
        let place = |level: f64| (level - origin) / self.spacing - row.first as f64;
        let length = row.layers[0].len();
        let start = (((place(low) + ON_LEVEL).floor() + 1.0) as usize).min(length);
        start..((place(high) - ON_LEVEL).ceil() as usize).clamp(start, length)
    }

    /// Sets `row`, whose node 0 is at the log return `origin`, to the values at expiry.
    pub(super) fn expire(&self, row: &mut Row, origin: f64) {
        row.layers.iter_mut().zip([0.0, self.rebate()]).for_each(|(layer, value)| layer.fill(value));
        self.settle(self.steps, row, origin);
    }

    /// Turns the values of holding on past `step` into the values at it.
    pub(super) fn settle(&self, step: usize, row: &mut Row, origin: f64) {
        if step == self.steps || self.exercise.includes(step) {
            self.exercise(row, origin);
        }
        if self.knock().is_none() || !self.monitoring.includes(step) {
            return;
        }
        // On a date the value has a step at the barrier, so a node there counts by the share of its cell that is inside.
        let half_cell = if matches!(self.monitoring, When::Always) { 0.0 } else { self.tick };
        let alive = self.between(row, origin, (self.levels.0 - half_cell, self.levels.1 + half_cell));
        if half_cell > 0.0 {
            let inside = self.between(row, origin, (self.levels.0 + half_cell, self.levels.1 - half_cell));
            let ends = (alive.start..inside.start.min(alive.end)).chain(inside.end..alive.end);
            ends.for_each(|place| self.share(row, origin, place));
        }
        for hit in [0..alive.start, alive.end..row.layers[0].len()] {
            match &mut row.layers[..] {
                [after, before] => before[hit.clone()].copy_from_slice(&after[hit]),
                layers => layers[0][hit].fill(self.rebate()),
            }
        }
    }

    /// Gives the node at `place` the value of a hit over the share of its cell that is past a barrier.
    fn share(&self, row: &mut Row, origin: f64, place: usize) {
        let centre = origin + (row.first + place as i64) as f64 * self.spacing;
        let inside = |distance: f64| (0.5 * distance / self.tick).min(0.5);
        let past = 1.0 - inside(centre - self.levels.0) - inside(self.levels.1 - centre);
        let (value, hit) = match &mut row.layers[..] {
            [after, before] => (&mut before[place], after[place]),
            layers => (&mut layers[0][place], self.rebate()),
        };
        *value += past * (hit - *value);
    }

    fn exercise(&self, row: &mut Row, origin: f64) {
        let payoff = self.contract.payoff();
        let (units, cash) = payoff.legs(self.contract.strike());
        let paying = if payoff.is_call() { (self.strike, f64::INFINITY) } else { (f64::NEG_INFINITY, self.strike) };
        let places = self.between(row, origin, paying);
        let first = row.first + places.start as i64;
        for (index, block) in row.layers[0][places].chunks_mut(self.growth.len()).enumerate() {
            let node = first + (index * self.growth.len()) as i64;
            let asset = units * self.spot * (origin + node as f64 * self.spacing).min(HIGHEST).exp();
            for (value, growth) in block.iter_mut().zip(&self.growth) {
                let paid = asset * growth + cash;
                *value = if paid > *value { paid } else { *value };
            }
        }
    }
}

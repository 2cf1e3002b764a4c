//! The contract on one grid, and what it imposes at all times.

use std::ops::Range;

use jd_model::support::Period;
use jd_model::{Barrier, Contract, Exercise, Knock};

use super::grid::Grid;
use super::layer::{Layer, Line};
use super::wall::Wall;

/// A distance, in node spacings, that takes a place just off a level.
pub(super) const NUDGE: f64 = 1e-6;

/// The contract's levels as places on a grid.
pub(super) struct Terms<'a> {
    pub(super) contract: &'a Contract,
    pub(super) grid: Grid,
    /// The asset price at each node, in currency.
    pub(super) assets: Vec<f64>,
    /// What exercise pays in the money.
    pub(super) paid: Line,
    pub(super) is_american: bool,
    /// Whether there is a barrier that is watched all the time.
    pub(super) is_watched: bool,
    pub(super) rebate: f64,
    strike: f64,
    /// The lower and the upper barrier, infinite where there is none.
    levels: [f64; 2],
}

impl<'a> Terms<'a> {
    pub(super) fn new(contract: &'a Contract, grid: Grid) -> Self {
        let (barrier, (units, cash)) = (contract.barrier(), contract.payoff().legs(contract.strike()));
        let place = |level: Option<f64>, none: f64| level.map_or(none, |level| grid.snapped(level));
        Self {
            contract,
            grid,
            assets: (0..grid.nodes).map(|node| grid.asset(node as f64)).collect(),
            paid: Line { units, cash },
            is_american: *contract.exercise() == Exercise::American,
            is_watched: barrier.is_some_and(|barrier| barrier.monitoring().is_none()),
            rebate: barrier.map_or(0.0, Barrier::rebate),
            strike: grid.snapped(contract.strike()),
            levels: [
                place(barrier.and_then(Barrier::low), f64::NEG_INFINITY),
                place(barrier.and_then(Barrier::high), f64::INFINITY),
            ],
        }
    }

    pub(super) fn knocks_in(&self) -> bool {
        self.contract.barrier().is_some_and(|barrier| barrier.knock() == Knock::In)
    }

    /// The barrier that `place` is on or past: 0 for the lower, 1 for the upper.
    pub(super) fn hit(&self, place: f64) -> Option<usize> {
        let is_past_low = self.levels[0].is_finite() && place <= self.levels[0];
        if is_past_low { Some(0) } else { (place >= self.levels[1]).then_some(1) }
    }

    pub(super) fn in_the_money(&self, place: f64) -> bool {
        if self.contract.payoff().is_call() { place > self.strike } else { place < self.strike }
    }

    /// The nodes that are in the money or on the strike.
    pub(super) fn paying_nodes(&self) -> Range<usize> {
        let count = |place: f64| (place as usize).min(self.grid.nodes);
        if self.contract.payoff().is_call() {
            count(self.strike.ceil())..self.grid.nodes
        } else {
            0..count(self.strike.floor() + 1.0)
        }
    }

    /// Whether it is an American digital that can get to its strike alive.
    fn is_touched(&self) -> bool {
        let is_cut_off = self.is_watched && !self.knocks_in() && self.hit(self.strike).is_some();
        self.is_american && !self.contract.payoff().is_vanilla() && !is_cut_off
    }

    /// Whether such a strike is so near a barrier that the fits beside the two overlap.
    pub(super) fn is_crowded(&self) -> bool {
        let is_near = |level: &f64| *level != self.strike && (level - self.strike).abs() < 4.0;
        self.is_touched() && self.is_watched && self.levels.iter().any(is_near)
    }

    /// The layers just after expiry, when only a knock-in's rebate is left to pay.
    pub(super) fn expired(&self) -> Vec<Layer> {
        let flat = |cash| Layer { values: vec![cash; self.grid.nodes], far: [Line::cash(cash); 2], walls: Vec::new() };
        let mut layers = vec![flat(0.0)];
        layers.extend(self.knocks_in().then(|| flat(self.rebate)));
        // A wall needs nodes on both sides. A level without them is outside the domain.
        let has_room = |place: f64, inward: isize| {
            let (below, above) = if inward > 0 { (2.0, 4.0) } else { (4.0, 2.0) };
            (below..=self.grid.nodes as f64 - 1.0 - above).contains(&place)
        };
        if let (true, Some(layer)) = (self.is_watched, layers.last_mut()) {
            let sides = self.levels.into_iter().zip([1, -1]).filter(|(place, inward)| has_room(*place, *inward));
            layer.walls.extend(sides.map(|(place, inward)| Wall::new(place, inward, false)));
        }
        let inward = if self.contract.payoff().is_call() { -1 } else { 1 };
        if self.is_touched() && self.strike.fract() == 0.0 && has_room(self.strike, inward) {
            layers[0].walls.push(Wall::new(self.strike, inward, true));
        }
        layers
    }

    /// The better, far out on one `side`, of holding `line` and of exercise.
    pub(super) fn exercised_far(&self, side: usize, line: Line) -> Line {
        let rank = |line: Line| if side == 0 { (line.cash, line.units) } else { (line.units, line.cash) };
        let pays = self.contract.payoff().is_call() == (side == 1);
        if pays && rank(self.paid) > rank(line) { self.paid } else { line }
    }

    /// Looks at the barrier far out on both sides. `after` is the layer that a knock-in turns into.
    pub(super) fn look_far(&self, far: &mut [Line; 2], after: Option<&Layer>) {
        for side in (0..2).filter(|side| self.levels[*side].is_finite()) {
            far[side] = after.map_or(Line::cash(self.rebate), |after| after.far[side]);
        }
    }

    /// Whether the barrier applies to the layer that turns into `after`, or into nothing.
    pub(super) fn has_barrier(&self, after: Option<&Layer>) -> bool {
        after.is_some() || !self.knocks_in()
    }

    /// Takes the far values back by `time` years.
    pub(super) fn carry_far(&self, layer: &mut Layer, after: Option<&Layer>, period: &Period<'_>, time: f64) {
        let (asset_discount, discount) = ((-period.dividend_yield * time).exp(), (-period.rate * time).exp());
        for (side, line) in layer.far.iter_mut().enumerate() {
            *line = Line { units: line.units * asset_discount, cash: line.cash * discount };
            if self.is_american && after.is_none() {
                *line = self.exercised_far(side, *line);
            }
        }
        if self.is_watched && self.has_barrier(after) {
            self.look_far(&mut layer.far, after);
        }
    }

    /// Sets the values at the ends of the grid, on the walls, and past the barriers.
    pub(super) fn bound(&self, layer: &mut Layer, after: Option<&Layer>) {
        let (alive, last) = (layer.alive(), self.grid.nodes - 1);
        let Layer { values, far, walls } = layer;
        (values[0], values[last]) = (far[0].at(self.assets[0]), far[1].at(self.assets[last]));
        for past in [0..alive.start, alive.end..last + 1] {
            match after {
                Some(after) => values[past.clone()].copy_from_slice(&after.values[past]),
                None => values[past].fill(self.rebate),
            }
        }
        for wall in walls {
            let place = wall.place();
            if wall.is_open {
                values[wall.node] = values[wall.node].max(self.paid.at(self.assets[wall.node]));
                (wall.value, wall.beyond) = (values[wall.node], values[wall.node]);
                continue;
            }
            let asset = if wall.offset == 0.0 { self.assets[wall.node] } else { self.grid.asset(place) };
            wall.beyond = after.map_or(self.rebate, |after| after.at(place, asset));
            let can_exercise =
                self.is_american && after.is_none() && self.in_the_money(place + NUDGE * wall.inward as f64);
            wall.value = if can_exercise { wall.beyond.max(self.paid.at(asset)) } else { wall.beyond };
            values[wall.node] = wall.first_value(values);
        }
    }
}

/// Calls `visit(layer, after)` on each layer in turn, where `after` is the finished layer that it turns into at a hit.
pub(super) fn each_layer(layers: &mut [Layer], mut visit: impl FnMut(usize, &mut Layer, Option<&Layer>)) {
    for index in 0..layers.len() {
        let (done, rest) = layers.split_at_mut(index);
        visit(index, &mut rest[0], done.first());
    }
}

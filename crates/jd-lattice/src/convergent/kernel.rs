//! The expected value after a random move by a whole number of nodes.

use jd_model::limits::MAX_NODES;
use jd_model::support::{Correlation, Summation, check, growth_below, jump_weights};
use jd_model::{JumpLaw, Law, Result};

use super::grid::Grid;
use super::layer::Layer;
use super::terms::Terms;

/// What it costs to work out one weight, in operations.
const WEIGHT_COST: u64 = 1000;
/// Past this many nodes a sum no longer fits in the processor's cache, and its operations count double.
const CACHED_NODES: usize = 1 << 16;

/// The weights of the moves by `first`, `first` + 1 … nodes, among which is 0.
pub(super) struct Taps {
    pub(super) first: i64,
    pub(super) weights: Vec<f64>,
    /// E[e^move] under the law that the weights stand for.
    pub(super) growth: f64,
    /// What moving the lower tail in to its cut has added to E[e^move].
    pub(super) excess: f64,
}

/// Refuses a move that covers too many nodes.
pub(super) fn check_reach(nodes: f64) -> Result<()> {
    check::size(
        "the number of nodes that a jump can reach",
        nodes,
        MAX_NODES as f64,
        "give fewer steps or smaller jumps",
    )
}

impl Taps {
    /// A law on nodes `spacing` apart, with its tails moved in to the ends of the log jumps `(low, high)`.
    pub(super) fn of(law: &Law, spacing: f64, (low, high): (f64, f64)) -> Result<Self> {
        let (start, end) = ((low / spacing).floor().min(0.0) - 1.0, (high / spacing).ceil().max(0.0) + 1.0);
        check_reach(end - start)?;
        let (first, mut weights) = jump_weights::<6>(law, spacing, start as i64..end as i64);
        let (low, high) = (start * spacing, end * spacing);
        weights[(start as i64 - first) as usize] += law.cdf(low);
        weights[(end as i64 - first) as usize] += law.survival(high);
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let excess = law.cdf(low) * low.exp() - growth_below(law, low);
        Ok(Self { first, weights, growth: 1.0 + law.mean_growth(), excess })
    }

    /// The same law, with the moves that go down by more than the whole grid moved in to that length.
    pub(super) fn cut_below(mut self, grid: &Grid) -> Self {
        let cut = self.first.max(-(grid.nodes as i64));
        let growth = |node: i64| (node as f64 * grid.spacing).exp();
        let mut moved = 0.0;
        for (node, weight) in (self.first..).zip(self.weights.drain(..(cut - self.first) as usize)) {
            moved += weight;
            self.excess += weight * (growth(cut) - growth(node));
        }
        self.weights[0] += moved;
        Self { first: cut, ..self }
    }
}

/// [`Taps`] made ready for one grid.
///
/// The asset that the contract holds far above the grid is taken out first, and its expectation added back exactly.
/// What is summed is then bounded, so the FFT's round-off and the cut upper tail are both small.
pub(super) struct Kernel {
    correlation: Correlation,
    growth: f64,
    excess: f64,
    /// The asset prices at the nodes below the grid that a move can reach.
    below: Vec<f64>,
    padded: Vec<f64>,
    /// The operations that went into the weights, until they have been counted.
    setup: u64,
}

impl Kernel {
    pub(super) fn new(taps: &Taps, terms: &Terms<'_>) -> Self {
        Self {
            correlation: Correlation::new(&taps.weights, terms.grid.nodes, Summation::Fastest),
            growth: taps.growth,
            excess: taps.excess,
            below: (taps.first..0).map(|node| terms.grid.asset(node as f64)).collect(),
            padded: vec![0.0; terms.grid.nodes + taps.weights.len() - 1],
            setup: WEIGHT_COST * taps.weights.len() as u64,
        }
    }

    /// Sets `expected` to the expected value of `layer` after one move from each node, and returns the operations.
    pub(super) fn apply(&mut self, terms: &Terms<'_>, layer: &Layer, expected: &mut [f64]) -> u64 {
        let ([low, high], nodes) = (layer.far, layer.values.len());
        let (below, rest) = self.padded.split_at_mut(self.below.len());
        let (middle, above) = rest.split_at_mut(nodes);
        for (entry, asset) in below.iter_mut().zip(&self.below) {
            *entry = (low.units - high.units) * asset + low.cash;
        }
        for ((entry, value), asset) in middle.iter_mut().zip(&layer.values).zip(&terms.assets) {
            *entry = value - high.units * asset;
        }
        above.fill(high.cash);
        for (node, change) in layer.walls.iter().flat_map(|wall| wall.corrections(&layer.values)) {
            middle[node] += change;
        }
        self.correlation.apply(&self.padded, expected);
        let units = high.units * self.growth - (low.units - high.units) * self.excess;
        expected.iter_mut().zip(&terms.assets).for_each(|(value, asset)| *value += units * asset);
        let slowdown = if self.padded.len() > CACHED_NODES { 2 } else { 1 };
        slowdown * (self.correlation.operations(nodes) + 10 * self.padded.len() as u64)
            + std::mem::take(&mut self.setup)
    }
}

//! Small trinomial steps, for American exercise and for barriers that are watched all the time.
//!
//! With P the discounted trinomial step and G the mean gain from jumps over half a step, one step takes the value V
//! to P(V + G V) + G V′. That is the trapezoid rule along the diffusion's paths, of second order in the step. V′ is
//! the new value as predicted with the old gains, so each step sums over the jumps once.

use jd_model::support::Period;
use jd_model::{Result, Work};

use super::domain::Domain;
use super::exercise::{Region, Waiting};
use super::grid::Grid;
use super::jumps::Jumps;
use super::layer::Layer;
use super::plan::Plan;
use super::terms::{Terms, each_layer};
use crate::branches::three_branches;

/// What a step costs, in operations, for each node and besides, jumps apart.
const STEP_COST: (u64, u64) = (20, 2000);

/// A period cut into equal steps.
pub(super) struct Stage<'a> {
    period: Period<'a>,
    steps: usize,
    /// The length of a step, in years.
    step: f64,
    /// The mean and the variance of the diffusion over a step, in nodes.
    mean: f64,
    variance: f64,
}

impl<'a> Stage<'a> {
    /// The steps that `plan` gives the period on `grid`, or more if a scenario's branches would not be stable.
    pub(super) fn new(plan: &Plan<'_>, grid: &Grid, period: Period<'a>) -> Self {
        let (spacing, steps) = (grid.spacing, plan.steps_between(grid, period.start, period.end));
        let mean = period.drift() * period.length() / spacing;
        let variance = (period.vol / spacing).powi(2) * period.length();
        // Falling short by part of one step in all does no harm, and spares a scenario the noise of a new count.
        let stable = variance + variance.hypot(mean) - 0.25 * period.length() / plan.problem.contract.expiry();
        let steps = (steps.max(stable) - 1e-9).ceil().max(1.0);
        Self {
            period,
            steps: steps as usize,
            step: period.length() / steps,
            mean: mean / steps,
            variance: variance / steps,
        }
    }

    /// Whether the diffusion smooths the value from node to node, and the drift does not just carry it along.
    pub(super) fn diffuses(&self) -> bool {
        self.mean.abs() < 2.0 * self.variance
    }
}

/// Small steps on one grid.
pub(super) struct March<'a> {
    terms: &'a Terms<'a>,
    domain: &'a Domain,
    jumps: Option<Jumps<'a>>,
    /// For each layer, the gain from jumps over half a step.
    gains: [Vec<f64>; 2],
    /// The result of the trinomial branches.
    diffused: Vec<f64>,
    /// The integral over the log price of the flaws in the walls' skins, summed over the jumps expected so far.
    pub(super) flaws: f64,
}

impl<'a> March<'a> {
    pub(super) fn new(terms: &'a Terms<'a>, domain: &'a Domain) -> Self {
        let zeros = || vec![0.0; terms.grid.nodes];
        Self { terms, domain, jumps: None, gains: [zeros(), zeros()], diffused: zeros(), flaws: 0.0 }
    }

    /// Takes the layers back over a stage. `region` is where the first layer may be exercised, if anywhere.
    pub(super) fn cross(
        &mut self,
        stage: &Stage<'a>,
        layers: &mut [Layer],
        region: &mut Option<Region>,
    ) -> Result<Work> {
        let (terms, period, diffused) = (self.terms, &stage.period, &mut self.diffused);
        let wear = (period.rate.abs() + period.intensity + 1.0 / terms.contract.expiry()) * stage.step;
        let [down, stay, up] =
            three_branches(stage.mean, stage.variance).map(|weight| weight * (-period.rate * stage.step).exp());
        let waiting = Waiting::new(terms.paid, period, stage.step, stage.mean, stage.variance);
        let half_count = 0.5 * period.intensity * stage.step;
        let mut jumps = period.law.map(|law| Jumps::of(&mut self.jumps, law, terms, self.domain)).transpose()?;
        let mut operations = 0;
        for (layer, gains) in layers.iter_mut().zip(&mut self.gains) {
            layer.walls.iter_mut().for_each(|wall| wall.adapt(stage.mean, stage.variance, wear));
            match &mut jumps {
                Some(jumps) => operations += jumps.gains(terms, layer, half_count, gains),
                None => gains.fill(0.0),
            }
        }
        for _ in 0..stage.steps {
            each_layer(layers, |index, layer, after| {
                let (gains, region) = (&mut self.gains[index], region.as_mut().filter(|_| index == 0));
                layer.values.iter_mut().zip(&*gains).for_each(|(value, gain)| *value += gain);
                let neighbours = layer.values.iter().zip(&layer.values[1..]).zip(&layer.values[2..]);
                for (value, ((below, here), above)) in diffused[1..].iter_mut().zip(neighbours) {
                    // Adding and taking away a tiny amount clears the values that would become subnormal and slow.
                    *value = (down * below + stay * here + up * above + 1e-200) - 1e-200;
                }
                layer.walls.iter().for_each(|wall| wall.mend(&layer.values, diffused));
                terms.carry_far(layer, after, period, stage.step);
                if let Some(jumps) = &mut jumps {
                    add(diffused, gains, &mut layer.values);
                    region.iter().for_each(|region| region.floor(terms, &mut layer.values));
                    terms.bound(layer, after);
                    operations += jumps.gains(terms, layer, half_count, gains);
                }
                add(diffused, gains, &mut layer.values);
                region.into_iter().for_each(|region| region.settle(terms, &waiting, gains, &mut layer.values));
                terms.bound(layer, after);
                for (lean, decay) in layer.walls.iter().filter_map(|wall| wall.skin_flaw(&layer.values)) {
                    self.flaws += 2.0 * half_count * terms.grid.spacing * lean / (decay * decay);
                }
            });
        }
        let rows = (stage.steps * layers.len()) as u64;
        let nodes = rows * terms.grid.nodes as u64;
        Ok(Work::new(stage.steps as u64, nodes, operations + STEP_COST.0 * nodes + STEP_COST.1 * rows))
    }
}

fn add(first: &[f64], second: &[f64], sums: &mut [f64]) {
    sums.iter_mut().zip(first.iter().zip(second)).for_each(|(sum, (first, second))| *sum = first + second);
}

//! Passes on finer and finer grids until the tolerance is met, or one pass at a fixed size.

use jd_model::support::check;
use jd_model::{Error, Result, Work};

use super::estimate::{Convergence, extrapolate};
use super::grid::{Grid, Sizes};
use super::march::{OPERATIONS_A_NODE, Observers, march};
use super::monitor::Monitor;
use super::plan::Plan;
use super::reading::Reading;
use super::timetable::{Pace, Stage};
use crate::ExerciseRegion;

/// The most operations spent on a tolerance: a few seconds.
const WORK_LIMIT: f64 = 1.6e10;
/// The most passes, which bounds the memory.
const MOST_PASSES: usize = 11;
/// The fewest passes for an exercise boundary, which needs a finer mesh than the price.
const BOUNDARY_PASSES: usize = 6;
/// A pass costs at most about this many times the one before.
const COST_RATIO: f64 = 4.0;
/// The round-off in one step, as a share of the contract's amounts.
const ROUND_OFF: f64 = 1e-14;

#[derive(Debug)]
pub(super) struct Passes<'a> {
    plan: &'a Plan<'a>,
    sizes: Sizes<'a>,
    convergence: Convergence,
    /// Those of the last two passes.
    grids: Vec<Grid>,
    readings: Vec<Reading>,
    /// The exercise regions of the last pass, if they are wanted, from expiry back to today.
    pub(super) regions: Option<Vec<ExerciseRegion>>,
    pub(super) work: Work,
}

impl<'a> Passes<'a> {
    pub(super) fn new(plan: &'a Plan<'a>, finds_regions: bool) -> Self {
        let sizes = Sizes::new(plan);
        Self {
            plan,
            convergence: Convergence::new(plan, sizes.lag()),
            sizes,
            grids: Vec::new(),
            readings: Vec::new(),
            regions: finds_regions.then(Vec::new),
            work: Work::default(),
        }
    }

    /// Runs one more pass, and returns its operations.
    fn run(&mut self, grid: Grid, monitor: Option<&mut Monitor>) -> Result<f64> {
        self.regions.iter_mut().for_each(Vec::clear);
        let observers = Observers { monitor, regions: self.regions.as_mut() };
        let (reading, work) = march(self.plan, &self.plan.stages, &grid.paces, &grid, observers)?;
        if !reading.price.is_finite() {
            let method = self.plan.evaluator.method();
            return Err(Error::numerical(method, "the result is not finite", "check the inputs for extreme values"));
        }
        self.grids.drain(..self.grids.len().saturating_sub(1));
        self.grids.push(grid);
        self.readings.push(reading);
        self.work += work;
        Ok(work.operations() as f64)
    }

    /// Refines until the error estimate, which it returns, is within `tolerance` or the work limit is reached.
    pub(super) fn refine(&mut self, tolerance: f64) -> Result<f64> {
        let (plan, domain) = (self.plan, &self.plan.domain);
        let mut spacing = self.sizes.spacing.clone();
        let steps: f64 = self.sizes.paces.iter().map(|pace| pace.steps as f64).sum();
        // The first four passes cost at least ten times the first.
        let least = 10.0 * OPERATIONS_A_NODE as f64 * steps * spacing.cells();
        check::size(
            "the number of operations",
            least,
            WORK_LIMIT,
            "give fewer jumps or dates, or fix the steps and nodes",
        )?;
        loop {
            let pass = self.readings.len();
            let grid = self.sizes.refined(spacing, pass, self.convergence.halvings(pass))?;
            let (mut monitor, aliasing) = (Monitor::new(plan, &grid.mesh), self.sizes.aliasing(&grid));
            let cost = self.run(grid, Some(&mut monitor))?;
            let round_off = ROUND_OFF * domain.scale * (self.work.steps() as f64).sqrt();
            let error =
                self.convergence.error(&self.readings).map(|error| error.max(aliasing) + domain.error + round_off);
            let is_done = (self.regions.is_none() || pass + 1 >= BOUNDARY_PASSES)
                && error.is_some_and(|error| error <= tolerance.max(2.0 * round_off));
            if is_done || pass + 1 == MOST_PASSES || self.work.operations() as f64 + COST_RATIO * cost > WORK_LIMIT {
                return Ok(error.unwrap_or(domain.scale + self.price().abs()));
            }
            spacing = monitor.next_spacing(&self.grids[self.grids.len() - 1].mesh, pass + 1);
            let boundary =
                self.regions.iter().flatten().flat_map(ExerciseRegion::intervals).flat_map(|(low, high)| [low, high]);
            boundary.for_each(|level| {
                spacing.narrow((level / plan.terms.spot).ln(), 0.1 * plan.bend / f64::from(1 << pass))
            });
        }
    }

    /// One pass with these sizes, at least one of which is given.
    pub(super) fn fix(&mut self, steps: Option<usize>, nodes: Option<usize>) -> Result<()> {
        self.run(self.sizes.fixed(steps, nodes)?, None).map(drop)
    }

    /// The readings that the results come from: the last three, or as many of them as agree with the last on whether
    /// the holder exercises.
    fn last_readings(&self) -> &[Reading] {
        let is_exercised = self.readings[self.readings.len() - 1].is_exercised;
        let agreeing = self.readings.iter().rev().take(3).take_while(|reading| reading.is_exercised == is_exercised);
        &self.readings[self.readings.len() - agreeing.count()..]
    }

    pub(super) fn price(&self) -> f64 {
        self.convergence.price(self.last_readings())
    }

    /// One part of the readings, extrapolated from the last two grids.
    pub(super) fn extrapolated(&self, part: fn(&Reading) -> f64) -> f64 {
        extrapolate(self.last_readings().iter().map(part))
    }

    /// How far the last pass moved one part of the readings; 0 after a single pass.
    pub(super) fn last_change(&self, part: fn(&Reading) -> f64) -> f64 {
        if let [.., before, last] = &self.readings[..] { (part(last) - part(before)).abs() } else { 0.0 }
    }

    /// The price for the `stages` of a scenario, as [`extrapolated`](Self::extrapolated) gives the base case's.
    pub(super) fn reprice(&mut self, stages: &[Stage<'_>]) -> Result<f64> {
        let mut prices = Vec::new();
        for grid in &self.grids[self.grids.len().saturating_sub(self.last_readings().len())..] {
            let paces: Vec<Pace> = self.sizes.paces_for(stages, grid)?;
            let (reading, work) = march(self.plan, stages, &paces, grid, Observers::default())?;
            prices.push(reading.price);
            self.work += work;
        }
        Ok(extrapolate(prices.into_iter()))
    }
}

//! Passes on finer and finer grids until the tolerance is met, or one pass at a fixed size.

use jd_model::limits::{MAX_NODES, MAX_OPERATIONS, MAX_STEPS};
use jd_model::support::{Problem, check, meet};
use jd_model::{Error, JumpDiffusion, Market, Result, Risk, Valuation, Work};

use super::estimate::{self, FEWEST_PASSES, limit};
use super::grid::Grid;
use super::march::{OPERATIONS_A_NODE, Observers, march};
use super::monitor::Monitor;
use super::plan::Plan;
use super::reading::Reading;
use super::timetable::{Pace, Stage, stages};
use crate::{Evaluator, ExerciseRegion};

/// The most operations spent on a tolerance: a few seconds.
const WORK_LIMIT: f64 = 2e10;
/// The most passes, which bounds the memory.
const MOST_PASSES: usize = 11;
/// A pass costs about this many times the one before.
const COST_RATIO: f64 = 4.2;

/// How finely to solve.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Size {
    /// To this absolute error, in currency.
    Tolerance(f64),
    /// With these steps and nodes, at least one of which is given.
    Fixed { steps: Option<usize>, nodes: Option<usize> },
}

/// What is wanted besides the price.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal<'a> {
    /// The Greeks, and the prices of these scenarios.
    Risk(&'a [(JumpDiffusion, Market)]),
    /// The exercise regions.
    Boundary,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a> {
    pub(crate) size: Size,
    pub(crate) evaluator: Evaluator,
    pub(crate) goal: Goal<'a>,
}

/// The passes so far.
#[derive(Debug, Default)]
struct Passes {
    /// The last two.
    grids: Vec<Grid>,
    readings: Vec<Reading>,
    /// Those of the last pass, if they are wanted.
    regions: Option<Vec<ExerciseRegion>>,
    work: Work,
}

impl Passes {
    /// Runs one more pass, and returns its operations.
    fn run(&mut self, plan: &Plan<'_>, grid: Grid, monitor: Option<&mut Monitor>) -> Result<f64> {
        self.regions.iter_mut().for_each(Vec::clear);
        let (reading, work) =
            march(plan, &plan.stages, &grid.paces, &grid, Observers { monitor, regions: self.regions.as_mut() })?;
        if !reading.price.is_finite() {
            return Err(Error::numerical(
                plan.evaluator.method(),
                "the result is not finite",
                "check the inputs for extreme values",
            ));
        }
        self.grids.drain(..self.grids.len().saturating_sub(1));
        self.grids.push(grid);
        self.readings.push(reading);
        self.work += work;
        Ok(work.operations() as f64)
    }

    /// Refines until the error estimate, which it returns, is within `tolerance` or the work limit is reached.
    fn refine(&mut self, plan: &Plan<'_>, tolerance: f64) -> Result<f64> {
        let mut spacing = plan.first_spacing();
        let paces = plan.first_paces(&plan.stages);
        let jump_spacing = plan.first_jump_spacing(spacing.cells());
        let steps: f64 = paces.iter().map(|pace| pace.steps as f64).sum();
        let remedy = "give fewer jumps or dates, or fix the steps and nodes";
        check::size(
            "the number of operations",
            20.0 * OPERATIONS_A_NODE as f64 * steps * spacing.cells(),
            WORK_LIMIT,
            remedy,
        )?;
        // Where stability asks for far more steps than accuracy does, the first passes refine the mesh alone. The
        // last always halves the steps, so that their error is measured.
        let surplus = steps / plan.first_steps(&plan.stages).iter().sum::<f64>();
        let lag = (surplus / 3.0_f64).log2().clamp(0.0, 3.0) as usize;
        let mut pass: usize = 0;
        loop {
            let mesh = spacing.mesh(&plan.pins, None, plan.terms.spot);
            let mut monitor = Monitor::new(plan, &mesh);
            let split = paces.iter().map(|pace| pace.split(1 << pass.saturating_sub(lag))).collect();
            let grid = plan.grid(mesh, split, jump_spacing, f64::from(1 << pass))?;
            let cost = self.run(plan, grid, Some(&mut monitor))?;
            pass += 1;
            let round_off = 1e-14 * plan.domain.scale * (self.work.steps() as f64).sqrt();
            let error = estimate::error(&self.readings) + plan.domain.error + round_off;
            let is_spent = self.work.operations() as f64 + COST_RATIO * cost > WORK_LIMIT || pass == MOST_PASSES;
            if pass >= FEWEST_PASSES.max(lag + 2) && (error <= tolerance || error < 2.0 * round_off) || is_spent {
                return Ok(if error.is_finite() { error } else { plan.domain.scale });
            }
            spacing = monitor.next_spacing(&self.grids[self.grids.len() - 1].mesh, pass);
        }
    }

    /// One pass on the first mesh's pattern. A size that is not given keeps the first pass's ratio to the other.
    fn fix(&mut self, plan: &Plan<'_>, steps: Option<usize>, nodes: Option<usize>) -> Result<()> {
        let (method, spacing) = (plan.evaluator.method(), plan.first_spacing());
        let shares = plan.first_steps(&plan.stages);
        let needs: Vec<f64> = plan.stages.iter().map(|stage| Pace::needed(&stage.period)).collect();
        let fewest: f64 = needs.iter().map(|needed| needed.floor() + 1.0).sum();
        check::size("the number of steps needed", fewest, MAX_STEPS as f64, "give fewer jumps")?;
        let nodes_a_step = spacing.cells() / shares.iter().sum::<f64>();
        let steps = steps.unwrap_or_else(|| (fewest + nodes.unwrap_or(0) as f64 / nodes_a_step) as usize);
        if (steps as f64) < fewest {
            let reason = "each stretch between dates needs a step, and a step may hold at most 0.6 jumps";
            return Err(Error::too_few_steps(method, steps, fewest as usize, reason));
        }
        let nodes = nodes.unwrap_or_else(|| {
            ((steps as f64 - fewest) * nodes_a_step).max(spacing.cells()) as usize + plan.fewest_nodes()
        });
        check::count("nodes", nodes, plan.fewest_nodes(), MAX_NODES)?;
        let operations = 4.0 * OPERATIONS_A_NODE as f64 * steps as f64 * nodes as f64;
        check::size("the number of operations", operations, MAX_OPERATIONS, "give fewer steps or nodes")?;

        let (mut spare, mut shares_left) = (steps - fewest as usize, shares.iter().sum::<f64>());
        let pace = |(needed, share): (&f64, &f64)| {
            let extra = ((spare as f64 * share / shares_left).round() as usize).min(spare);
            (spare, shares_left) = (spare - extra, shares_left - share);
            Pace::new(*needed as usize + 1 + extra, *needed, plan.terms.is_american)
        };
        let paces = needs.iter().zip(&shares).map(pace).collect();
        let mesh = spacing.mesh(&plan.pins, Some(nodes - 1), plan.terms.spot);
        let grid = plan.grid(mesh, paces, plan.first_jump_spacing(spacing.cells()), nodes as f64 / spacing.cells())?;
        self.run(plan, grid, None).map(drop)
    }

    /// The readings that the result is extrapolated from: the last two, unless only one of them is exercised.
    fn last_readings(&self) -> &[Reading] {
        let count = match &self.readings[..] {
            [.., coarse, fine] if coarse.is_exercised == fine.is_exercised => 2,
            _ => 1,
        };
        &self.readings[self.readings.len() - count..]
    }

    /// The price for the `stages` of a scenario, on the same grids as the result.
    fn reprice(&mut self, plan: &Plan<'_>, stages: &[Stage<'_>]) -> Result<f64> {
        let mut prices = Vec::new();
        for grid in &self.grids[self.grids.len() - self.last_readings().len()..] {
            let is_alike =
                stages.iter().map(|stage| stage.period.end).eq(plan.stages.iter().map(|stage| stage.period.end));
            let mut paces = grid.paces.clone();
            if !is_alike
                || stages.iter().zip(&paces).any(|(stage, pace)| Pace::needed(&stage.period) > 1.05 * pace.steps as f64)
            {
                let first: usize = plan.first_paces(&plan.stages).iter().map(|pace| pace.steps).sum();
                paces = plan.first_paces(stages);
                let steps = paces.iter().map(|pace| pace.steps as f64).sum();
                check::size("a scenario's steps", steps, 100.0 * first as f64, "give a scenario near the base case")?;
                paces.iter_mut().for_each(|pace| *pace = pace.split(grid.steps().div_ceil(first)));
            }
            let (reading, work) = march(plan, stages, &paces, grid, Observers::default())?;
            prices.push(reading.price);
            self.work += work;
        }
        Ok(limit(prices.into_iter()))
    }
}

/// The log moneyness over which an exercise boundary is to be resolved: the spot, the strike, and where the
/// interest on the strike meets the asset's yield.
fn boundary_focus(problem: &Problem<'_>) -> [f64; 2] {
    let strike = (problem.contract.strike() / problem.market.spot()).ln();
    let turns =
        problem.periods().map(|period| (period.rate / period.dividend_yield).ln()).filter(|turn| turn.abs() < 5.0);
    let spread = problem.log_return().variance().sqrt().min(1.0);
    let levels = turns.chain([-spread, spread]).map(|offset| strike + offset);
    levels.fold([0.0; 2], |[low, high], level| [low.min(level), high.max(level)])
}

/// The price with its Greeks and scenarios, and the exercise regions if they are the goal.
pub(crate) fn solve(problem: &Problem<'_>, request: Request<'_>) -> Result<(Risk, Vec<ExerciseRegion>)> {
    let Request { size, evaluator, goal } = request;
    let (scenarios, focus) = match goal {
        Goal::Risk(scenarios) => (scenarios, [0.0; 2]),
        Goal::Boundary => (&[][..], boundary_focus(problem)),
    };
    let scenarios = scenarios.iter().map(|(model, market)| Problem { model, market, ..*problem });
    let tolerance = match size {
        Size::Tolerance(tolerance) => tolerance,
        Size::Fixed { .. } => 0.01 * problem.tolerance(None)?,
    };
    // A scenario with jumps, where the base case has none, needs grids that can hold them.
    let has_jumps = |problem: &Problem<'_>| problem.periods().any(|period| period.law.is_some());
    let jumping = scenarios.clone().find(has_jumps).filter(|_| !has_jumps(problem));
    let guide =
        jumping.map(|scenario| scenario.model.with_intensity(0.1 / problem.contract.expiry().max(0.1))).transpose()?;
    let mut plan = Plan::new(
        &Problem { model: guide.as_ref().unwrap_or(problem.model), ..*problem },
        evaluator,
        tolerance,
        focus,
    )?;
    if guide.is_some() {
        plan.stages = stages(problem);
    }
    let mut passes = Passes { regions: matches!(request.goal, Goal::Boundary).then(Vec::new), ..Passes::default() };
    let error = match request.size {
        Size::Tolerance(tolerance) => Some((passes.refine(&plan, tolerance)?, tolerance)),
        Size::Fixed { steps, nodes } => passes.fix(&plan, steps, nodes).map(|()| None)?,
    };
    let of = |part: fn(&Reading) -> f64| limit(passes.last_readings().iter().map(part));
    let (price, delta, gamma, theta) = (of(|r| r.price), of(|r| r.delta), of(|r| r.gamma), of(|r| r.theta));
    let mut value = Valuation::new(request.evaluator.method(), price).with_work(passes.work);
    if let Some((error, tolerance)) = error {
        value = meet(value.with_error(error), tolerance)?;
    }
    let prices = scenarios.map(|scenario| passes.reprice(&plan, &stages(&scenario))).collect::<Result<_>>()?;
    Ok((Risk::new(value.with_work(passes.work), delta, gamma, theta, prices), passes.regions.unwrap_or_default()))
}

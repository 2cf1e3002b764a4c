//! Finer and finer passes, until their extrapolation meets the tolerance.

use jd_model::limits::{MAX_OPERATIONS, MAX_STEPS};
use jd_model::support::{Extrapolation, Problem, check, meet};
use jd_model::{Error, JumpDiffusion, Market, Result, Risk, Valuation, Work};

use super::NAME;
use super::estimate::{Estimate, History};
use super::pass::Pass;
use super::plan::Plan;

/// The most operations spent on a tolerance: a few seconds.
const WORK_LIMIT: f64 = 2.5e10;
/// The most nodes in a time slice spent on one.
const NODE_LIMIT: usize = 1_000_000;
/// The operations expected for each unit of [`Plan::size`], before a pass has measured them.
const FIRST_COST: f64 = 100.0;
/// Coarse grids can all miss a small feature, such as a thin band of early exercise, and so agree. An estimate is
/// trusted only after this many passes, or this many operations.
const THOROUGH: (usize, f64) = (7, 5e8);
/// The share of the tolerance that goes to the cut tails.
const CUT_SHARE: f64 = 0.1;

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub(super) enum Goal {
    /// At an absolute error, in currency.
    Tolerance(f64),
    /// After one pass of about this many steps.
    Steps(usize),
}

/// The passes for one problem, and the combination of the last few that gives its price.
struct Solution<'a> {
    plan: Plan<'a>,
    /// The last passes, as many as any column of the table needs.
    passes: Vec<Pass>,
    table: Extrapolation,
    /// The columns that give the price and its sensitivities.
    column: usize,
    risk_column: usize,
    error: Option<f64>,
    work: Work,
}

impl<'a> Solution<'a> {
    fn new(problem: &Problem<'a>, goal: Goal) -> Result<Self> {
        let usual = problem.contract.default_tolerance(problem.market);
        match goal {
            Goal::Steps(steps) => Self::fixed(Plan::fixed(problem, 1e-3 * usual, steps), steps),
            Goal::Tolerance(tolerance) => Self::refined(
                Plan::refining(problem, CUT_SHARE * tolerance.clamp(1e-9 * usual, 100.0 * usual)),
                tolerance,
            ),
        }
    }

    fn fixed(plan: Plan<'a>, steps: usize) -> Result<Self> {
        let grid = plan.grid(plan.first_cells)?;
        // Fitting the barriers can take several times the steps asked for, but no more than this.
        let needed = plan.steps_between(&grid, 0.0, plan.problem.contract.expiry());
        if needed > 8.0 * steps as f64 + 50.0 {
            check::size("the number of steps needed", needed, MAX_STEPS as f64, "give fewer jumps or wider barriers")?;
            let reason =
                "a step must be short beside the time between jumps, and the time to cross between the barriers";
            return Err(Error::too_few_steps(NAME, steps, needed.ceil() as usize, reason));
        }
        check::size("the number of operations", FIRST_COST * plan.size(&grid), MAX_OPERATIONS, "give fewer steps")?;
        let pass = Pass::run(&plan, &plan.problem, grid)?;
        let mut table = Extrapolation::new(&[]);
        table.push(grid.spacing, pass.price());
        Ok(Self { plan, work: pass.work, passes: vec![pass], table, column: 0, risk_column: 0, error: None })
    }

    fn refined(plan: Plan<'a>, tolerance: f64) -> Result<Self> {
        let orders = plan.orders();
        let (mut history, mut passes, mut work) = (History::new(orders), Vec::new(), Work::default());
        let (mut cells, grid) = (plan.first_cells, plan.grid(plan.first_cells)?);
        let remedy = "give fewer dates or jumps, wider barriers or a shorter expiry, or use another method";
        check::size(
            "the number of operations on the coarsest lattice",
            FIRST_COST * plan.size(&grid),
            WORK_LIMIT,
            remedy,
        )?;
        let mut pass = Pass::run(&plan, &plan.problem, grid)?;
        loop {
            let Estimate { column, risk_column, error, round_off } = history.push(&plan, &pass);
            let (price, cost) = (pass.price(), pass.work.operations() as f64 / plan.size(&pass.grid));
            work += pass.work;
            passes.push(pass);
            passes.drain(..passes.len().saturating_sub(orders.len() + 1));

            let total = error + round_off + plan.domain.error;
            let is_thorough = history.table.levels() >= THOROUGH.0 || work.operations() as f64 >= THOROUGH.1;
            let is_done = (is_thorough && (total <= tolerance || error <= round_off)) || !price.is_finite();
            cells = plan.finer(cells);
            let is_affordable = |next: &_| work.operations() as f64 + cost * plan.size(next) <= WORK_LIMIT;
            let next = plan.grid(cells).ok().filter(|next| !is_done && next.nodes <= NODE_LIMIT && is_affordable(next));
            // After a pass that ran, the only error left is a size limit, which ends the refinement as the others do.
            match next.and_then(|grid| Pass::run(&plan, &plan.problem, grid).ok()) {
                Some(next) => pass = next,
                None => {
                    return Ok(Self {
                        plan,
                        passes,
                        table: history.table,
                        column,
                        risk_column,
                        error: Some(total),
                        work,
                    });
                }
            }
        }
    }

    /// The extrapolation, in one column, of a quantity that each pass has.
    fn combine(&self, column: usize, on_pass: impl FnMut(&Pass) -> Result<f64>) -> Result<f64> {
        let mut values = vec![0.0; self.table.levels() - column - 1];
        values.extend(self.passes[self.passes.len() - column - 1..].iter().map(on_pass).collect::<Result<Vec<_>>>()?);
        Ok(self.table.combine(column, &values))
    }

    fn valuation(&self, goal: Goal) -> Result<Valuation> {
        let value = Valuation::new(NAME, self.combine(self.column, |pass| Ok(pass.price()))?).with_work(self.work);
        match (goal, self.error) {
            (Goal::Tolerance(tolerance), Some(error)) => meet(value.with_error(error), tolerance),
            // The tails that are cut, and smoothing, can leave a worthless option just under 0.
            _ if (-self.plan.domain.error - self.passes[0].reading.doubt..0.0).contains(&value.price()) => {
                Ok(value.with_price(0.0))
            }
            _ => Ok(value),
        }
    }
}

pub(super) fn price(problem: &Problem<'_>, goal: Goal) -> Result<Valuation> {
    Solution::new(problem, goal)?.valuation(goal)
}

pub(super) fn risk(problem: &Problem<'_>, goal: Goal, scenarios: &[(JumpDiffusion, Market)]) -> Result<Risk> {
    let solution = Solution::new(problem, goal)?;
    let (value, plan) = (solution.valuation(goal)?, &solution.plan);
    let greek = |index: usize| solution.combine(solution.risk_column, |pass| Ok(pass.greeks(plan)?[index]));
    let scenario = |(model, market): &(JumpDiffusion, Market)| {
        let change = |pass: &Pass| {
            Ok(Pass::run(plan, &Problem { model, market, ..*problem }, pass.grid)?.price() - pass.price())
        };
        Ok(value.price() + solution.combine(solution.risk_column, change)?)
    };
    let prices = scenarios.iter().map(scenario).collect::<Result<_>>()?;
    Ok(Risk::new(value, greek(0)?, greek(1)?, greek(2)?, prices))
}

//! Finer and finer passes, until their extrapolation meets the tolerance.

use jd_model::limits::MAX_OPERATIONS;
use jd_model::support::{Extrapolation, Problem, check, meet};
use jd_model::{JumpDiffusion, Market, Result, Risk, Valuation, Work};

use super::NAME;
use super::estimate::{Estimate, History};
use super::pass::Pass;
use super::plan::Plan;

/// The most operations spent on a tolerance: a few seconds.
const WORK_LIMIT: f64 = 2.5e10;
/// The most nodes in a time slice spent on one.
const NODE_LIMIT: usize = 2_000_000;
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
    /// The passes that are combined: one more than the powers of the spacing that the combination removes.
    passes: Vec<Pass>,
    table: Extrapolation,
    error: Option<f64>,
    work: Work,
}

impl<'a> Solution<'a> {
    fn new(problem: &Problem<'a>, goal: Goal) -> Result<Self> {
        let usual = problem.contract.default_tolerance(problem.market);
        match goal {
            Goal::Steps(steps) => Self::fixed(Plan::fixed(problem, 1e-3 * usual, steps)),
            Goal::Tolerance(tolerance) => Self::refined(
                Plan::refining(problem, CUT_SHARE * tolerance.clamp(1e-9 * usual, 100.0 * usual)),
                tolerance,
            ),
        }
    }

    fn fixed(plan: Plan<'a>) -> Result<Self> {
        let grid = plan.grid(plan.first_cells)?;
        check::size("the number of operations", FIRST_COST * plan.size(&grid), MAX_OPERATIONS, "give fewer steps")?;
        let pass = Pass::run(&plan, &plan.problem, grid)?;
        let mut table = Extrapolation::new(&[]);
        table.push(grid.spacing, pass.price());
        Ok(Self { plan, work: pass.work, passes: vec![pass], table, error: None })
    }

    fn refined(plan: Plan<'a>, tolerance: f64) -> Result<Self> {
        let orders = plan.orders();
        let (mut history, mut passes, mut work) = (History::new(orders), Vec::new(), Work::default());
        let (mut cells, mut grid) = (plan.first_cells, plan.grid(plan.first_cells)?);
        let remedy = "give fewer dates or jumps, wider barriers or a shorter expiry, or use another method";
        check::size(
            "the number of operations on the coarsest lattice",
            FIRST_COST * plan.size(&grid),
            WORK_LIMIT,
            remedy,
        )?;
        loop {
            let pass = Pass::run(&plan, &plan.problem, grid)?;
            let Estimate { column, error, round_off } = history.push(&plan, &pass);
            let (price, cost) = (pass.price(), pass.work.operations() as f64 / plan.size(&grid));
            work += pass.work;
            passes.push(pass);
            passes.drain(..passes.len().saturating_sub(orders.len() + 1));

            let total = error + round_off + plan.domain.error;
            let is_thorough = history.table.levels() >= THOROUGH.0 || work.operations() as f64 >= THOROUGH.1;
            let is_done = (is_thorough && (total <= tolerance || error <= round_off)) || !price.is_finite();
            cells = Plan::finer(cells);
            let is_affordable = |next: &_| work.operations() as f64 + cost * plan.size(next) <= WORK_LIMIT;
            match plan.grid(cells).ok().filter(|next| !is_done && next.nodes <= NODE_LIMIT && is_affordable(next)) {
                Some(next) => grid = next,
                None => {
                    passes.drain(..passes.len() - column - 1);
                    return Ok(Self { plan, passes, table: history.table, error: Some(total), work });
                }
            }
        }
    }

    /// The extrapolation of a quantity from its value on each pass.
    fn combine(&self, on_pass: impl FnMut(&Pass) -> Result<f64>) -> Result<f64> {
        let mut values = vec![0.0; self.table.levels() - self.passes.len()];
        values.extend(self.passes.iter().map(on_pass).collect::<Result<Vec<_>>>()?);
        Ok(self.table.combine(self.passes.len() - 1, &values))
    }

    fn valuation(&self, goal: Goal) -> Result<Valuation> {
        let value = Valuation::new(NAME, self.combine(|pass| Ok(pass.price()))?).with_work(self.work);
        match (goal, self.error) {
            (Goal::Tolerance(tolerance), Some(error)) => meet(value.with_error(error), tolerance),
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
    let greek = |index: usize| solution.combine(|pass| Ok(pass.greeks(plan)?[index]));
    let scenario = |(model, market): &(JumpDiffusion, Market)| {
        solution.combine(|pass| Ok(Pass::run(plan, &Problem { model, market, ..*problem }, pass.grid)?.price()))
    };
    Ok(Risk::new(value, greek(0)?, greek(1)?, greek(2)?, scenarios.iter().map(scenario).collect::<Result<_>>()?))
}

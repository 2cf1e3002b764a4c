//! The solver behind [`Pide`](crate::Pide).
//!
//! It works in the log moneyness x = ln(S / spot). A [`Plan`] fixes the domain and the stages. Each of the
//! [`Passes`] [marches](march) from expiry back to today on one [`Grid`](grid::Grid), while the [monitor] learns
//! where the next pass's mesh should be finer. The [estimate] decides when to stop.

mod domain;
mod estimate;
mod event;
mod grid;
mod jumps;
mod layer;
mod march;
mod mesh;
mod monitor;
mod obstacle;
mod passes;
mod plan;
mod reading;
mod region;
mod stencil;
mod terms;
mod timetable;
mod transfer;

use jd_model::support::{Problem, meet};
use jd_model::{JumpDiffusion, Market, Result, Risk, Valuation};

use self::passes::Passes;
use self::plan::Plan;
use self::timetable::stages;
use crate::{Evaluator, ExerciseBoundary};

/// How finely to solve.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Size {
    /// To this absolute error, in currency.
    Tolerance(f64),
    /// With these steps and nodes, at least one of which is given.
    Fixed { steps: Option<usize>, nodes: Option<usize> },
}

/// Checked settings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Solver {
    pub(crate) size: Size,
    pub(crate) evaluator: Evaluator,
}

impl Solver {
    /// The price with its Greeks, and the prices of the `scenarios`.
    pub(crate) fn risk(&self, problem: &Problem<'_>, scenarios: &[(JumpDiffusion, Market)]) -> Result<Risk> {
        let scenarios = scenarios.iter().map(|(model, market)| Problem { model, market, ..*problem });
        // A scenario with jumps, where the base case has none, needs grids that are planned for a few.
        let has_jumps = |problem: &Problem<'_>| problem.periods().any(|period| period.law.is_some());
        let jumping = scenarios.clone().find(has_jumps).filter(|_| !has_jumps(problem));
        let few = 0.1 / problem.contract.expiry().max(0.1);
        let guide = jumping.map(|scenario| scenario.model.with_intensity(few)).transpose()?;
        let mut plan = self.plan(&Problem { model: guide.as_ref().unwrap_or(problem.model), ..*problem }, None)?;
        if guide.is_some() {
            plan.stages = stages(problem);
        }

        let mut passes = Passes::new(&plan, false);
        let value = self.run(&mut passes)?;
        let prices = scenarios.map(|scenario| passes.reprice(&stages(&scenario))).collect::<Result<_>>()?;
        // A call or a put is convex in the spot, unless a barrier or a dividend larger than the asset bends it back.
        let gamma = passes.extrapolated(|reading| reading.gamma);
        let is_noise = !problem.has_dividends() || -gamma <= 4.0 * passes.last_change(|reading| reading.gamma);
        let is_convex = plan.terms.is_vanilla && problem.contract.barrier().is_none() && is_noise;
        let on_two_grids = Risk::new(
            value.clone().with_price(passes.extrapolated(|reading| reading.price)),
            passes.extrapolated(|reading| reading.delta),
            if is_convex { gamma.max(0.0) } else { gamma },
            passes.extrapolated(|reading| reading.theta),
            prices,
        );
        Ok(on_two_grids.rebased(value.with_work(passes.work)))
    }

    /// The price, with the exercise regions of the finest pass.
    pub(crate) fn boundary(&self, problem: &Problem<'_>) -> Result<ExerciseBoundary> {
        // The boundary starts from the strike, or from where the interest on the strike meets the asset's yield.
        let strike = (problem.contract.strike() / problem.market.spot()).ln();
        let turns = problem.periods().map(|period| (period.rate / period.dividend_yield).ln());
        let spread = problem.log_return().variance().sqrt().min(1.0);
        let levels = turns.filter(|turn| turn.abs() < 5.0).chain([-spread, spread]).map(|offset| strike + offset);
        let focus = levels.fold([0.0_f64; 2], |[low, high], level| [low.min(level), high.max(level)]);

        let plan = self.plan(problem, Some(focus))?;
        let mut passes = Passes::new(&plan, true);
        let value = problem.checked(self.evaluator.method(), self.run(&mut passes)?)?;
        Ok(ExerciseBoundary::new(value, passes.regions.into_iter().flatten().rev().collect()))
    }

    fn plan<'a>(&self, problem: &Problem<'a>, focus: Option<[f64; 2]>) -> Result<Plan<'a>> {
        let tolerance = match self.size {
            Size::Tolerance(tolerance) => tolerance,
            Size::Fixed { .. } => 0.01 * problem.tolerance(None)?,
        };
        Plan::new(problem, self.evaluator, tolerance, focus)
    }

    fn run(&self, passes: &mut Passes<'_>) -> Result<Valuation> {
        let value =
            |passes: &Passes<'_>| Valuation::new(self.evaluator.method(), passes.price()).with_work(passes.work);
        match self.size {
            Size::Tolerance(tolerance) => {
                let error = passes.refine(tolerance)?;
                meet(value(passes).with_error(error), tolerance)
            }
            Size::Fixed { steps, nodes } => passes.fix(steps, nodes).map(|()| value(passes)),
        }
    }
}

//! The engine's settings.

use jd_model::limits::{MAX_NODES, MAX_STEPS};
use jd_model::support::{Problem, check};
use jd_model::{Contract, Error, JumpDiffusion, Market, Pricer, Result, Risk, RiskPricer, Valuation};

use crate::adaptive::{Goal, Request, Size, solve};
use crate::{Evaluator, ExerciseBoundary};

/// A finite-difference solver for every contract, jump law and curve, to a tolerance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pide {
    tolerance: Option<f64>,
    steps: Option<usize>,
    nodes: Option<usize>,
    evaluator: Evaluator,
}

impl Pide {
    /// Sets the absolute error wanted, in currency; the default is [`Contract::default_tolerance`].
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Fixes the number of time steps, in place of a tolerance. Unless they are set too, the nodes follow from them.
    #[must_use]
    pub fn steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Fixes the number of mesh nodes, in place of a tolerance. Unless they are set too, the steps follow from them.
    #[must_use]
    pub fn nodes(self, nodes: usize) -> Self {
        Self { nodes: Some(nodes), ..self }
    }

    /// Sets how the jump integral is evaluated; the default is [`Evaluator::Fastest`].
    #[must_use]
    pub fn evaluator(self, evaluator: Evaluator) -> Self {
        Self { evaluator, ..self }
    }

    /// Prices a contract and finds where it is exercised. For a knock-in, that is once it has knocked in.
    ///
    /// The mesh also resolves the prices around the strike, however far the spot is from it. A part of a region that
    /// the asset has next to no chance of reaching from there is not found.
    pub fn exercise_boundary(
        &self,
        model: &JumpDiffusion,
        market: &Market,
        contract: &Contract,
    ) -> Result<ExerciseBoundary> {
        let problem = Problem::new(model, market, contract);
        let request = self.request(&problem, Goal::Boundary)?;
        if problem.is_settled() {
            let feature = "the exercise boundary of an option that has expired or knocked out, or whose path is known";
            return Err(Error::unsupported(self.name(), feature, "ask for its price alone"));
        }
        let mut regions = Vec::new();
        let valuation = problem.price(self.name(), |problem| {
            let (risk, found) = solve(problem, request)?;
            regions.extend(found.into_iter().rev());
            Ok(risk.valuation().clone())
        })?;
        Ok(ExerciseBoundary::new(valuation, regions))
    }

    fn request<'a>(&self, problem: &Problem<'_>, goal: Goal<'a>) -> Result<Request<'a>> {
        for (name, size, most) in [("steps", self.steps, MAX_STEPS), ("nodes", self.nodes, MAX_NODES)] {
            let Some(size) = size else { continue };
            check::count(name, size, 1, most)?;
            if self.tolerance.is_some() {
                return Err(Error::invalid(name, size, "give a fixed size or a tolerance, not both"));
            }
        }
        let size = match (self.steps, self.nodes) {
            (None, None) => Size::Tolerance(problem.tolerance(self.tolerance)?),
            (steps, nodes) => Size::Fixed { steps, nodes },
        };
        Ok(Request { size, evaluator: self.evaluator, goal })
    }
}

impl Pricer for Pide {
    fn name(&self) -> &'static str {
        self.evaluator.method()
    }

    fn price(&self, model: &JumpDiffusion, market: &Market, contract: &Contract) -> Result<Valuation> {
        let problem = Problem::new(model, market, contract);
        let request = self.request(&problem, Goal::Risk(&[]))?;
        problem.price(self.name(), |problem| Ok(solve(problem, request)?.0.valuation().clone()))
    }
}

impl RiskPricer for Pide {
    fn risk(
        &self,
        model: &JumpDiffusion,
        market: &Market,
        contract: &Contract,
        scenarios: &[(JumpDiffusion, Market)],
    ) -> Result<Risk> {
        let problem = Problem::new(model, market, contract);
        let request = self.request(&problem, Goal::Risk(scenarios))?;
        problem.risk(self.name(), scenarios, |problem| Ok(solve(problem, request)?.0))
    }
}

//! The paper's three experiments: an option, the solver's settings for it, and its exact values.

use jd_fourier::Cos;
use jd_model::prelude::*;
use jd_pide::{CarrMayo, Evaluator, Mesh, Solution};
use workloads::cases::{Case, carr_mayo_kou, carr_mayo_merton};

/// The spots at which the paper reports.
pub(super) const SPOTS: [f64; 3] = [90.0, 100.0, 110.0];

#[derive(Debug)]
pub(crate) struct Experiment {
    pub(crate) name: &'static str,
    /// The evaluator that the paper sets against the FFT.
    pub(crate) differential: Evaluator,
    pub(super) case: Case,
    solver: CarrMayo,
    /// The time steps for each node, as in the paper's table.
    steps_per_node: f64,
}

impl Experiment {
    /// Tables 1 and 2.
    pub(crate) fn vanilla() -> Result<Self> {
        let (case, solver) = (carr_mayo_merton(Payoff::Call)?, CarrMayo::default().domain(25.0, 180.0).heat_steps(10));
        Ok(Self { name: "vanilla", differential: Evaluator::Heat, case, solver, steps_per_node: 30.0 / 64.0 })
    }

    /// Tables 3 and 4, with the payoff that their values belong to.
    pub(crate) fn digital() -> Result<Self> {
        let vanilla = Self::vanilla()?;
        let (case, solver) =
            (carr_mayo_merton(Payoff::AssetCall)?, vanilla.solver.mesh(Mesh::Sinh(0.28)).heat_steps(15));
        Ok(Self { name: "digital", case, solver, steps_per_node: 20.0 / 32.0, ..vanilla })
    }

    /// Tables 3 and 4, with the payoff that the text names.
    pub(super) fn cash_digital() -> Result<Self> {
        Ok(Self { case: carr_mayo_merton(Payoff::DigitalCall)?, ..Self::digital()? })
    }

    /// Table 5.
    pub(crate) fn kou() -> Result<Self> {
        let (case, solver) = (carr_mayo_kou()?, CarrMayo::default().domain(30.0, 280.0));
        Ok(Self { name: "Kou", differential: Evaluator::Recursion, case, solver, steps_per_node: 0.3 })
    }

    /// The time steps that go with this many nodes.
    pub(crate) fn steps(&self, nodes: usize) -> usize {
        (self.steps_per_node * nodes as f64).round() as usize
    }

    pub(crate) fn solve(&self, evaluator: Evaluator, nodes: usize) -> Result<Solution> {
        let solver = self.solver.evaluator(evaluator).nodes(nodes).steps(self.steps(nodes));
        solver.solve(&self.case.model, &self.case.market, &self.case.contract)
    }

    /// The paper's digital is the asset-or-nothing call over the spot.
    fn unit(&self, spot: f64) -> f64 {
        if self.case.contract.payoff() == Payoff::AssetCall { spot } else { 1.0 }
    }

    pub(super) fn value(&self, solution: &Solution, spot: f64) -> Result<f64> {
        Ok(solution.value_at(spot)? / self.unit(spot))
    }

    pub(super) fn truth(&self, spot: f64) -> Result<f64> {
        Ok(self.case.at_spot(spot)?.price(&Cos::default().tolerance(1e-9))? / self.unit(spot))
    }

    /// The largest error over the three spots.
    pub(crate) fn error(&self, solution: &Solution) -> Result<f64> {
        let error = |spot| Ok((self.value(solution, spot)? - self.truth(spot)?).abs());
        SPOTS.into_iter().try_fold(0.0, |largest, spot| error(spot).map(|error: f64| error.max(largest)))
    }
}

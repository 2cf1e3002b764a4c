//! What all the passes share: the domain, the points that are nodes, the stages and the problem's scales.

use jd_model::support::Problem;
use jd_model::{Error, Knock, Law, Result};

use super::domain::Domain;
use super::mesh::Pin;
use super::terms::Terms;
use super::timetable::{Stage, stages};
use crate::Evaluator;

/// The least spread of the diffusion, in log price, that a mesh can resolve.
const LEAST_SPREAD: f64 = 1e-7;
/// Pins that are closer than this, in log price, are one.
const SAME_PIN: f64 = 1e-9;
/// The share of the tolerance that each end of the domain may cost.
const END_SHARE: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct Plan<'a> {
    pub(super) terms: Terms,
    pub(super) domain: Domain,
    pub(super) stages: Vec<Stage<'a>>,
    pub(super) pins: Vec<Pin>,
    pub(super) evaluator: Evaluator,
    pub(super) expiry: f64,
    /// The standard deviation of the log return from the diffusion alone, and with the jumps.
    pub(super) diffusion_spread: f64,
    pub(super) spread: f64,
    /// The width, in log price, over which the value bends near the spot and the strike.
    pub(super) bend: f64,
    pub(super) expected_jumps: f64,
    /// How much the places that only a jump reaches matter, against those that diffusion does.
    pub(super) far_weight: f64,
    /// The laws in force, each with the number of its jumps that are expected.
    pub(super) laws: Vec<(f64, &'a Law)>,
}

impl<'a> Plan<'a> {
    /// A plan for the price at the spot to `tolerance`, in currency, and for the values over the log moneyness in
    /// `focus` if that is given.
    pub(super) fn new(
        problem: &Problem<'a>,
        evaluator: Evaluator,
        tolerance: f64,
        focus: Option<[f64; 2]>,
    ) -> Result<Self> {
        let paths = problem.log_return();
        let (diffusion_spread, spread) = (paths.diffusion_variance().sqrt(), paths.variance().sqrt());
        if diffusion_spread < LEAST_SPREAD {
            let feature = "a model with no diffusion to speak of (vol times the root of the expiry is under 1e-7)";
            return Err(Error::unsupported(evaluator.method(), feature, "use the method auto"));
        }
        let mut terms = Terms::new(problem);
        if terms.barrier.is_some_and(|levels| levels.high - levels.low < LEAST_SPREAD) {
            return Err(Error::unsupported(
                evaluator.method(),
                "barriers within 1e-7 of each other",
                "move them apart",
            ));
        }
        let domain = Domain::new(problem, &mut terms, focus.unwrap_or([0.0; 2]), END_SHARE * tolerance)?;
        let mut laws: Vec<(f64, &Law)> = Vec::new();
        for period in paths.periods() {
            let Some(law) = period.law else { continue };
            let earlier = laws.pop_if(|last| last.1 == law).map_or(0.0, |last| last.0);
            laws.push((earlier + period.intensity * period.length(), law));
        }
        // Many jumps smooth the value as diffusion does.
        let expected_jumps = paths.expected_jumps();
        let jumpless = (-0.25 * expected_jumps).exp();
        Ok(Self {
            pins: pins(&mut terms, &domain),
            terms,
            domain,
            stages: stages(problem),
            evaluator,
            expiry: problem.contract.expiry(),
            diffusion_spread,
            spread,
            bend: (diffusion_spread.powf(jumpless) * spread.powf(1.0 - jumpless)).min(0.7),
            expected_jumps,
            far_weight: if focus.is_some() { 1.0 } else { expected_jumps.clamp(1e-3, 1.0) },
            laws,
        })
    }
}

/// The ends, the barriers and the strike. A strike that is all but on another pin is moved onto it.
fn pins(terms: &mut Terms, domain: &Domain) -> Vec<Pin> {
    let mut pins = vec![Pin { x: domain.low, is_seam: true }, Pin { x: domain.high, is_seam: true }];
    let is_seam = terms.continuous(Knock::In).is_some();
    let levels = terms.barrier.iter().flat_map(|levels| levels.finite()).map(|x| Pin { x, is_seam });
    let strike = Pin { x: terms.strike, is_seam: terms.is_american && !terms.is_vanilla };
    for pin in levels.chain([strike]) {
        match pins.iter_mut().find(|other| (other.x - pin.x).abs() < SAME_PIN) {
            Some(other) if pin.x == terms.strike => {
                (terms.strike, other.is_seam) = (other.x, other.is_seam | pin.is_seam)
            }
            None if domain.low < pin.x && pin.x < domain.high => pins.push(pin),
            _ => {}
        }
    }
    pins.sort_by(|a, b| a.x.total_cmp(&b.x));
    pins
}

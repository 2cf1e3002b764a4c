//! The choices that are made before the first pass: the domain, the pins, and the first pass's sizes.

use jd_model::limits::MAX_NODES;
use jd_model::support::{Problem, check};
use jd_model::{Error, JumpLaw, Knock, Law, Result};

use super::domain::Domain;
use super::grid::Grid;
use super::mesh::{FEWEST_CELLS, Mesh, Pin, Spacing};
use super::terms::Terms;
use super::timetable::{Pace, Stage, stages};
use super::transfer::Transfer;
use crate::Evaluator;

/// How much wider than its neighbour a cell of the first mesh may be.
pub(super) const GRADING: f64 = 0.4;
/// The least spread of the diffusion, in log price, that a mesh can resolve.
const LEAST_SPREAD: f64 = 1e-7;
/// Pins that are closer than this, in log price, are one.
const SAME_PIN: f64 = 1e-9;
/// The first pass's steps over the whole life, and the fewest in one stage.
const FIRST_STEPS: f64 = 6.0;
const FEWEST_STEPS: f64 = 2.0;
/// The first pass's steps for the heat equation.
const FIRST_HEAT_STEPS: f64 = 3.0;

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
    pub(super) expected_jumps: f64,
    /// Whether every node matters as much as those that the spot is likely to reach.
    pub(super) is_even_handed: bool,
    /// The laws in force, each with the number of its jumps that are expected.
    laws: Vec<(f64, &'a Law)>,
}

impl<'a> Plan<'a> {
    /// A plan whose domain costs a small share of `tolerance`, and which resolves the log moneyness in `focus`.
    pub(super) fn new(problem: &Problem<'a>, evaluator: Evaluator, tolerance: f64, focus: [f64; 2]) -> Result<Self> {
        let paths = problem.log_return();
        let diffusion_spread = paths.diffusion_variance().sqrt();
        if diffusion_spread < LEAST_SPREAD {
            let feature = "a model with no diffusion to speak of (vol times the root of the expiry is under 1e-7)";
            return Err(Error::unsupported(evaluator.method(), feature, "use the method auto"));
        }
        let mut terms = Terms::new(problem);
        let domain = Domain::new(problem, &mut terms, focus, 0.01 * tolerance)?;
        if domain.high - domain.low < LEAST_SPREAD {
            return Err(Error::unsupported(
                evaluator.method(),
                "barriers within 1e-7 of each other",
                "move them apart",
            ));
        }
        let mut laws: Vec<(f64, &Law)> = Vec::new();
        for period in paths.periods() {
            let Some(law) = period.law else { continue };
            let earlier = laws.pop_if(|last| last.1 == law).map_or(0.0, |last| last.0);
            laws.push((earlier + period.intensity * period.length(), law));
        }
        Ok(Self {
            pins: pins(&mut terms, &domain),
            terms,
            domain,
            stages: stages(problem),
            evaluator,
            expiry: problem.contract.expiry(),
            diffusion_spread,
            spread: paths.variance().sqrt(),
            expected_jumps: paths.expected_jumps(),
            is_even_handed: focus != [0.0; 2],
            laws,
        })
    }

    /// The fewest nodes that a mesh can have.
    pub(super) fn fewest_nodes(&self) -> usize {
        FEWEST_CELLS * (self.pins.len() - 1) + 1
    }

    /// The width, in log price, over which the value bends near the spot and the strike.
    pub(super) fn bend(&self) -> f64 {
        // Many jumps smooth the value as diffusion does.
        let jumpless = (-0.25 * self.expected_jumps).exp();
        (self.diffusion_spread.powf(jumpless) * self.spread.powf(1.0 - jumpless)).min(0.7)
    }

    /// The first mesh's cells: narrow where the value is known to bend, and wide where paths seldom go.
    pub(super) fn first_spacing(&self) -> Spacing {
        let (terms, bend) = (&self.terms, self.bend());
        let least =
            |width: &dyn Fn(&Stage<'_>) -> f64| self.stages.iter().map(width).fold(bend, f64::min).max(1e-4 * bend);
        // Against the drift, a barrier or an exercise boundary is felt only this far away.
        let layer = least(&|stage| stage.period.vol.powi(2) / stage.period.drift().abs());
        let mut features = vec![
            (0.0, 0.5_f64 * bend),
            (terms.strike, if terms.is_american { 0.15_f64 * bend.min(self.diffusion_spread) } else { 0.5 * bend }),
        ];
        if let Some(levels) = terms.barrier {
            let between_dates = self.diffusion_spread / (self.stages.len() as f64).sqrt();
            let width = if levels.is_continuous { 0.3 * layer.min(self.diffusion_spread) } else { 0.7 * between_dates };
            features.extend(levels.finite().map(|level| (level, width)));
        }
        for pair in self.pins.windows(2) {
            let gap = pair[1].x - pair[0].x;
            features.push((pair[0].x + 0.5 * gap, 0.6 * gap / FEWEST_CELLS as f64));
        }
        let bulk = (0.6_f64 * self.spread).min(0.4) / self.expected_jumps.clamp(1e-3, 1.0).sqrt().sqrt();
        let mut spacing = Spacing::sample(&self.pins, |x| {
            let widest = (bulk / self.domain.likelihood(x).sqrt().sqrt()).min(1.5);
            features.iter().map(|(at, width)| width + GRADING * (x - at).abs()).fold(widest, f64::min)
        });
        spacing.grade(GRADING);
        spacing.widths.iter_mut().for_each(|width| *width /= 1.0_f64);
        spacing
    }

    /// The first pass's steps in each of the `stages`, beyond those that stability needs.
    pub(super) fn first_steps(&self, stages: &[Stage<'_>]) -> Vec<f64> {
        // Until the first jump, a kink travels with the drift, and must not cross its own width in one step.
        let travel: f64 = stages.iter().map(|stage| stage.period.drift().abs() * stage.period.length()).sum();
        let crossings = (travel / self.diffusion_spread * (-0.25 * self.expected_jumps).exp()).min(100.0);
        let steps = |stage: &Stage<'_>| {
            let share = stage.period.length() / self.expiry;
            (FIRST_STEPS * share.sqrt() + 2.0_f64 * crossings * share).max(FEWEST_STEPS)
        };
        stages.iter().map(steps).collect()
    }

    /// The first pass's paces.
    pub(super) fn first_paces(&self, stages: &[Stage<'_>]) -> Vec<Pace> {
        let pace = |(stage, steps): (&Stage<'_>, f64)| {
            let needed = Pace::needed(&stage.period);
            Pace::new((needed + steps).round() as usize, needed, self.terms.is_american)
        };
        stages.iter().zip(self.first_steps(stages)).map(pace).collect()
    }

    /// The first pass's spacing of the jump grid: the widest that resolves either the laws or the values.
    pub(super) fn first_jump_spacing(&self, first_nodes: f64) -> f64 {
        let width = self.domain.high - self.domain.low;
        let unresolved = |spacing: f64| {
            let left = |(count, law): &(f64, &Law)| {
                let size = |frequency: f64| law.characteristic((frequency / spacing).into()).norm();
                count * size(3.0).max(size(4.3))
            };
            let coarseness = spacing / self.bend();
            let aliased =
                self.laws.iter().map(left).sum::<f64>().min(2.0_f64) * coarseness * coarseness.powi(3).min(1.0);
            aliased
                + 0.1_f64
                    * self.expected_jumps.min(1.0)
                    * self.expected_jumps
                    * (spacing / self.spread.min(1.0)).powi(6).min(1.0)
        };
        let narrowest = width / (6.0_f64 * first_nodes);
        let mut spacing = (width / 6.0).min(0.7);
        while spacing > narrowest && unresolved(spacing) > 0.03_f64 {
            spacing *= 0.8;
        }
        spacing
    }

    /// The grid on `mesh`, which is `refinement` times as fine as the first, whose jump grid has `jump_spacing`.
    pub(super) fn grid(&self, mesh: Mesh, paces: Vec<Pace>, jump_spacing: f64, refinement: f64) -> Result<Grid> {
        let spacing = jump_spacing / refinement.max(1.0);
        let margin = self.laws.iter().map(|(_, law)| self.evaluator.margin(law)).fold(0.0, f64::max);
        let mut transfer = None;
        if !self.laws.is_empty() {
            let size = Transfer::size(self.domain.high - self.domain.low, spacing, margin);
            check::size(
                "the nodes of the jump grid",
                size,
                MAX_NODES as f64,
                "give fewer nodes, or a larger tolerance",
            )?;
            transfer = Some(Transfer::new(&mesh, spacing, margin));
        }
        Ok(Grid { mesh, transfer, paces, heat_steps: (FIRST_HEAT_STEPS * refinement.max(1.0)).min(400.0) as usize })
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

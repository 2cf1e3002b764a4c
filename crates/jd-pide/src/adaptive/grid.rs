//! The sizes of each pass: its mesh, its time steps and its jump grid.
//!
//! The first pass's sizes come from the problem's scales. They set the cost, not the accuracy, which is measured.

use jd_model::limits::{MAX_OPERATIONS, MAX_STEPS};
use jd_model::support::{Event, check};
use jd_model::{Error, Knock, Result};

use super::jumps::finest_frequencies;
use super::march::OPERATIONS_A_NODE;
use super::mesh::{FEWEST_CELLS, Mesh, Spacing, grading};
use super::plan::Plan;
use super::timetable::{Pace, Stage};
use super::transfer::Transfer;
use crate::Evaluator;
use crate::integral::MOST_NODES;

/// The first pass's steps over the whole life, without and with American exercise, and the fewest in one stage.
const FIRST_STEPS: [f64; 2] = [7.0, 10.0];
const FEWEST_STEPS: f64 = 2.0;
/// The first pass's steps for the heat equation, and the most in any pass.
const HEAT_STEPS: [f64; 2] = [3.0, 400.0];
/// How many cells the first mesh puts in each of the widths that [`first_spacing`] finds.
const FIRST_DENSITY: f64 = 1.5;
/// The error that the first jump grid may have, in [`first_jump_spacing`]'s measure: for values with steps, and for
/// those with only kinks.
const JUMP_ERROR: [f64; 2] = [0.004, 0.01];
/// The first jump grid's most points for each cell of the first mesh.
const MOST_POINTS_A_CELL: f64 = 6.0;
/// Everything that a pass's discretisation error depends on, so that a scenario can be priced on the same.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub(super) mesh: Mesh,
    /// `None` if there are no jumps.
    pub(super) transfer: Option<Transfer>,
    /// One for each stage.
    pub(super) paces: Vec<Pace>,
    pub(super) heat_steps: usize,
}

/// The first pass's sizes, from which the others follow.
#[derive(Clone, Debug)]
pub(super) struct Sizes<'a> {
    plan: &'a Plan<'a>,
    pub(super) spacing: Spacing,
    pub(super) paces: Vec<Pace>,
    jump_spacing: f64,
}

/// Cells that are narrow where the value is known to bend, and wide where paths seldom go.
fn first_spacing(plan: &Plan<'_>) -> Spacing {
    let Plan { terms, domain, stages, pins, bend, diffusion_spread, .. } = plan;
    // An exercise boundary sets off from the strike.
    let at_strike = if terms.is_american { 0.15 * bend.min(*diffusion_spread) } else { 0.5 * bend };
    let mut features = vec![(0.0, 0.5 * bend), (terms.strike, at_strike)];
    if let Some(levels) = terms.barrier {
        // Against the drift, a barrier is felt only this far away.
        let layers = stages.iter().map(|stage| stage.period.vol.powi(2) / stage.period.drift().abs());
        let layer = layers.fold(*bend, f64::min).max(1e-4 * bend).min(*diffusion_spread);
        let between_dates = diffusion_spread / (stages.len() as f64).sqrt();
        features.extend(
            levels.finite().map(|level| (level, if levels.is_continuous { 0.3 * layer } else { 0.7 * between_dates })),
        );
    }
    let gap = |low: f64, high: f64| (0.5 * (low + high), 0.6 * (high - low) / FEWEST_CELLS as f64);
    features.extend(pins.windows(2).map(|pair| gap(pair[0].x, pair[1].x)));
    let (bulk, least) = ((0.6 * plan.spread).min(0.4), (domain.high - domain.low) / 200.0);
    let mut spacing = Spacing::sample(pins, |x| {
        let widest = (bulk / (plan.far_weight * domain.likelihood(x)).sqrt().sqrt()).min(1.5).max(least);
        features.iter().map(|(at, width)| width + grading(0) * (x - at).abs()).fold(widest, f64::min)
    });
    spacing.grade(grading(0));
    spacing.widths.iter_mut().for_each(|width| *width /= FIRST_DENSITY);
    spacing
}

/// The steps in each of the `stages`, beyond those that stability needs.
fn first_steps(plan: &Plan<'_>, stages: &[Stage<'_>]) -> Vec<f64> {
    // Until the first jump, a kink travels with the drift, and must not cross its own width in one step.
    let travel: f64 = stages.iter().map(|stage| stage.period.drift().abs() * stage.period.length()).sum();
    let crossings = (travel / plan.diffusion_spread * (-0.25 * plan.expected_jumps).exp()).min(100.0);
    let steps = |stage: &Stage<'_>| {
        let share = stage.period.length() / plan.expiry;
        (FIRST_STEPS[usize::from(plan.terms.is_american)] * share.sqrt() + 2.0 * crossings * share).max(FEWEST_STEPS)
    };
    stages.iter().map(steps).collect()
}

fn first_paces(plan: &Plan<'_>, stages: &[Stage<'_>]) -> Vec<Pace> {
    let pace = |(stage, steps): (&Stage<'_>, f64)| {
        let needed = Pace::needed(&stage.period);
        Pace::new((needed + steps).round() as usize, needed, plan.terms.is_american)
    };
    stages.iter().zip(first_steps(plan, stages)).map(pace).collect()
}

fn total(paces: &[Pace]) -> usize {
    paces.iter().map(|pace| pace.steps).sum()
}

/// The expected number of jumps, up to 2, from the parts of the laws that a jump grid cannot resolve.
fn unresolved_jumps(plan: &Plan<'_>, spacing: f64) -> f64 {
    let left = |law| finest_frequencies(law, spacing).map(|z| z.norm()).fold(0.0, f64::max);
    plan.laws.iter().map(|(count, law)| count * left(law)).sum::<f64>().min(2.0)
}

/// The widest jump grid that resolves either the laws or the values.
fn first_jump_spacing(plan: &Plan<'_>, cells: f64) -> f64 {
    let error = |spacing: f64| {
        let coarseness = spacing / plan.bend;
        // Each jump also errs by the grid's interpolation, which is of sixth order.
        let interpolation = 0.1 * plan.expected_jumps * (spacing / plan.spread.min(1.0)).powi(6).min(1.0);
        unresolved_jumps(plan, spacing) * coarseness * coarseness.powi(3).min(1.0)
            + plan.expected_jumps.min(1.0) * interpolation
    };
    let width = plan.domain.high - plan.domain.low;
    let mut spacing = (width / 6.0).min(0.7);
    while spacing * MOST_POINTS_A_CELL * cells > width
        && error(spacing) > JUMP_ERROR[usize::from(plan.terms.is_plain())]
    {
        spacing *= 0.8;
    }
    spacing
}

impl<'a> Sizes<'a> {
    pub(super) fn new(plan: &'a Plan<'a>) -> Self {
        let spacing = first_spacing(plan);
        Self {
            plan,
            jump_spacing: first_jump_spacing(plan, spacing.cells()),
            spacing,
            paces: first_paces(plan, &plan.stages),
        }
    }

    /// How many passes refine the mesh alone, where stability asks for far more steps than accuracy does.
    pub(super) fn lag(&self) -> usize {
        let surplus = total(&self.paces) as f64 / first_steps(self.plan, &self.plan.stages).iter().sum::<f64>();
        (surplus / 3.0).log2().clamp(0.0, 3.0) as usize
    }

    /// What may be lost, in currency, to detail that is finer than the jump grid in both the laws and the values.
    /// Refining a grid that is wider than the value's bend need not reveal it.
    pub(super) fn aliasing(&self, grid: &Grid) -> f64 {
        let (Plan { terms, domain, bend, .. }, Some(transfer)) = (self.plan, &grid.transfer) else { return 0.0 };
        let height = domain.scale * if terms.is_plain() { *bend } else { bend.max(0.2) };
        let coarseness = transfer.spacing / bend;
        0.1 * height * unresolved_jumps(self.plan, transfer.spacing) * coarseness * coarseness.powi(7).min(1.0)
    }

    /// The grid on `mesh`, with a jump grid `refinement` times as fine as the first.
    fn grid(&self, mesh: Mesh, paces: Vec<Pace>, refinement: f64, heat_refinement: f64) -> Result<Grid> {
        let Plan { domain, laws, evaluator, .. } = self.plan;
        let spacing = self.jump_spacing / refinement;
        let margin = laws.iter().map(|(_, law)| evaluator.margin(law)).fold(0.0, f64::max);
        let mut transfer = None;
        if !laws.is_empty() {
            let size = Transfer::size(domain.high - domain.low, spacing, margin);
            check::size(
                "the points of the jump grid",
                size,
                MOST_NODES as f64,
                "give fewer nodes, or a larger tolerance",
            )?;
            transfer = Some(Transfer::new(&mesh, spacing, margin));
        }
        Ok(Grid { mesh, transfer, paces, heat_steps: (HEAT_STEPS[0] * heat_refinement).min(HEAT_STEPS[1]) as usize })
    }

    /// The grid of pass number `pass`, from 0, whose steps are the first pass's after some `halvings`.
    pub(super) fn refined(&self, mut spacing: Spacing, pass: usize, halvings: usize) -> Result<Grid> {
        let paces: Vec<Pace> = self.paces.iter().map(|pace| pace.split(1 << halvings)).collect();
        self.narrow_at_steps(&mut spacing, &paces);
        spacing.grade(grading(pass));
        check::size("the nodes of the mesh", spacing.cells(), MOST_NODES as f64, "ask for a larger tolerance")?;
        let refinement = f64::from(1 << pass);
        self.grid(spacing.mesh(&self.plan.pins, None, self.plan.terms.spot), paces, refinement, refinement)
    }

    /// Narrows the cells where a date leaves an American's value with a step. Until it has spread over a cell, a step
    /// undershoots, and exercise would cut that off at a first-order cost; so it must spread in one time step.
    fn narrow_at_steps(&self, spacing: &mut Spacing, paces: &[Pace]) {
        let Plan { terms, stages, bend, .. } = self.plan;
        let Some(levels) = terms.barrier.filter(|levels| terms.is_american && levels.knock == Knock::Out) else {
            return;
        };
        for (Stage { period, event }, pace) in stages.iter().zip(paces) {
            let is_looked_at = |event: &Event| event.monitoring || levels.is_continuous && event.dividend > 0.0;
            let Some(event) = event.filter(is_looked_at) else { continue };
            let width = 1.5 * period.vol * (period.length() * pace.share(1)).sqrt();
            for level in levels.finite() {
                let x = if event.dividend > 0.0 { (level.exp() + event.dividend / terms.spot).ln() } else { level };
                spacing.narrow(x, width.max(1e-6 * bend));
            }
        }
    }

    /// A grid in the first one's pattern. A size that is not given keeps the first pass's ratio to the other.
    pub(super) fn fixed(&self, steps: Option<usize>, nodes: Option<usize>) -> Result<Grid> {
        let (Plan { stages, pins, terms, evaluator, .. }, cells) = (self.plan, self.spacing.cells());
        let shares = first_steps(self.plan, stages);
        let needs: Vec<f64> = stages.iter().map(|stage| Pace::needed(&stage.period)).collect();
        let fewest_steps: f64 = needs.iter().map(|needed| needed.floor() + 1.0).sum();
        check::size("the number of steps needed", fewest_steps, MAX_STEPS as f64, "give fewer jumps")?;
        let (fewest_steps, fewest_nodes) = (fewest_steps as usize, FEWEST_CELLS * (pins.len() - 1) + 1);
        let mut shares_left: f64 = shares.iter().sum();
        let steps = steps.unwrap_or(fewest_steps + (nodes.unwrap_or(0) as f64 * shares_left / cells) as usize);
        let Some(mut spare) = steps.checked_sub(fewest_steps) else {
            let reason = "each stretch between dates needs a step, and a step may hold at most 0.6 jumps";
            return Err(Error::too_few_steps(evaluator.method(), steps, fewest_steps, reason));
        };
        let nodes = match nodes {
            Some(nodes) => check::count("nodes", nodes, fewest_nodes, MOST_NODES)?,
            None => {
                let implied = fewest_nodes as f64 + (cells * (spare as f64 / shares_left).max(1.0)).floor();
                let remedy = "give fewer steps, or set the nodes too";
                check::size("the number of nodes that suits these steps", implied, MOST_NODES as f64, remedy)?;
                implied as usize
            }
        };
        let refinement = (nodes as f64 / cells).max(1.0);
        let points = refinement * (self.plan.domain.high - self.plan.domain.low) / self.jump_spacing;
        let integral = points * if *evaluator == Evaluator::Quadrature { points } else { 100.0 };
        let operations = steps as f64 * (2.0 * (OPERATIONS_A_NODE * nodes as u64) as f64 + integral);
        check::size("the number of operations", operations, MAX_OPERATIONS, "give fewer steps or nodes")?;

        let heat_refinement = (spare as f64 / shares_left).max(4.0);
        let pace = |(needed, share): (&f64, &f64)| {
            let extra = ((spare as f64 * share / shares_left).round() as usize).min(spare);
            (spare, shares_left) = (spare - extra, shares_left - share);
            Pace::new(*needed as usize + 1 + extra, *needed, terms.is_american)
        };
        let paces = needs.iter().zip(&shares).map(pace).collect();
        self.grid(self.spacing.mesh(pins, Some(nodes - 1), terms.spot), paces, refinement, heat_refinement)
    }

    /// The paces for a scenario's `stages` on `grid`: its own if they fit, and otherwise as fine.
    pub(super) fn paces_for(&self, stages: &[Stage<'_>], grid: &Grid) -> Result<Vec<Pace>> {
        let end = |stage: &Stage<'_>| stage.period.end;
        let is_stable = |(stage, pace): (&Stage<'_>, &Pace)| Pace::needed(&stage.period) <= 1.05 * pace.steps as f64;
        if stages.iter().map(end).eq(self.plan.stages.iter().map(end)) && stages.iter().zip(&grid.paces).all(is_stable)
        {
            return Ok(grid.paces.clone());
        }
        let (paces, first) = (first_paces(self.plan, stages), total(&self.paces));
        check::size(
            "a scenario's steps",
            total(&paces) as f64,
            100.0 * first as f64,
            "give a scenario near the base case",
        )?;
        Ok(paces.iter().map(|pace| pace.split(total(&grid.paces).div_ceil(first))).collect())
    }
}

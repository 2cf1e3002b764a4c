//! One pass from expiry back to today.

use fearless_simd::{Level, dispatch};
use jd_model::{Knock, Result, Work};

use super::event;
use super::grid::Grid;
use super::jumps::Jumps;
use super::layer::{Context, Layer};
use super::mesh::Mesh;
use super::monitor::{Jumpless, Monitor};
use super::plan::Plan;
use super::reading::{Reading, read};
use super::region;
use super::stencil::Stencil;
use super::terms::Terms;
use super::timetable::{Pace, Stage};
use crate::ExerciseRegion;

/// The multiply-adds for each node of each layer in one step, the jump integral aside.
pub(super) const OPERATIONS_A_NODE: u64 = 24;
/// About how often the monitor looks at the values in a pass that has many steps.
const OBSERVATIONS: usize = 150;

/// What a pass reports on besides today's values.
#[derive(Debug, Default)]
pub(super) struct Observers<'a> {
    pub(super) monitor: Option<&'a mut Monitor>,
    /// The exercise regions, from expiry back to today.
    pub(super) regions: Option<&'a mut Vec<ExerciseRegion>>,
}

fn layers(terms: &Terms, mesh: &Mesh) -> Vec<Layer> {
    let all = 0..mesh.len();
    let paying = match terms.is_call {
        _ if !terms.is_american => 0..0,
        true => mesh.nodes.partition_point(|x| !terms.pays_at(*x))..mesh.len(),
        false => 0..mesh.nodes.partition_point(|x| terms.pays_at(*x)),
    };
    let mut layers = vec![Layer::new(mesh, all.clone(), paying, 0.0)];
    if let Some(levels) = terms.barrier.filter(|levels| levels.knock == Knock::In) {
        let inside = mesh.nodes.partition_point(|x| *x < levels.low)..mesh.nodes.partition_point(|x| *x <= levels.high);
        layers.push(Layer::new(mesh, if levels.is_continuous { inside } else { all }, 0..0, levels.rebate));
    }
    layers
}

/// Steps through the `stages`, which are the plan's or a scenario's, at their `paces`.
pub(super) fn march(
    plan: &Plan<'_>,
    stages: &[Stage<'_>],
    paces: &[Pace],
    grid: &Grid,
    mut observers: Observers<'_>,
) -> Result<(Reading, Work)> {
    let (terms, mesh, level) = (&plan.terms, &grid.mesh, Level::new());
    let mut layers = layers(terms, mesh);
    let (mut stencil, mut jumps): (Option<Stencil>, Option<Jumps<'_>>) = (None, None);
    let finest = mesh.width(mesh.cell(terms.strike));
    let total: usize = paces.iter().map(|pace| pace.steps).sum();
    // An odd stride does not keep meeting the same step of each stage.
    let stride = (total / OBSERVATIONS).max(2) | 1;
    let (mut left, mut observed, mut work) = (total, plan.expiry, Work::default());
    for ((stage, pace), paths) in stages.iter().zip(paces).zip(Jumpless::at_starts(stages, terms.spot)) {
        let period = &stage.period;
        let (diffusion, drift) = (0.5 * period.vol * period.vol, period.drift());
        stencil.take_if(|stencil| (stencil.diffusion, stencil.drift) != (diffusion, drift));
        let stencil = &*stencil.get_or_insert_with(|| Stencil::new(mesh, diffusion, drift));
        jumps.take_if(|jumps| Some(jumps.law) != period.law);
        if let (None, Some(law), Some(transfer)) = (&jumps, period.law, &grid.transfer) {
            jumps = Some(Jumps::new(law, transfer, mesh.len(), plan.evaluator, grid.heat_steps)?);
        }
        layers.iter_mut().for_each(|layer| layer.defects.clear());
        if let Some(event) = stage.event {
            if let Some(regions) = &mut observers.regions {
                regions.extend(event::regions(event, terms, mesh, &layers));
            }
            event::cross(event, terms, mesh, stencil, &mut layers);
        }
        for number in 1..=pace.steps {
            let context = Context { terms, mesh, stencil, period, step: pace.step(number, period.length()) };
            dispatch!(level, _ => advance(&mut layers, &context, number, jumps.as_mut()));
            left -= 1;
            let into_stage = if number == pace.steps { 0.0 } else { period.length() * (1.0 - pace.share(number)) };
            let time = period.start + into_stage;
            if let Some(monitor) = observers.monitor.as_mut().filter(|_| left % stride == 0) {
                let (share, paths) = ((observed - time) / plan.expiry, paths.after(stage, into_stage));
                layers
                    .iter()
                    .for_each(|layer| dispatch!(level, _ => monitor.observe(mesh, &layer.now.rest, share, paths)));
                observed = time;
            }
            // Until a date's kinks have spread over a cell, the values dip next to them, which looks like exercise.
            let has_spread = number == pace.steps || diffusion * (period.end - time) >= finest * finest;
            if let Some(regions) = observers.regions.as_mut().filter(|_| terms.is_american && has_spread) {
                regions.push(region::after_step(terms, mesh, &layers[0], time));
            }
        }
        let (steps, nodes) = (pace.steps as u64, (layers.len() * mesh.len()) as u64);
        let integrals = layers.len() as u64 * jumps.as_ref().map_or(0, Jumps::operations);
        work += Work::new(steps, steps * nodes, steps * (OPERATIONS_A_NODE * nodes + integrals));
    }
    let (pace, period) = (paces[paces.len() - 1], stages[stages.len() - 1].period);
    Ok((read(plan, mesh, &layers[layers.len() - 1], pace.step(pace.steps, period.length())), work))
}

#[inline(always)]
fn advance(layers: &mut [Layer], context: &Context<'_>, number: usize, mut jumps: Option<&mut Jumps<'_>>) {
    let mut knocked_in = None;
    for layer in layers {
        layer.advance(context, number, jumps.as_deref_mut(), knocked_in);
        knocked_in = Some(&layer.now);
    }
}

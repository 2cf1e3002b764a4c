//! One backward induction on one grid.

use jd_model::support::{LogReturn, Problem};
use jd_model::{Result, Work};

use super::date::Date;
use super::exercise::Region;
use super::grid::Grid;
use super::jumps::Jumps;
use super::layer::Layer;
use super::leap::Leap;
use super::march::{March, Stage};
use super::plan::Plan;
use super::polynomial::Polynomial;
use super::reading::{Reading, read};
use super::terms::Terms;

/// The values now on one grid.
pub(super) struct Pass {
    pub(super) grid: Grid,
    pub(super) reading: Reading,
    pub(super) work: Work,
    /// How far the walls' skins may have moved the price, in currency.
    pub(super) bias: f64,
    /// Whether the grid is too coarse to tell two walls apart.
    pub(super) is_crowded: bool,
    layer: Layer,
}

impl Pass {
    /// Prices `problem`, which is the plan's own or a scenario close to it, with the plan's steps.
    pub(super) fn run(plan: &Plan<'_>, problem: &Problem<'_>, grid: Grid) -> Result<Self> {
        let (terms, events) = (Terms::new(problem.contract, grid), problem.events());
        let (mut march, mut leap) = (March::new(&terms, &plan.domain), Leap::new(&terms, &plan.domain, events.len()));
        let (mut layers, mut work, mut diffuses) = (terms.expired(), Work::default(), true);
        for (index, event) in events.iter().enumerate().rev() {
            let from = index.checked_sub(1).map_or(0.0, |previous| events[previous].time);
            let path = LogReturn::new(problem.model, problem.market, from, event.time);

            let marched = path.periods().iter().rev().filter(|_| plan.marches);
            let stages: Vec<Stage<'_>> = marched.map(|period| Stage::new(plan, &grid, *period)).collect();

            let round_off = 1e-13 * plan.domain.scale;

            let crossed = Date { terms: &terms, event: *event, later: &layers, round_off }
                .cross(stages.first().is_none_or(Stage::diffuses));
            layers = crossed.layers;
            work += Work::new(0, 0, crossed.operations);
            if !plan.marches {
                work += leap.cross(&path, &mut layers)?;
            }

            let mut region = terms.is_american.then(|| Region::new(&terms, layers[0].alive(), &crossed.overshoots));
            for stage in &stages {
                work += march.cross(stage, &mut layers, &mut region)?;
                diffuses = stage.diffuses();
            }
        }
        let layer = layers.pop().unwrap_or_default();
        let reading = read(&terms, &layer, problem.market.spot(), diffuses);
        let flaws = march.flaws * landing_density(problem) + layer.skin_flaw_at(grid.place(problem.market.spot()));
        // An option that is exercised now is worth its payoff, whatever lies elsewhere.
        let bias = if reading.nodes.is_some() { flaws } else { 0.0 };
        Ok(Self { grid, reading, work, bias, is_crowded: terms.is_crowded(), layer })
    }

    pub(super) fn price(&self) -> f64 {
        self.reading.jet[0]
    }

    /// Delta, gamma, and the theta that the pricing equation gives with them.
    pub(super) fn greeks(&self, plan: &Plan<'_>) -> Result<[f64; 3]> {
        let (spot, [value, slope, bend]) = (plan.problem.market.spot(), self.reading.jet);
        let mut theta = 0.0;
        if let (Some(nodes), Some(period)) = (self.reading.nodes.clone(), plan.problem.periods().next()) {
            theta = period.rate * value - period.drift() * slope - 0.5 * period.vol * period.vol * bend;
            if let Some(law) = period.law {
                let (terms, place) = (Terms::new(plan.problem.contract, self.grid), self.grid.place(spot));
                let mut gains = vec![0.0; self.grid.nodes];
                Jumps::of(&mut None, law, &terms, &plan.domain)?.gains(&terms, &self.layer, 1.0, &mut gains);
                let landed = Polynomial::near(place, nodes, |node| gains[node] + self.layer.values[node]);
                theta -= period.intensity * (landed.at(place)[0] - value);
            }
        }
        Ok([slope / spot, (bend - slope) / (spot * spot), theta])
    }
}

/// A generous figure for the density, in log price, of where a jump lands: that of the whole return, and that of
/// one jump from the spot.
fn landing_density(problem: &Problem<'_>) -> f64 {
    const WIDEST: f64 = 0.2;
    let path = problem.log_return();
    let count = path.expected_jumps().max(1e-300);
    let jump_size = ((path.variance() - path.diffusion_variance()) / count).sqrt().clamp(1e-6, WIDEST);
    1.0 / path.variance().sqrt().clamp(1e-6, WIDEST) + 1.0 / (jump_size * count.max(1.0))
}

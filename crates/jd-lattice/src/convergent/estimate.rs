//! The error of the best value from a sequence of passes.

use jd_model::JumpLaw;
use jd_model::support::Extrapolation;

use super::pass::Pass;
use super::plan::Plan;

/// How many times its roughness a reading may be off: if the diffusion has blurred the value, and if not.
const DOUBT_FACTORS: (f64, f64) = (2.0, 30.0);

/// The prices on grids that each have about √2 times the nodes of the one before.
pub(super) struct History {
    pub(super) table: Extrapolation,
    columns: usize,
    last_doubt: f64,
}

/// The best entry in the last row of the table.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub(super) column: usize,
    /// The column for sensitivities. A change of vol unbalances the branches, so they have every power of the spacing.
    pub(super) risk_column: usize,
    /// Its error from the grid, and from round-off, in currency.
    pub(super) error: f64,
    pub(super) round_off: f64,
}

/// The error of the last of `values`, if they converge steadily.
///
/// The change over the last halving of the spacing is at least the error of a method of first order or better. The
/// other changes guard against values that agree by chance.
fn steady_error(values: &[f64]) -> Option<f64> {
    let [.., first, second, third, last] = *values else { return None };
    let changes = [2.0 * (last - third), 1.25 * (last - second), 0.5 * (third - first), 0.4 * (second - first)];
    Some(changes.iter().map(|change| change.abs()).fold(0.0, f64::max))
}

/// The error of the last of `values`, if they may rest for a few grids and then move again.
fn erratic_error(values: &[f64]) -> Option<f64> {
    let (last, earlier) = values.split_last().filter(|_| values.len() >= 4)?;
    let farthest = earlier.iter().rev().take(5).map(|value| (value - last).abs()).fold(0.0, f64::max);
    Some(farthest * if earlier.len() >= 5 { 1.5 } else { 10.0 })
}

impl History {
    pub(super) fn new(orders: &[f64]) -> Self {
        Self { table: Extrapolation::new(orders), columns: orders.len() + 1, last_doubt: 0.0 }
    }

    /// Adds a finer pass, and returns what is now known.
    pub(super) fn push(&mut self, plan: &Plan<'_>, pass: &Pass) -> Estimate {
        self.table.push(pass.grid.spacing, pass.price());
        let size = plan.domain.scale + pass.price().abs();
        let round_off = 4.0 * f64::EPSILON * size * (8.0 + pass.work.steps() as f64);

        let is_blurred = plan.blurs(&pass.grid);
        let doubt = pass.reading.doubt;
        let earlier = std::mem::replace(&mut self.last_doubt, doubt);
        let doubt = if is_blurred { DOUBT_FACTORS.0 * doubt } else { DOUBT_FACTORS.1 * doubt.max(0.1 * earlier) };

        // Jumps of exact sizes copy each step and kink in the value to countless places. With no diffusion to blur
        // them, the grids come upon them one by one.
        let has_atoms = || plan.problem.periods().filter_map(|period| period.law).any(|law| law.density(0.0).is_none());
        let best = if pass.is_crowded || (!is_blurred && has_atoms()) {
            erratic_error(self.table.column(0)).map(|error| (0, error))
        } else {
            let errors =
                (0..self.columns).filter_map(|column| Some((column, steady_error(self.table.column(column))?)));
            errors.min_by(|a, b| a.1.total_cmp(&b.1))
        };
        let (column, error) = best.unwrap_or((0, size));
        let is_regular = is_blurred && !pass.is_crowded && self.table.levels() >= self.columns;
        let risk_column = if is_regular { self.columns - 1 } else { column };
        Estimate { column, risk_column, error: error + doubt + pass.bias, round_off }
    }
}

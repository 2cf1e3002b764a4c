//! The passes extrapolated, and how far that may be from the limit.
//!
//! Each pass halves the time step, whose second-order error Richardson's extrapolation removes. What is left, from
//! the steps, the mesh and the jump grid, shrinks between 3 and 16 times a pass, and not always with one sign. So the
//! estimate is the largest of several, and its factors were set against converged values of thousands of random hard
//! cases.

use jd_model::support::Extrapolation;

use super::plan::Plan;
use super::reading::Reading;

/// The passes that give three extrapolated values, the fewest that an estimate is made from.
const FEWEST_PASSES: usize = 4;
/// How much the error at a point near the spot counts.
const NEIGHBOUR: f64 = 0.6;

/// How a kind of contract converges.
#[derive(Clone, Copy, Debug)]
pub(super) struct Convergence {
    /// The first passes, after the very first, that keep its time steps.
    lag: usize,
    /// The changes to come, as a share of the last change of the extrapolated value.
    to_come: f64,
    /// The least error as shares of that change and of the one before it, since two values can agree by chance.
    least: [f64; 2],
    /// The least error as a share of the last change before extrapolation, and what each halving of the steps leaves
    /// of that share. The mesh's error can hide the steps' for a pass or two, but not from this.
    left: (f64, f64),
}

fn table(values: impl Iterator<Item = f64>) -> Extrapolation {
    let mut table = Extrapolation::new(&[2.0]);
    (0..).zip(values).for_each(|(pass, value)| table.push(0.5_f64.powi(pass), value));
    table
}

/// The extrapolation of the last two `values`, or the only one.
pub(super) fn extrapolate(values: impl Iterator<Item = f64>) -> f64 {
    let table = table(values);
    let column = table.column(usize::from(table.levels() > 1));
    column[column.len() - 1]
}

impl Convergence {
    pub(super) fn new(plan: &Plan<'_>, lag: usize) -> Self {
        let terms = &plan.terms;
        // An exercise boundary that moves between the steps leaves an error of order about 2.5, which is steady
        // enough to lean on. Kinks and steps that nothing smooths for a while converge late.
        let least = if plan.stages.iter().any(|stage| stage.period.vol == 0.0) {
            [2.0, 0.3]
        } else if terms.is_american && terms.is_plain() {
            [0.6, 0.06]
        } else {
            [1.0, 0.125]
        };
        let (to_come, left) = if terms.is_american { (0.22, (0.36, 0.72)) } else { (0.1, (0.5, 0.5)) };
        Self { lag, to_come, least, left }
    }

    /// How many times the first pass's steps have been halved in pass number `pass`, from 0.
    pub(super) fn halvings(&self, pass: usize) -> usize {
        pass.saturating_sub(self.lag)
    }

    /// The best price from the `readings` of successive passes.
    pub(super) fn price(&self, readings: &[Reading]) -> f64 {
        let prices = || readings.iter().map(|reading| reading.price);
        match table(prices()).column(1) {
            [.., before, last] => last + self.to_come * (last - before),
            _ => extrapolate(prices()),
        }
    }

    /// The estimated error of the [`price`](Self::price) from all the passes, in currency; `None` until there are
    /// enough of them, and the time steps have been halved.
    pub(super) fn error(&self, readings: &[Reading]) -> Option<f64> {
        if readings.len() < FEWEST_PASSES.max(self.lag + 2) {
            return None;
        }
        let nearby = [0, 1].map(|side| self.error_of(readings.iter().map(|reading| reading.neighbours[side])));
        Some(self.error_of(readings.iter().map(|reading| reading.price)).max(NEIGHBOUR * nearby[0].max(nearby[1])))
    }

    fn error_of(&self, values: impl Iterator<Item = f64>) -> f64 {
        let table = table(values);
        let changes = |column: usize| {
            let values = table.column(column);
            [1, 2].map(|back| (values[values.len() - back] - values[values.len() - back - 1]).abs())
        };
        let ([raw, raw_before], [last, before]) = (changes(0), changes(1));
        // Where the passes converge more slowly than they should, the changes to come add up to more than the last.
        let slowness = (raw / raw_before).min(last / before).min(0.8);
        let slow = 1.5 * last * slowness / (1.0 - slowness);
        let left = self.left.0 * self.left.1.powi((table.levels() - self.lag) as i32) * raw;
        (self.least[0] * last).max(self.least[1] * before).max(slow).max(left)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn readings(error: impl Fn(f64) -> f64) -> Vec<Reading> {
        let reading =
            |price| Reading { price, delta: 0.0, gamma: 0.0, theta: 0.0, is_exercised: false, neighbours: [0.0; 2] };
        (0..5).map(|pass| reading(error(0.5_f64.powi(pass)))).collect()
    }

    #[test]
    fn the_estimate_covers_any_order_of_convergence() {
        let convergence = Convergence { lag: 0, to_come: 0.22, least: [0.6, 0.06], left: (0.36, 0.72) };
        for order in [0.5, 1.0, 1.5, 2.5, 3.0, 4.0] {
            let readings = readings(|step| step.powf(order));
            assert!(convergence.price(&readings).abs() <= convergence.error(&readings).unwrap(), "order {order}");
        }
        assert_eq!(convergence.error(&readings(|step| step)[..3]), None);
    }
}

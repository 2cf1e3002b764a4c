//! Levenberg–Marquardt inside a box.
//!
//! Each step is the exact minimum of the damped Gauss–Newton model within the bounds, so a parameter can rest on a
//! bound and leave it again. A change of variables, which is how an unbounded solver imitates bounds, can do neither.

use jd_model::Result;
use nalgebra::{DMatrix, DVector};

/// The `tolerance` of a search whose end is reported.
pub(super) const FINE: f64 = 1e-9;
/// The `tolerance` of a search that only ranks a start.
pub(super) const ROUGH: f64 = 1e-5;

/// The Gauss–Newton model of a cost near a point: cost + gradientᵀ·step + ½·stepᵀ·hessian·step.
#[derive(Clone, Debug)]
pub(super) struct Quadratic {
    pub(super) cost: f64,
    /// The round-off in the cost.
    pub(super) noise: f64,
    pub(super) gradient: DVector<f64>,
    pub(super) hessian: DMatrix<f64>,
    /// For each coordinate, 1 over the square of a change that counts as large.
    pub(super) metric: DVector<f64>,
}

/// A cost to be minimised, which is at least 0.
pub(super) trait Objective {
    /// The cost and its model at `point`. An error at a trial point only makes the step shorter.
    fn expand(&mut self, point: &DVector<f64>) -> Result<Quadratic>;
}

/// The lowest and highest value of each coordinate.
#[derive(Clone, Debug)]
pub(super) struct Limits {
    pub(super) low: DVector<f64>,
    pub(super) high: DVector<f64>,
}

/// Where a search ended.
#[derive(Clone, Debug)]
pub(super) struct Minimum {
    pub(super) point: DVector<f64>,
    pub(super) cost: f64,
    pub(super) converged: bool,
    pub(super) iterations: usize,
}

/// Searches from `start` for up to `most_iterations` trial steps. It has converged once the model promises no step,
/// however long, that lowers the cost by more than the share `tolerance` or than its round-off. A search that only
/// stops making progress has not.
pub(super) fn minimise(
    objective: &mut impl Objective,
    start: &DVector<f64>,
    limits: &Limits,
    tolerance: f64,
    most_iterations: usize,
) -> Result<Minimum> {
    let mut point = start.sup(&limits.low).inf(&limits.high);
    let mut here = objective.expand(&point)?;
    // The damping is in units of the cost, so it fades as an exact fit is neared and convergence is quadratic.
    let (mut damping, mut growth) = (1.0, 2.0);
    let mut iterations = 0;
    loop {
        let unit = here.cost + here.noise;
        let promised = here.step(&point, limits, unit).map_or(f64::INFINITY, |(_, decrease)| decrease);
        let converged = promised <= tolerance * here.cost + here.noise;
        if converged || iterations == most_iterations || damping > 1e20 {
            return Ok(Minimum { point, cost: here.cost, converged, iterations });
        }
        iterations += 1;
        match attempt(objective, &point, &here, limits, damping * unit) {
            Some((next, there, gain)) if gain > 1e-4 => {
                (point, here) = (next, there);
                // Nielsen's rule.
                damping = (damping * (1.0 - (2.0 * gain - 1.0).powi(3)).max(0.2)).max(1e-8);
                growth = 2.0;
            }
            _ => {
                damping *= growth;
                growth *= 2.0;
            }
        }
    }
}

/// One trial step: its end, the model there, and the share of the promised decrease that it gained.
///
/// A straight step along a curved valley climbs the valley's side. So a poor step is followed by a second, which comes
/// down again further along, and the two are judged as one.
fn attempt(
    objective: &mut impl Objective,
    point: &DVector<f64>,
    here: &Quadratic,
    limits: &Limits,
    damping: f64,
) -> Option<(DVector<f64>, Quadratic, f64)> {
    let (next, promised) = here.step(point, limits, damping)?;
    let mut visit = |next: DVector<f64>| {
        let there = objective.expand(&next).ok()?;
        let gain = (here.cost - there.cost) / promised;
        Some((next, there, gain))
    };
    let first = visit(next)?;
    if first.2 > 0.5 {
        return Some(first);
    }
    let second = first.1.step(&first.0, limits, damping).and_then(|(next, _)| visit(next));
    Some(second.filter(|second| second.2 > first.2).unwrap_or(first))
}

impl Quadratic {
    /// The point that minimises the damped model within the limits, and the decrease that the model promises there.
    fn step(&self, point: &DVector<f64>, limits: &Limits, damping: f64) -> Option<(DVector<f64>, f64)> {
        let mut damped = self.hessian.clone();
        for (index, metric) in self.metric.iter().enumerate() {
            // The relative part keeps the matrix positive definite in floating point when the cost is near 0.
            damped[(index, index)] += damping * metric + 1e-14 * damped[(index, index)];
        }
        let (low, high) = (&limits.low - point, &limits.high - point);
        let step = box_minimum(&damped, &self.gradient, &low, &high)?;
        let decrease = -step.dot(&(&self.gradient + 0.5 * &self.hessian * &step));
        // A step to a bound must land on it exactly.
        let next = DVector::from_fn(point.len(), |index, _| match step[index] {
            step if step <= low[index] => limits.low[index],
            step if step >= high[index] => limits.high[index],
            step => point[index] + step,
        });
        decrease.is_finite().then_some((next, decrease.max(0.0)))
    }
}

/// The minimum of gradientᵀ·x + ½·xᵀ·matrix·x for `low` ≤ x ≤ `high`, a box that holds 0, by the primal active-set
/// method. `None` if the matrix is not positive definite, or round-off makes the method cycle.
fn box_minimum(
    matrix: &DMatrix<f64>,
    gradient: &DVector<f64>,
    low: &DVector<f64>,
    high: &DVector<f64>,
) -> Option<DVector<f64>> {
    let size = gradient.len();
    let mut x = DVector::zeros(size);
    let can_descend = |x: &DVector<f64>, index: usize, slope: f64| {
        slope < 0.0 && x[index] < high[index] || slope > 0.0 && x[index] > low[index]
    };
    let is_inside = |index: usize| low[index] < 0.0 && 0.0 < high[index];
    let mut free: Vec<usize> = (0..size).filter(|&i| is_inside(i) || can_descend(&x, i, gradient[i])).collect();
    for _ in 0..10 * size + 10 {
        let slope = (gradient + matrix * &x).select_rows(&free);
        let direction = -matrix.select_rows(&free).select_columns(&free).cholesky()?.solve(&slope);
        let wall = |slot: usize| if direction[slot] < 0.0 { low[free[slot]] } else { high[free[slot]] };
        let reach = |slot: usize| (slot, (wall(slot) - x[free[slot]]) / direction[slot]);
        let moving = (0..free.len()).filter(|slot| direction[*slot] != 0.0);
        let blocked = moving.map(reach).filter(|(_, length)| *length < 1.0).min_by(|a, b| a.1.total_cmp(&b.1));
        let length = blocked.map_or(1.0, |(_, length)| length.max(0.0));
        free.iter().zip(&direction).for_each(|(index, change)| x[*index] += length * change);
        if let Some((slot, _)) = blocked {
            x[free[slot]] = wall(slot);
            free.remove(slot);
            continue;
        }
        let slope = gradient + matrix * &x;
        let pull = |index: &usize| slope[*index].powi(2) / matrix[(*index, *index)];
        let held = (0..size).filter(|index| !free.contains(index) && can_descend(&x, *index, slope[*index]));
        let negligible = 1e-12 * gradient.dot(&x).abs();
        match held.filter(|index| pull(index) > negligible).max_by(|a, b| pull(a).total_cmp(&pull(b))) {
            Some(index) => free.push(index),
            None => return Some(x),
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use nalgebra::{dmatrix, dvector};

    use super::*;

    /// Rosenbrock's valley, whose gradient is right only if `honest`.
    struct Valley {
        honest: bool,
    }

    impl Objective for Valley {
        fn expand(&mut self, point: &DVector<f64>) -> Result<Quadratic> {
            let residuals = dvector![10.0 * (point[1] - point[0] * point[0]), 1.0 - point[0]];
            let jacobian = dmatrix![-20.0 * point[0], 10.0; -1.0, 0.0] * if self.honest { 1.0 } else { -1.0 };
            Ok(Quadratic {
                cost: residuals.norm_squared(),
                noise: 1e-28,
                gradient: 2.0 * jacobian.tr_mul(&residuals),
                hessian: 2.0 * jacobian.tr_mul(&jacobian),
                metric: dvector![1.0, 1.0],
            })
        }
    }

    fn search(honest: bool, highest: f64, most_iterations: usize) -> Minimum {
        let limits = Limits { low: dvector![-1.2, -5.0], high: dvector![highest, 5.0] };
        minimise(&mut Valley { honest }, &dvector![-1.2, 1.0], &limits, 1e-14, most_iterations).unwrap()
    }

    #[test]
    fn it_leaves_a_bound_for_the_minimum_inside() {
        let found = search(true, 5.0, 100);
        assert!(found.converged && (found.point - dvector![1.0, 1.0]).norm() < 1e-12);
    }

    #[test]
    fn it_rests_exactly_on_a_bound_that_binds() {
        let found = search(true, 0.3, 100);
        assert!(found.converged && found.point[0] == 0.3 && (found.point[1] - 0.09).abs() < 1e-7);
    }

    #[test]
    fn running_out_of_steps_or_stalling_is_not_convergence() {
        assert!(!search(true, 5.0, 3).converged);
        assert!(!search(false, 5.0, 1000).converged);
    }
}

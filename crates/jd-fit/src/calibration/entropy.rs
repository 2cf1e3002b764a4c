//! The non-parametric calibration of Cont and Tankov: least squares with a relative-entropy penalty.

use jd_model::support::check;
use jd_model::{JumpDiffusion, Result};
use nalgebra::DVector;

use super::bounds::Axis;
use super::minimise::{FINE, Limits, Minimum, Objective, Quadratic, minimise};
use super::misfit::{Coordinates, Misfit};
use super::size_grid::SizeGrid;
use super::{Solution, constant_parts, total_vol};
use crate::Surface;

/// The penalties that are tried, each search starting where the last one ended.
const LADDER: [f64; 8] = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10];
/// The automatic penalty gives up at most this share of the least error, and of what the fit gains on the first rung.
const DISCREPANCY: f64 = 0.1;
/// An error below this share of the half spreads is not worth a smaller penalty: it is about the noise in a mid.
const MID_NOISE: f64 = 0.25;
/// No size's intensity goes below this share of the prior's, which keeps its logarithm finite.
const LEAST_SHARE: f64 = 1e-6;

/// The misfit plus `penalty` times the relative entropy of a year of the model's paths from the prior's:
///
/// (Σ (e^y − 1)·(ν − ν₀))² / (2σ²) + Σ (ν·ln(ν/ν₀) − ν + ν₀),
///
/// summed over the sizes y, whose intensities are ν in the model and ν₀ in the prior; σ is the prior's vol, brought
/// within its bounds. The first term is the change of drift that keeps the asset a martingale.
struct Penalised<'a> {
    misfit: Misfit<'a, SizeGrid>,
    penalty: f64,
    /// The prior's coordinates.
    prior: DVector<f64>,
    /// (e^y − 1)/σ for each coordinate, and 0 for the vol.
    drifts: DVector<f64>,
}

impl<'a> Penalised<'a> {
    /// The objective with no penalty yet, for a prior with this log of the vol and these `intensities` of the sizes.
    fn new(surface: &'a Surface, grid: &'a SizeGrid, log_vol: f64, intensities: Vec<f64>) -> Self {
        let with_vol = |vol: f64, jumps: Vec<f64>| DVector::from_vec([vec![vol], jumps].concat());
        let drifts = with_vol(0.0, grid.sizes.iter().map(|size| size.exp_m1() / log_vol.exp()).collect());
        Self { misfit: Misfit::new(surface, grid), penalty: 0.0, prior: with_vol(log_vol, intensities), drifts }
    }

    fn drift(&self, point: &DVector<f64>) -> f64 {
        self.drifts.dot(&(point - &self.prior))
    }

    fn entropy(&self, point: &DVector<f64>) -> f64 {
        let jumps = point.iter().zip(&self.prior).skip(1).map(|(own, prior)| own * (own / prior).ln() - own + prior);
        0.5 * self.drift(point).powi(2) + jumps.sum::<f64>().max(0.0)
    }
}

impl Objective for Penalised<'_> {
    fn expand(&mut self, point: &DVector<f64>) -> Result<Quadratic> {
        let mut sum = self.misfit.expand(point)?;
        let intensity = self.prior.sum() - self.prior[0];
        sum.cost += self.penalty * self.entropy(point);
        sum.noise += self.penalty * intensity * 1e-14;
        sum.gradient.axpy(self.penalty * self.drift(point), &self.drifts, 1.0);
        sum.hessian.ger(self.penalty, &self.drifts, &self.drifts, 1.0);
        for index in 1..point.len() {
            let (own, prior) = (point[index], self.prior[index]);
            sum.gradient[index] += self.penalty * (own / prior).ln();
            sum.hessian[(index, index)] += self.penalty / own;
        }
        Ok(sum)
    }
}

/// The solution for one penalty.
struct Rung {
    penalty: f64,
    end: Minimum,
    /// The root of the misfit alone.
    error: f64,
}

/// Finds the vol, within `vol_axis`, and the intensity of each size of a grid. Without a `penalty` it takes the
/// largest that costs little accuracy (Morozov's discrepancy principle).
pub(super) fn solve(
    surface: &Surface,
    prior: &JumpDiffusion,
    penalty: Option<f64>,
    vol_axis: Axis,
    most_iterations: usize,
) -> Result<Solution> {
    let (prior_vol, intensity, law) = constant_parts("prior", prior)?;
    check::within("the prior's intensity", intensity, 1e-6, 1e4, "a number of jumps a year")?;
    let grid = SizeGrid::new(surface, total_vol(surface), law);
    let intensities = grid.probabilities(law).iter().map(|share| intensity * share).collect();
    let mut objective = Penalised::new(surface, &grid, vol_axis.coordinate(prior_vol), intensities);
    let mut limits = Limits { low: LEAST_SHARE * &objective.prior, high: objective.prior.map(|_| f64::INFINITY) };
    (limits.low[0], limits.high[0]) = (vol_axis.coordinate(0.0), vol_axis.coordinate(f64::INFINITY));

    let noise = MID_NOISE * objective.misfit.error_from(|point| point.half_spread);
    let ladder = LADDER.into_iter().filter(|rung| penalty.is_none_or(|last| *rung > last)).chain(penalty);
    let mut rungs: Vec<Rung> = Vec::new();
    for rung in ladder {
        objective.penalty = rung;
        let start = rungs.last().map_or(&objective.prior, |last| &last.end.point).clone();
        let end = minimise(&mut objective, &start, &limits, FINE, most_iterations)?;
        let error = (end.cost - rung * objective.entropy(&end.point)).max(0.0).sqrt();
        let is_level = rungs.last().is_some_and(|last| last.error - error < 0.2 * allowance(&rungs, error));
        rungs.push(Rung { penalty: rung, end, error });
        if penalty.is_none() && (error <= noise || is_level) {
            break;
        }
    }

    let chosen = if penalty.is_some() { &rungs[rungs.len() - 1] } else { least_discrepant(&rungs, noise) };
    let mut values = grid.values(&chosen.end.point);
    values[0] = vol_axis.value(chosen.end.point[0]);
    Ok(Solution {
        model: grid.model(&values)?,
        converged: chosen.end.converged,
        iterations: rungs.iter().map(|rung| rung.end.iterations).sum(),
        active_bounds: vol_axis.active_bound(values[0]).into_iter().collect(),
        penalty: Some(chosen.penalty),
    })
}

/// How far above the `least` error a rung's may be.
fn allowance(rungs: &[Rung], least: f64) -> f64 {
    DISCREPANCY * least.min(rungs[0].error - least).max(0.0)
}

/// The first rung whose error is within the `noise`, or close to the least.
fn least_discrepant(rungs: &[Rung], noise: f64) -> &Rung {
    let least = rungs.iter().map(|rung| rung.error).fold(f64::INFINITY, f64::min);
    let enough = (least + allowance(rungs, least)).max(noise);
    rungs.iter().find(|rung| rung.error <= enough).unwrap_or(&rungs[0])
}

#[cfg(test)]
mod tests {
    use jd_model::support::{LogReturn, Period, Poisson};
    use jd_model::{Contract, Market};
    use nalgebra::dvector;

    use super::*;

    #[test]
    fn the_entropy_is_that_of_the_counts_and_of_the_diffusion() -> Result<()> {
        let market = Market::new(100.0, 0.0)?;
        let surface = Surface::from_prices(&market, [(Contract::call(100.0, 1.0)?, 9.0)])?;
        let (grid, vol) = (SizeGrid { sizes: vec![-0.3, 0.1] }, 0.2_f64);
        let mut objective = Penalised::new(&surface, &grid, vol.ln(), vec![0.5, 2.0]);
        let point = dvector![vol.ln(), 1.25, 1.5];

        // From the definition, Σ p·ln(p/p₀), for each size's count in a year; and the closed form for two normal laws
        // with one variance, whose means are the two models' drifts.
        let mut expected = 0.0;
        for index in 1..point.len() {
            let (own, prior) = (Poisson::new(point[index])?, Poisson::new(objective.prior[index])?);
            let term = |count: usize| own.at(count) * (own.at(count) / prior.at(count)).ln();
            expected += own.counts().filter(|count| prior.at(*count) > 0.0).map(term).sum::<f64>();
        }
        let drift = |point: &DVector<f64>| -> Result<f64> {
            Ok(LogReturn::new(&grid.model(&grid.values(point))?, &market, 0.0, 1.0).total(Period::drift))
        };
        expected += 0.5 * ((drift(&point)? - drift(&objective.prior)?) / vol).powi(2);
        assert!((objective.entropy(&point) - expected).abs() < 1e-10);

        objective.penalty = 0.01;
        let gradient = objective.expand(&point)?.gradient;
        for index in 0..point.len() {
            let step = DVector::from_fn(point.len(), |row, _| if row == index { 1e-6 } else { 0.0 });
            let change = objective.expand(&(&point + &step))?.cost - objective.expand(&(&point - &step))?.cost;
            assert!((change / 2e-6 - gradient[index]).abs() < 1e-8, "coordinate {index}");
        }
        Ok(())
    }
}

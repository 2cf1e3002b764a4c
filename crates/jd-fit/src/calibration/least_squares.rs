//! Calibration of a parametric law: a rough search from each start, then a fine one from the best.

use jd_model::{JumpDiffusion, Result};
use nalgebra::DVector;
use rayon::prelude::*;

use super::bounds::{self, Axis, Range};
use super::minimise::{FINE, Minimum, ROUGH, minimise};
use super::misfit::{Coordinates, Misfit};
use super::parametric::Parametric;
use super::{Solution, total_vol};
use crate::Surface;

/// A start that has not settled after this many steps is ranked where it is.
const ROUGH_ITERATIONS: usize = 100;

/// One family's least-squares problem.
pub(super) struct LeastSquares<'a> {
    surface: &'a Surface,
    family: Parametric,
    axes: Vec<Axis>,
    most_iterations: usize,
}

impl<'a> LeastSquares<'a> {
    pub(super) fn new(surface: &'a Surface, family: Parametric, ranges: &[Range], iterations: usize) -> Result<Self> {
        let axes = bounds::with_ranges(family.axes(), ranges)?;
        for end in [f64::NEG_INFINITY, f64::INFINITY] {
            // The law's own checks refuse a range that leaves its domain.
            family.model(&axes.iter().map(|axis| axis.value(axis.coordinate(end))).collect::<Vec<_>>())?;
        }
        Ok(Self { surface, family, axes, most_iterations: iterations })
    }

    /// How many parameters are searched for.
    pub(super) fn unknowns(&self) -> usize {
        self.axes.iter().filter(|axis| !axis.is_fixed()).count()
    }

    /// Solves from `start`, or from the family's own starts.
    pub(super) fn solve(&self, start: Option<&JumpDiffusion>) -> Result<Solution> {
        let (start, iterations) = match start {
            Some(model) => (self.point(&self.family.values_of(model)?), 0),
            None => self.best_start()?,
        };
        let end = self.search(&start, FINE, self.most_iterations)?;
        let values: Vec<f64> = self.axes.iter().zip(&end.point).map(|(axis, at)| axis.value(*at)).collect();
        Ok(Solution {
            model: self.family.model(&values)?,
            converged: end.converged,
            iterations: iterations + end.iterations,
            active_bounds: self.axes.iter().zip(values).filter_map(|(axis, value)| axis.active_bound(value)).collect(),
            penalty: None,
        })
    }

    fn point(&self, values: &[f64]) -> DVector<f64> {
        DVector::from_iterator(values.len(), self.axes.iter().zip(values).map(|(axis, value)| axis.coordinate(*value)))
    }

    /// The lowest end of a rough search from each start, and the steps that they all took.
    fn best_start(&self) -> Result<(DVector<f64>, usize)> {
        let most = self.most_iterations.min(ROUGH_ITERATIONS);
        let ends: Vec<Result<Minimum>> =
            self.own_starts()?.par_iter().map(|start| self.search(&self.point(start), ROUGH, most)).collect();
        let iterations = ends.iter().flatten().map(|end| end.iterations).sum();
        let cost = |end: &Result<Minimum>| end.as_ref().map_or(f64::INFINITY, |end| end.cost);
        let best = ends.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("there is a start")?;
        Ok((best.point, iterations))
    }

    fn own_starts(&self) -> Result<Vec<Vec<f64>>> {
        let mut starts = self.family.starts(total_vol(self.surface));
        if self.family == Parametric::DoubleGamma {
            // Kou's law is a double-gamma law, so from this start the fit is at least as good.
            let kou = Self::new(self.surface, Parametric::Kou, &[], self.most_iterations)?.solve(None)?;
            starts.insert(0, self.family.values_of(&kou.model)?);
        }
        Ok(starts)
    }

    fn search(&self, start: &DVector<f64>, tolerance: f64, most_iterations: usize) -> Result<Minimum> {
        let mut misfit = Misfit::new(self.surface, &self.family);
        minimise(&mut misfit, start, &bounds::limits(&self.axes), tolerance, most_iterations)
    }
}

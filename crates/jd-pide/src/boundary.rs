//! The early-exercise boundary, as a result.

use jd_model::Valuation;

/// The asset prices at which the holder exercises at one time.
#[derive(Clone, Debug, PartialEq)]
pub struct ExerciseRegion {
    time: f64,
    intervals: Vec<(f64, f64)>,
}

impl ExerciseRegion {
    pub(crate) fn new(time: f64, intervals: Vec<(f64, f64)>) -> Self {
        Self { time, intervals }
    }

    /// The time, in years from now.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The `(low, high)` ranges of the asset's price, in currency and rising; none if it is best to hold on at any
    /// price. A put's usually starts at 0 and a call's ends at infinity. Under negative rates both ends can be
    /// boundaries.
    pub fn intervals(&self) -> &[(f64, f64)] {
        &self.intervals
    }

    /// Whether the holder exercises when the asset is at `spot`, in currency.
    pub fn contains(&self, spot: f64) -> bool {
        self.intervals.iter().any(|(low, high)| (*low..=*high).contains(&spot))
    }
}

/// Where to exercise over an option's life, from [`Pide::exercise_boundary`](crate::Pide::exercise_boundary).
#[derive(Clone, Debug, PartialEq)]
pub struct ExerciseBoundary {
    valuation: Valuation,
    regions: Vec<ExerciseRegion>,
}

impl ExerciseBoundary {
    pub(crate) fn new(valuation: Valuation, regions: Vec<ExerciseRegion>) -> Self {
        Self { valuation, regions }
    }

    /// The price. The tolerance and the error estimate are those of the price, not of the boundary.
    pub fn valuation(&self) -> &Valuation {
        &self.valuation
    }

    /// The regions, earliest first and ending at expiry: one for each exercise date, and for an American option one
    /// for nearly every time step, from today on. On a dividend date an American has two: just before the drop, and
    /// just after it.
    pub fn regions(&self) -> &[ExerciseRegion] {
        &self.regions
    }
}

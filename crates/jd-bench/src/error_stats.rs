//! Summaries of how far values are from their references.

use jd_model::Result;
use jd_model::support::check;

use crate::regression::MAX_VALUE;

/// How far some values are from their reference values. Every figure is in the values' own units.
///
/// ```
/// let errors = jd_bench::ErrorStats::new([(10.5, 10.0), (19.0, 20.0)])?;
/// assert_eq!((errors.mean_absolute(), errors.max_absolute(), errors.bias()), (0.75, 1.0, -0.25));
/// # Ok::<(), jd_bench::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErrorStats {
    count: usize,
    bias: f64,
    mean_absolute: f64,
    root_mean_square: f64,
    max_absolute: f64,
}

impl ErrorStats {
    /// Summarises one or more `(value, reference)` pairs of finite numbers.
    pub fn new(pairs: impl IntoIterator<Item = (f64, f64)>) -> Result<Self> {
        let read = |name, value| check::within(name, value, -MAX_VALUE, MAX_VALUE, "a number");
        let (mut count, mut sum, mut absolute, mut norm, mut max_absolute) = (0, 0.0, 0.0, 0.0_f64, 0.0_f64);
        for (value, reference) in pairs {
            let error = read("value", value)? - read("reference", reference)?;
            count += 1;
            sum += error;
            absolute += error.abs();
            norm = norm.hypot(error);
            max_absolute = max_absolute.max(error.abs());
        }
        let size = check::count("the number of pairs", count, 1, usize::MAX)? as f64;
        Ok(Self {
            count,
            bias: sum / size,
            mean_absolute: absolute / size,
            root_mean_square: norm / size.sqrt(),
            max_absolute,
        })
    }

    /// The number of pairs.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The mean of value less reference.
    pub fn bias(&self) -> f64 {
        self.bias
    }

    /// The mean absolute error (MAE).
    pub fn mean_absolute(&self) -> f64 {
        self.mean_absolute
    }

    /// The root-mean-square error (RMSE).
    pub fn root_mean_square(&self) -> f64 {
        self.root_mean_square
    }

    /// The largest absolute error.
    pub fn max_absolute(&self) -> f64 {
        self.max_absolute
    }
}

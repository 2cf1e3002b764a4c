//! Methods whose cost is measured against their size.

use std::fmt;

use jd_bench::{Plot, Regression, Trace};
use jd_model::{Pricer, Result, Work};

use crate::cases::Case;

/// One run of a method at one size, which returns the work that it did.
pub type Job = Box<dyn FnMut() -> Result<Work>>;

/// The job of pricing `case` with `pricer`.
pub fn pricing(case: &Case, pricer: impl Pricer + 'static) -> Job {
    let case = case.clone();
    Box::new(move || Ok(std::hint::black_box(case.value(&pricer)?).work()))
}

/// How a cost grows with the size n, in theory.
#[derive(Clone, Copy, Debug)]
pub enum Growth {
    /// As n to this power.
    Power(f64),
    /// As n to this power, times log n.
    PowerLog(f64),
}

impl Growth {
    fn at(self, size: f64) -> f64 {
        match self {
            Self::Power(power) => size.powf(power),
            Self::PowerLog(power) => size.powf(power) * size.ln(),
        }
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Power(power) | Self::PowerLog(power)) = *self;
        if power == 1.0 { f.write_str("n") } else { write!(f, "n^{power}") }?;
        f.write_str(if matches!(self, Self::PowerLog(_)) { " log n" } else { "" })
    }
}

/// A method, with sizes that are large enough to show its order of growth.
pub struct Subject {
    /// What it is called in tables and legends.
    pub name: &'static str,
    /// Its order in theory.
    pub growth: Growth,
    /// The sizes to measure, smallest first.
    pub sizes: Vec<usize>,
    prepare: Box<dyn Fn(usize) -> Result<Job>>,
}

impl Subject {
    /// The number of sizes; their logarithms are evenly spaced.
    const SIZES: i32 = 6;

    /// A method whose job `prepare` makes, at sizes from `smallest` to `largest`.
    pub(crate) fn new(
        name: &'static str,
        growth: Growth,
        [smallest, largest]: [usize; 2],
        prepare: impl Fn(usize) -> Result<Job> + 'static,
    ) -> Self {
        let ratio = (largest as f64 / smallest as f64).powf(1.0 / f64::from(Self::SIZES - 1));
        let sizes = (0..Self::SIZES).map(|index| (smallest as f64 * ratio.powi(index)).round() as usize).collect();
        Self { name, growth, sizes, prepare: Box::new(prepare) }
    }

    /// An `engine` of each size, pricing `case`.
    pub(crate) fn pricing<P: Pricer + 'static>(
        name: &'static str,
        growth: Growth,
        sizes: [usize; 2],
        case: &Case,
        engine: impl Fn(usize) -> P + 'static,
    ) -> Self {
        let case = case.clone();
        Self::new(name, growth, sizes, move |size| Ok(pricing(&case, engine(size))))
    }

    /// Its job at `size`. What is done here is not part of the measurement.
    pub fn job(&self, size: usize) -> Result<Job> {
        (self.prepare)(size)
    }

    /// The log-log slope that the theory gives over its sizes; a factor of log n adds a little to the power.
    pub fn theory(&self) -> Result<f64> {
        Ok(Regression::log_log(self.sizes.iter().map(|&size| (size as f64, self.growth.at(size as f64))))?.slope())
    }
}

impl fmt::Debug for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subject").field("name", &self.name).field("sizes", &self.sizes).finish_non_exhaustive()
    }
}

/// Methods that share a plot.
#[derive(Debug)]
pub struct Family {
    /// The name of its benchmark group and its files.
    pub name: &'static str,
    /// The title of its plot.
    pub title: &'static str,
    /// What the size n counts.
    pub size: &'static str,
    /// The methods.
    pub subjects: Vec<Subject>,
}

impl Family {
    /// Its log-log plot, with no traces yet.
    pub fn plot(&self) -> Plot {
        Plot::new(self.title, self.size, "seconds").log_x().log_y()
    }
}

/// The fit to a method's `(size, seconds)` points, and their trace with the fitted line and slope.
pub fn fitted(name: &str, points: Vec<(f64, f64)>) -> Result<(Regression, Trace)> {
    let fit = Regression::log_log(points.clone())?;
    Ok((fit, Trace::points(format!("{name}: slope {:.2}", fit.slope()), points).with_fit(&fit)))
}

/// A slope's 95% confidence interval, for a table.
pub fn interval(fit: &Regression) -> String {
    let (low, high) = fit.slope_interval();
    format!("{low:.2} to {high:.2}")
}

//! What an engine returns.

use std::borrow::Cow;
use std::ops::{Add, AddAssign};

use serde::{Deserialize, Serialize};

/// The work behind a price, in counts that are the same on every run. Each engine says what it counts.
///
/// Where an engine refines until it meets a tolerance, the counts are summed over all its passes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Work {
    steps: u64,
    nodes: u64,
    operations: u64,
}

impl Work {
    /// The work of `steps` time steps, `nodes` values computed and `operations` arithmetic operations.
    pub fn new(steps: u64, nodes: u64, operations: u64) -> Self {
        Self { steps, nodes, operations }
    }

    /// The number of time steps.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The number of values computed: nodes over all time steps, terms of a series, or paths.
    pub fn nodes(&self) -> u64 {
        self.nodes
    }

    /// The number of arithmetic operations, to leading order; a multiply-add is one.
    pub fn operations(&self) -> u64 {
        self.operations
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            steps: self.steps.saturating_add(other.steps),
            nodes: self.nodes.saturating_add(other.nodes),
            operations: self.operations.saturating_add(other.operations),
        }
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// A price, how far it may be from the model's true price, and the work that it took.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Valuation {
    method: Cow<'static, str>,
    price: f64,
    error: Option<f64>,
    work: Work,
}

impl Valuation {
    /// A `price` in currency from the engine named `method`, with no error estimate and no work yet.
    #[inline]
    pub fn new(method: &'static str, price: f64) -> Self {
        Self { method: Cow::Borrowed(method), price, error: None, work: Work::default() }
    }

    /// The same result with another price, in currency.
    #[must_use]
    #[inline]
    pub fn with_price(self, price: f64) -> Self {
        Self { price, ..self }
    }

    /// The same result with an estimate of its absolute error, in currency.
    #[must_use]
    #[inline]
    pub fn with_error(self, error: f64) -> Self {
        Self { error: Some(error), ..self }
    }

    /// The same result with this work.
    #[must_use]
    #[inline]
    pub fn with_work(self, work: Work) -> Self {
        Self { work, ..self }
    }

    /// The value now, in currency.
    #[inline]
    pub fn price(&self) -> f64 {
        self.price
    }

    /// The estimated absolute error, in currency; `None` from a method of fixed size that has no estimate.
    #[inline]
    pub fn error(&self) -> Option<f64> {
        self.error
    }

    /// The work done.
    pub fn work(&self) -> Work {
        self.work
    }

    /// The name of the engine that computed the price, as `--method` spells it.
    pub fn method(&self) -> &str {
        &self.method
    }
}

//! The error that every constructor and engine returns.

use std::fmt::Display;

use crate::Valuation;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a value could not be made or a contract could not be priced. Each message says what to change.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input is outside its range or cannot be read.
    #[error("{parameter} is {value}: {remedy}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The input's name.
        parameter: &'static str,
        /// What was given.
        value: String,
        /// What to give instead.
        remedy: String,
    },
    /// The engine cannot price this kind of contract, market or model.
    #[error("{method} cannot price {feature}: {remedy}")]
    #[non_exhaustive]
    Unsupported {
        /// The engine's name.
        method: &'static str,
        /// What it cannot do.
        feature: String,
        /// What to use instead.
        remedy: String,
    },
    /// The time step is too long for the branch probabilities to be valid.
    #[error("steps is {steps}, too few for {method} because {reason}: use at least {needed} steps")]
    #[non_exhaustive]
    TooFewSteps {
        /// The engine's name.
        method: &'static str,
        /// The steps asked for.
        steps: usize,
        /// A step count that works.
        needed: usize,
        /// What goes wrong with fewer.
        reason: String,
    },
    /// The job is larger than a stated limit; see [`limits`](crate::limits).
    #[error("{quantity} is {}, past the limit of {}: {remedy}", Number(*.value), Number(*.limit))]
    #[non_exhaustive]
    LimitExceeded {
        /// What is counted.
        quantity: &'static str,
        /// How many were asked for or would be needed.
        value: f64,
        /// The most that is allowed.
        limit: f64,
        /// What to change.
        remedy: String,
    },
    /// The engine reached its work limit before its error estimate met the tolerance.
    #[error(
        "the tolerance {tolerance:e} was not met: the best value from {} is {} with an estimated error of {:.2e}; \
         ask for a larger tolerance",
        .best.method(), Number(.best.price()), .best.error().unwrap_or(f64::INFINITY)
    )]
    #[non_exhaustive]
    ToleranceNotMet {
        /// The most accurate value reached, with its error estimate.
        best: Box<Valuation>,
        /// The absolute error asked for, in currency.
        tolerance: f64,
    },
    /// The arithmetic broke down, so there is no sound price to give.
    #[error("{method} failed because {reason}: {remedy}")]
    #[non_exhaustive]
    Numerical {
        /// The engine's name.
        method: &'static str,
        /// What went wrong.
        reason: String,
        /// What to change.
        remedy: String,
    },
}

impl Error {
    /// Makes an [`Error::InvalidParameter`].
    pub fn invalid(parameter: &'static str, value: impl Display, remedy: impl Into<String>) -> Self {
        Self::InvalidParameter { parameter, value: value.to_string(), remedy: remedy.into() }
    }

    /// Makes an [`Error::Unsupported`].
    pub fn unsupported(method: &'static str, feature: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Unsupported { method, feature: feature.into(), remedy: remedy.into() }
    }

    /// Makes an [`Error::TooFewSteps`].
    pub fn too_few_steps(method: &'static str, steps: usize, needed: usize, reason: impl Into<String>) -> Self {
        Self::TooFewSteps { method, steps, needed, reason: reason.into() }
    }

    /// Makes an [`Error::LimitExceeded`].
    pub fn limit_exceeded(quantity: &'static str, value: f64, limit: f64, remedy: impl Into<String>) -> Self {
        Self::LimitExceeded { quantity, value, limit, remedy: remedy.into() }
    }

    /// Makes an [`Error::ToleranceNotMet`]; `tolerance` is in currency.
    pub fn tolerance_not_met(best: Valuation, tolerance: f64) -> Self {
        Self::ToleranceNotMet { best: Box::new(best), tolerance }
    }

    /// Makes an [`Error::Numerical`].
    pub fn numerical(method: &'static str, reason: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Numerical { method, reason: reason.into(), remedy: remedy.into() }
    }

    /// The best value reached, when the error is that the tolerance was not met.
    pub fn best(&self) -> Option<&Valuation> {
        match self {
            Self::ToleranceNotMet { best, .. } => Some(best),
            _ => None,
        }
    }
}

/// Prints a float in full precision, with an exponent where plain digits would be long.
#[derive(Clone, Copy, Debug)]
pub struct Number(pub f64);

impl Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.0 == 0.0 || (1e-5..1e15).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

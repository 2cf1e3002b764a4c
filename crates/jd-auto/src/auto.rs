//! The choice of engine.

use jd_model::support::Problem;
use jd_model::{Contract, Error, JumpDiffusion, Market, Pricer, Result, Risk, RiskPricer, Series, Valuation};

use crate::Method;
use crate::engine::set;

/// Prices any contract under any jump law to a tolerance, with the fastest engine that can meet it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Auto {
    tolerance: Option<f64>,
}

impl Auto {
    /// Sets the absolute error wanted, in currency; the default is [`Contract::default_tolerance`].
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// The result of the first of the `methods` that has one, or else the most useful of their errors.
    fn first_of<T>(&self, methods: &[Method], job: impl Fn(&dyn RiskPricer) -> Result<T>) -> Result<T> {
        let mut failure = None;
        for method in methods {
            let result = match method {
                _ => job(&set!(self, Series::default(), tolerance)),
            };
            match result {
                Err(error) if !matches!(error, Error::InvalidParameter { .. }) => {
                    failure = Some(more_useful(failure, error))
                }
                done => return done,
            }
        }
        Err(failure.unwrap_or_else(|| Error::unsupported(self.name(), "this contract", "name a method")))
    }
}

/// The error with the most accurate value; failing that, the first from an engine that took the contract on.
fn more_useful(earlier: Option<Error>, later: Error) -> Error {
    let rank = |error: &Error| match error.best() {
        Some(best) => (0, best.error().unwrap_or(f64::INFINITY)),
        None => (1 + u8::from(matches!(error, Error::Unsupported { .. })), 0.0),
    };
    earlier.filter(|earlier| rank(earlier) <= rank(&later)).unwrap_or(later)
}

/// The engines to try, fastest first.
fn candidates(_problem: &Problem<'_>) -> &'static [Method] {
    &[Method::Series]
}

impl Pricer for Auto {
    fn name(&self) -> &'static str {
        Method::Auto.name()
    }

    fn price(&self, model: &JumpDiffusion, market: &Market, contract: &Contract) -> Result<Valuation> {
        self.first_of(candidates(&Problem::new(model, market, contract)), |engine| {
            engine.price(model, market, contract)
        })
    }
}

impl RiskPricer for Auto {
    fn risk(
        &self,
        model: &JumpDiffusion,
        market: &Market,
        contract: &Contract,
        scenarios: &[(JumpDiffusion, Market)],
    ) -> Result<Risk> {
        let methods = candidates(&Problem::new(model, market, contract));
        self.first_of(methods, |engine| engine.risk(model, market, contract, scenarios))
    }
}

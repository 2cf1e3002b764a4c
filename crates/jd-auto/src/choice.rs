//! Which engines suit a problem, fastest first.

use jd_model::support::Problem;
use jd_model::{Contract, Exercise, Payoff};

use crate::Method;

/// The engines to try. All of them give their own Greeks.
pub(crate) fn candidates(problem: &Problem<'_>) -> &'static [Method] {
    let contract = problem.contract;
    let is_watched = contract.barrier().is_some_and(|barrier| barrier.monitoring().is_none());
    let needs_grid = is_watched || *contract.exercise() == Exercise::American || problem.has_dividends();
    if needs_grid {
        &[Method::Pide, Method::Lattice]
    } else if contract.is_path_dependent() {
        &[Method::Cos, Method::Pide, Method::Lattice]
    } else if problem.periods().all(|period| period.law.is_none()) {
        &[Method::Series]
    } else {
        &[Method::Cos, Method::Series, Method::Pide, Method::Lattice]
    }
}

/// A contract with the same price that is cheaper to compute, if there is one.
///
/// A barrier that has knocked in is gone. A plain call is never exercised early while the rate is not negative and the
/// asset pays nothing out, nor a put while the rate is not positive and the yield is not negative (Merton, "Theory of
/// Rational Option Pricing"): holding on is then worth at least what exercise pays.
pub(crate) fn simplified(problem: &Problem<'_>) -> Option<Contract> {
    let knocked_in = problem.knocked_in();
    let contract = knocked_in.as_ref().unwrap_or(problem.contract);
    if contract.barrier().is_some() || !contract.is_path_dependent() {
        return knocked_in;
    }
    let is_never_exercised = match contract.payoff() {
        Payoff::Call => !problem.has_dividends() && problem.periods().all(|p| p.rate >= 0.0 && p.dividend_yield <= 0.0),
        Payoff::Put => problem.periods().all(|p| p.rate <= 0.0 && p.dividend_yield >= 0.0),
        _ => false,
    };
    if is_never_exercised { Some(contract.european()) } else { knocked_in }
}

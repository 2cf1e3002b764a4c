//! The checks on one case: against another engine, and against identities that hold in every model.

use jd_auto::*;

use super::cases::Case;

/// How much tighter than the case's tolerance the other engine is asked to be.
const TIGHTER: f64 = 0.1;
/// A simulated reference is taken to be within this many standard errors of the truth.
const STANDARD_ERRORS: f64 = 4.5;

/// A price from an engine other than the one under test.
#[derive(Clone, Debug)]
pub(super) struct Reference {
    pub(super) method: Method,
    pub(super) price: f64,
    /// How far it may itself be from the truth.
    pub(super) error: f64,
}

/// What was found for one case.
#[derive(Clone, Debug)]
pub(super) struct Finding {
    pub(super) value: Result<Valuation>,
    pub(super) seconds: f64,
    pub(super) reference: Option<Reference>,
    /// Each identity that was tried, and whether it held.
    pub(super) identities: Vec<(&'static str, bool)>,
}

impl Finding {
    /// The least that the true error can be, given the reference and its own error.
    pub(super) fn proven_error(&self) -> Option<f64> {
        let (value, reference) = (self.value.as_ref().ok()?, self.reference.as_ref()?);
        Some(((value.price() - reference.price).abs() - reference.error).max(0.0))
    }
}

/// The tightest price that any other engine gives, stopping at the first that is tight enough.
fn reference(case: &Case, tested: &str) -> Option<Reference> {
    let wanted = TIGHTER * case.tolerance;
    let mut best: Option<Reference> = None;
    for method in [Method::Series, Method::Cos, Method::JdgfFft, Method::Pide, Method::Lattice, Method::MonteCarlo] {
        let simulated = method == Method::MonteCarlo;
        let enough = if simulated { case.tolerance } else { wanted };
        if tested.starts_with(method.name()) || best.as_ref().is_some_and(|best| best.error <= enough) {
            continue;
        }
        let engine =
            if simulated { Engine::new(method).paths(1_000_000) } else { Engine::new(method).tolerance(wanted) };
        let result = engine.price(&case.model, &case.market, &case.contract);
        let Some(value) = result.as_ref().map_or_else(Error::best, Some) else { continue };
        let error = value.error().unwrap_or(f64::INFINITY) * if simulated { STANDARD_ERRORS } else { 1.0 };
        if best.as_ref().is_none_or(|best| error < best.error) {
            best = Some(Reference { method, price: value.price(), error });
        }
    }
    best
}

/// The identities that tie this case's `price` to those of related contracts. One whose other prices are refused is
/// not tried.
fn identities(case: &Case, engine: &Engine, price: f64) -> Vec<(&'static str, bool)> {
    let Case { model, market, contract, tolerance, .. } = case;
    let of = |contract: Result<Contract>| Some(engine.price(model, market, &contract.ok()?).ok()?.price());
    let (payoff, strike, expiry) = (contract.payoff(), contract.strike(), contract.expiry());
    let mut found = Vec::new();
    let mut note = |name, excess: Option<f64>, prices: f64| {
        found.extend(excess.map(|excess| (name, excess <= prices * tolerance)))
    };

    match (contract.exercise(), contract.barrier()) {
        (Exercise::European, None) if market.dividends().is_empty() => {
            let is_twin =
                |other: &&Payoff| other.is_call() != payoff.is_call() && other.is_vanilla() == payoff.is_vanilla();
            let twin = Payoff::ALL
                .iter()
                .filter(is_twin)
                .find(|other| payoff.is_vanilla() || other.legs(strike) == payoff.legs(strike));
            let (units, cash) = payoff.legs(strike);
            let both = market.discount(expiry) * (units * market.forward(expiry) + cash);
            let sign = if payoff.is_vanilla() { -1.0 } else { 1.0 };
            let other = twin.and_then(|twin| of(Contract::new(*twin, strike, expiry)));
            note("put-call parity", other.map(|other| (price + sign * other - both).abs()), 2.0);
        }
        (Exercise::European, Some(barrier)) if barrier.rebate() == 0.0 => {
            let knock = if barrier.knock() == Knock::In { Knock::Out } else { Knock::In };
            let others = of(contract.with_barrier(barrier.with_knock(knock))).zip(of(Ok(contract.without_barrier())));
            note("in-out parity", others.map(|(other, plain)| (price + other - plain).abs()), 3.0);
        }
        (Exercise::European, _) => {}
        (exercise, _) => {
            let (bermudan, american) = match exercise {
                Exercise::American => (of(Schedule::even(6).and_then(|dates| contract.bermudan(dates))), Some(price)),
                _ => (Some(price), of(Ok(contract.american()))),
            };
            let all = of(Ok(contract.european())).zip(bermudan).zip(american);
            let excess = all.map(|((european, bermudan), american)| (european - bermudan).max(bermudan - american));
            note("European <= Bermudan <= American", excess, 2.0);
        }
    }
    found
}

/// Prices the case with `method` and checks the result.
pub(super) fn check(case: &Case, method: Method) -> Finding {
    let engine = Engine::new(method).tolerance(case.tolerance);
    let start = std::time::Instant::now();
    let value = engine.price(&case.model, &case.market, &case.contract);
    let seconds = start.elapsed().as_secs_f64();
    match &value {
        Ok(found) => {
            let (reference, identities) = (reference(case, found.method()), identities(case, &engine, found.price()));
            Finding { value, seconds, reference, identities }
        }
        Err(_) => Finding { value, seconds, reference: None, identities: Vec::new() },
    }
}

//! What the engines for European options share: their refusals, and one computation for each expiry of a chain.

use jd_model::limits::MAX_EXPIRY;
use jd_model::support::{LogReturn, Problem, check};
use jd_model::{Contract, Error, JumpDiffusion, Market, Result, Valuation};

use crate::Distribution;

/// Refuses the barriers and cash dividends that no engine of this crate prices.
pub(crate) fn check_plain(method: &'static str, problem: &Problem<'_>) -> Result<()> {
    if problem.contract.barrier().is_some() {
        return Err(Error::unsupported(method, "a barrier", "use the method auto"));
    }
    if problem.has_dividends() {
        return Err(Error::unsupported(method, "cash dividends", "use the method auto"));
    }
    Ok(())
}

/// Refuses anything but a European option on an asset without cash dividends.
pub(crate) fn check_european(method: &'static str, problem: &Problem<'_>) -> Result<()> {
    check_plain(method, problem)?;
    if problem.contract.is_path_dependent() {
        return Err(Error::unsupported(method, "early exercise", "use the method dp or auto"));
    }
    Ok(())
}

/// The log return whose distribution a caller asks for.
pub(crate) fn log_return<'a>(
    method: &'static str,
    model: &'a JumpDiffusion,
    market: &'a Market,
    expiry: f64,
) -> Result<LogReturn<'a>> {
    check::within("expiry", check::positive("expiry", expiry, "a time in years")?, 0.0, MAX_EXPIRY, "a time in years")?;
    check_plain(method, &Problem::new(model, market, &Contract::call(market.spot(), expiry)?))?;
    Ok(LogReturn::new(model, market, 0.0, expiry))
}

/// Prices `contracts` one expiry at a time, with a fresh `Shared` for each, and returns the results in their order.
pub(crate) fn by_expiry<Shared: Default>(
    contracts: &[Contract],
    mut price: impl FnMut(&mut Shared, &Contract) -> Result<Valuation>,
) -> Vec<Result<Valuation>> {
    let mut order: Vec<(usize, &Contract)> = contracts.iter().enumerate().collect();
    order.sort_by(|a, b| a.1.expiry().total_cmp(&b.1.expiry()));
    let mut results = Vec::with_capacity(contracts.len());
    for group in order.chunk_by(|a, b| a.1.expiry() == b.1.expiry()) {
        let mut shared = Shared::default();
        results.extend(group.iter().map(|(index, contract)| (*index, price(&mut shared, contract))));
    }
    results.sort_by_key(|result| result.0);
    results.into_iter().map(|result| result.1).collect()
}

/// Prices `problem` from the `shared` distribution of its expiry, which is made when it is first needed.
pub(crate) fn price_from(
    method: &'static str,
    problem: &Problem<'_>,
    shared: &mut Option<Result<Distribution>>,
    make: impl FnOnce() -> Result<Distribution>,
) -> Result<Valuation> {
    problem.price(method, |problem| {
        check_european(method, problem)?;
        let distribution = shared.get_or_insert_with(make).as_ref().map_err(Error::clone)?;
        let price = distribution
            .price(problem.contract.payoff(), problem.contract.strike())
            .map_err(|_| Error::numerical(method, "the result is not finite", "check the inputs for extreme values"))?;
        Ok(Valuation::new(method, price).with_work(distribution.work()))
    })
}

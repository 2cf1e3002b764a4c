//! Synthetic markets.

use jd_fit::{Contract, JumpDiffusion, JumpLaw, Market, Payoff, Pricer, Quote, Surface};
use jd_fourier::Cos;

#[track_caller]
pub(crate) fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

pub(crate) fn model(vol: f64, intensity: f64, law: &str) -> JumpDiffusion {
    JumpDiffusion::new(vol, intensity, law.parse::<jd_fit::Law>().unwrap()).unwrap()
}

/// The vol, the intensity and the law's parameters.
pub(crate) fn parameters(model: &JumpDiffusion) -> Vec<f64> {
    let law = model.law_at(0.0).unwrap().parameters().into_iter().map(|(_, value)| value);
    [model.vol().at(0.0), model.intensity().at(0.0)].into_iter().chain(law).collect()
}

/// A spot of 100, a rate of 5% and a yield of 2%.
pub(crate) fn market() -> Market {
    Market::new(100.0, 0.05).unwrap().with_yield(0.02).unwrap()
}

pub(crate) fn price(model: &JumpDiffusion, contract: &Contract) -> f64 {
    Cos::default().tolerance(1e-11).price(model, &market(), contract).unwrap().price()
}

/// The strikes 80, 82 … 120.
pub(crate) fn strikes() -> impl Iterator<Item = f64> + Clone {
    (40..=60).map(|half| f64::from(2 * half))
}

pub(crate) fn exact_calls(model: &JumpDiffusion, expiries: &[f64]) -> Surface {
    let calls = expiries.iter().flat_map(|expiry| strikes().map(|strike| Contract::call(strike, *expiry).unwrap()));
    Surface::from_prices(&market(), calls.map(|call| (call.clone(), price(model, &call)))).unwrap()
}

/// A call and then a put at each strike, quoted 2% of the out-of-the-money price either side of the model's price.
pub(crate) fn chain(model: &JumpDiffusion, expiry: f64, strikes: impl Iterator<Item = f64>) -> Vec<Quote> {
    let pair = |strike: f64| {
        let value = |payoff| price(model, &Contract::new(payoff, strike, expiry).unwrap());
        let half = 0.02 * value(Payoff::Call).min(value(Payoff::Put));
        [Payoff::Call, Payoff::Put]
            .map(|payoff| Quote::new(payoff, strike, expiry, value(payoff) - half, value(payoff) + half).unwrap())
    };
    strikes.flat_map(pair).collect()
}

pub(crate) fn requoted(quote: &Quote, bid: f64, ask: f64) -> Quote {
    Quote::new(quote.payoff(), quote.strike(), quote.expiry(), bid, ask).unwrap()
}

pub(crate) fn shifted(quote: &Quote, change: f64) -> Quote {
    requoted(quote, quote.bid() + change, quote.ask() + change)
}

//! Works out from all of a chain's quotes what no single row says.

use std::collections::BTreeMap;

use jd_model::Payoff;

use super::Prices;
use super::rows::Draft;
use crate::date::DAYS_A_YEAR;
use crate::text::LineList;
use crate::{Date, Error, Expiry, Result};

impl Prices {
    fn highest(self) -> f64 {
        [self.bid, self.ask, self.last].into_iter().flatten().fold(0.0, f64::max)
    }
}

/// Gives a type to the quotes of a leg that has no label: calls get cheaper as the strike rises, and puts dearer.
pub(super) fn payoffs(drafts: &mut Vec<Draft>, warnings: &mut Vec<String>) -> Result<()> {
    let mut legs: BTreeMap<_, Vec<&mut Draft>> = BTreeMap::new();
    drafts.iter_mut().for_each(|draft| legs.entry(draft.leg).or_default().push(draft));
    for ((header, place), leg) in legs.into_iter().filter(|(_, leg)| leg.iter().all(|draft| draft.payoff.is_none())) {
        let (mut rise, mut fall) = (0.0, 0.0);
        for pair in leg.windows(2).filter(|pair| pair[0].expiry == pair[1].expiry) {
            let change =
                (pair[1].prices.highest() - pair[0].prices.highest()) * (pair[1].strike - pair[0].strike).signum();
            // Two prices for one strike speak against both readings.
            let is_repeat = pair[0].strike == pair[1].strike;
            rise += if is_repeat { change.abs() } else { change.max(0.0) };
            fall += if is_repeat { change.abs() } else { (-change).max(0.0) };
        }
        // Side by side the choice is between two layouts. Alone, the quotes may be a mix of both types.
        let margin = if place.is_some() { 1.0 } else { 20.0 };
        let payoff = match place {
            _ if fall > margin * rise => Payoff::Call,
            _ if rise > margin * fall => Payoff::Put,
            Some(0) => Payoff::Call,
            Some(_) => Payoff::Put,
            None => {
                let reason = "has no column that tells calls from puts: add one called type".into();
                return Err(Error::Row { line: header, reason });
            }
        };
        if place.is_none() {
            warnings.push(format!(
                "the quotes under line {header} have no type, and were taken as {payoff}s by their prices"
            ));
        }
        leg.into_iter().for_each(|draft| draft.payoff = Some(payoff));
    }
    let mut skipped = LineList::default();
    drafts.iter().filter(|draft| draft.payoff.is_none()).for_each(|draft| skipped.push(draft.line));
    warnings.extend(skipped.warning("skipped for being neither a call nor a put"));
    drafts.retain(|draft| draft.payoff.is_some());
    Ok(())
}

/// Research databases store the strike times 1000, which makes every price, however deep in the money, look tiny.
pub(super) fn strikes_in_thousandths(drafts: &mut [Draft], warnings: &mut Vec<String>) {
    let highest = |of: fn(&Draft) -> f64| drafts.iter().map(of).fold(0.0, f64::max);
    // Call less put falls by about one for each unit of strike.
    let parity_hints = parity_slope(drafts).is_some_and(|slope| (0.0007..0.0013).contains(&-slope));
    let is_scaled = |draft: &Draft| {
        let is_round = draft.strike >= 500.0 && draft.strike % 5.0 == 0.0;
        (draft.maybe_thousandths || parity_hints)
            && is_round
            && !is_on_coin(draft)
            && draft.spot.is_none_or(|spot| draft.strike > 10.0 * spot)
    };
    if drafts.iter().all(is_scaled) && highest(|d| d.prices.highest()) < 0.002 * highest(|d| d.strike) {
        drafts.iter_mut().for_each(|draft| draft.strike /= 1000.0);
        warnings.push("the strikes were read as thousandths, which is how OptionMetrics and others store them".into());
    }
}

/// The slope of call less put against the strike, from the outermost pairs of the first quote's expiry.
fn parity_slope(drafts: &[Draft]) -> Option<f64> {
    let expiry = drafts.first()?.expiry;
    let prices = |payoff| -> BTreeMap<u64, f64> {
        let own = drafts.iter().filter(|draft| draft.expiry == expiry && draft.payoff == Some(payoff));
        // The bits of positive floats are in their order.
        own.map(|draft| (draft.strike.to_bits(), draft.prices.highest())).collect()
    };
    let (calls, puts) = (prices(Payoff::Call), prices(Payoff::Put));
    let mut pairs = calls.iter().filter_map(|(strike, call)| Some((f64::from_bits(*strike), call - puts.get(strike)?)));
    let (low, high) = (pairs.next()?, pairs.next_back()?);
    Some((high.1 - low.1) / (high.0 - low.0))
}

/// Funds that trade under the same symbols have far lower strikes.
fn is_on_coin(draft: &Draft) -> bool {
    matches!(draft.root.as_deref(), Some("BTC" | "ETH")) && draft.strike >= 100.0
}

/// Crypto exchanges quote options on a coin in that coin. A row's own price of the coin converts it, unless one was
/// `given`.
pub(super) fn prices_in_coin(
    drafts: &mut [Draft],
    given: Option<f64>,
    spot: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let cheap = drafts.iter().filter(|draft| draft.prices.highest() < 1.0).count();
    if !(drafts.iter().all(is_on_coin) && 2 * cheap > drafts.len()) {
        return Ok(());
    }
    for draft in drafts {
        let coin = given.or(draft.spot).or(spot).ok_or_else(|| {
            Error::content("the prices are in coin, and the file does not say what a coin is worth: give --spot")
        })?;
        let Prices { bid, ask, last } = &mut draft.prices;
        [bid, ask, last].into_iter().for_each(|price| *price = price.map(|p| p * coin).filter(|p| p.is_finite()));
    }
    warnings.push("the prices are in coin, and were multiplied by the coin's price".into());
    Ok(())
}

/// The spot from its column. Where that differs from row to row, it is the median for the first expiry.
pub(super) fn spot(drafts: &[Draft], warnings: &mut Vec<String>) -> Option<f64> {
    let when = |draft: &Draft| draft.expiry?.years(Some(Date::UNIX_EPOCH));
    let mut spots: Vec<(f64, f64)> = drafts.iter().filter_map(|draft| when(draft).zip(draft.spot)).collect();
    spots.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let first = spots.first()?.0;
    let spot = spots[spots.partition_point(|entry| entry.0 <= first) / 2].1;
    if spots.iter().any(|entry| (entry.1 / spot - 1.0).abs() > 0.002) {
        warnings
            .push(format!("the asset's price differs from row to row, and {spot} was taken: if wrong, give --spot"));
    }
    Some(spot)
}

/// The day from which the times to expiry count, if nine rows in ten agree on it.
pub(super) fn day_from_times(drafts: &[Draft]) -> Option<Date> {
    let timed =
        |draft: &Draft| if let Some(Expiry::On(date)) = draft.expiry { Some((date, draft.time?)) } else { None };
    let rows: Vec<(Date, (f64, Option<f64>))> = drafts.iter().filter_map(timed).collect();
    let &(first, (time, named_unit)) = rows.first()?;
    // With one expiry any unit fits, so there the size of the number must tell.
    let units = match named_unit {
        Some(per_year) if [1.0, DAYS_A_YEAR].contains(&per_year) => vec![DAYS_A_YEAR / per_year],
        // Weeks and months are too coarse to give a day.
        Some(_) => Vec::new(),
        None if rows.iter().any(|row| row.0 != first) => vec![1.0, DAYS_A_YEAR],
        None if time.fract() == 0.0 && time > 3.0 => vec![1.0],
        None => Vec::new(),
    };
    units.into_iter().find_map(|unit| {
        let day = |row: &(Date, (f64, _))| row.0.plus_days((-row.1.0 * unit).round() as i32);
        let mut days: Vec<Date> = rows.iter().filter_map(day).collect();
        days.sort();
        let median = *days.get(days.len() / 2)?;
        (10 * days.iter().filter(|day| **day == median).count() >= 9 * rows.len()).then_some(median)
    })
}

/// The day of the latest trade, for want of anything better.
pub(super) fn day_from_trades(drafts: &[Draft], warnings: &mut Vec<String>) -> Option<Date> {
    let day = drafts.iter().filter_map(|draft| draft.traded).max()?;
    warnings
        .push(format!("{day}, the day of the latest trade, was taken as the day of the quotes: if not, give --as-of"));
    Some(day)
}

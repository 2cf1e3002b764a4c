//! Option chains: quotes by expiry and strike.

mod layout;
mod mend;
mod notes;
mod role;
mod rows;
mod symbol;

use std::collections::BTreeSet;
use std::io::Read;
use std::sync::Arc;

use jd_model::Payoff;
use jd_model::support::quoted;
use rows::{Draft, Scan};

use crate::text::LineList;
use crate::text::table::Sheet;
use crate::{Date, Dialect, Error, Expiry, Result};

/// One option's prices, as the file has them: nothing is dropped for being stale, crossed or expired.
///
/// `jd_fit::Quote::new` takes its payoff, strike, [`Expiry::years`], bid and ask.
#[derive(Clone, Debug, PartialEq)]
pub struct Quote {
    expiry: Expiry,
    strike: f64,
    payoff: Payoff,
    prices: Prices,
    root: Option<Arc<str>>,
    line: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Prices {
    bid: Option<f64>,
    ask: Option<f64>,
    last: Option<f64>,
}

impl Quote {
    /// When it expires.
    pub fn expiry(&self) -> Expiry {
        self.expiry
    }

    /// The strike, in currency: finite and above 0.
    pub fn strike(&self) -> f64 {
        self.strike
    }

    /// [`Payoff::Call`] or [`Payoff::Put`].
    pub fn payoff(&self) -> Payoff {
        self.payoff
    }

    /// The bid, in currency. Like the other prices, it is finite and at least 0.
    pub fn bid(&self) -> Option<f64> {
        self.prices.bid
    }

    /// The ask, in currency.
    pub fn ask(&self) -> Option<f64> {
        self.prices.ask
    }

    /// The file's single price, in currency: its mid or mark if it has one, else its settlement, last trade or close.
    pub fn price(&self) -> Option<f64> {
        self.prices.last
    }

    /// The root of its symbol, such as `SPXW`. Two roots may share an expiry and settle at different times.
    pub fn root(&self) -> Option<&str> {
        self.root.as_deref()
    }

    /// Its line in the file, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }
}

/// The quotes of one day.
#[derive(Clone, Debug, PartialEq)]
pub struct Chain {
    quotes: Vec<Quote>,
    spot: Option<f64>,
    as_of: Option<Date>,
    warnings: Vec<String>,
}

impl Chain {
    /// The quotes, in the order of their lines, and on one line the call first. There is at least one.
    pub fn quotes(&self) -> &[Quote] {
        &self.quotes
    }

    /// The asset's price, in currency, if the reader was given it or the file has it.
    pub fn spot(&self) -> Option<f64> {
        self.spot
    }

    /// The day of the quotes, if the reader was given it or the file shows it.
    pub fn as_of(&self) -> Option<Date> {
        self.as_of
    }

    /// What was skipped or assumed, for showing to the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Reads an option chain, with calls and puts stacked or side by side.
///
/// The strike, the expiry and the type come from their columns, from option symbols or from headings between the
/// rows. The spot and the date come from their columns or from title rows.
///
/// ```
/// let file = "Spot: 101.5,Date: 2025-03-03\nsymbol,bid,ask\nXYZ250620P00100000,3.1,3.3\n";
/// let chain = jd_io::ChainReader::default().read(file.as_bytes())?;
/// assert_eq!((chain.spot(), chain.quotes()[0].strike()), (Some(101.5), 100.0));
/// # Ok::<(), jd_io::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChainReader {
    dialect: Dialect,
    as_of: Option<Date>,
    spot: Option<f64>,
    expiry: Option<Expiry>,
    root: Option<String>,
}

impl ChainReader {
    /// A reader of files saved in this dialect.
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, ..Self::default() }
    }

    /// Sets the day of the quotes. From a file that holds several days, it picks one.
    #[must_use]
    pub fn as_of(self, date: Date) -> Self {
        Self { as_of: Some(date), ..self }
    }

    /// Sets the asset's price, in currency, in place of any in the file.
    #[must_use]
    pub fn spot(self, spot: f64) -> Self {
        Self { spot: Some(spot), ..self }
    }

    /// Sets the expiry, for a file that names none. From a file that names its expiries, it picks one.
    #[must_use]
    pub fn expiry(self, expiry: Expiry) -> Self {
        Self { expiry: Some(expiry), ..self }
    }

    /// Keeps only the quotes with this [`root`](Quote::root) or ticker, in any case.
    #[must_use]
    pub fn root(self, root: impl Into<String>) -> Self {
        Self { root: Some(root.into()), ..self }
    }

    /// Reads a whole file.
    pub fn read(&self, source: impl Read) -> Result<Chain> {
        if let Some(spot) = self.spot.filter(|spot| !(spot.is_finite() && *spot > 0.0)) {
            return Err(Error::setting("--spot", &spot.to_string(), "give a price above 0"));
        }
        let Sheet { records, usual_marks, mut warnings } = Sheet::read(source, self.dialect, role::is_known)?;
        let Scan { mut drafts, notes, order, marks } = rows::scan(&records, self.dialect, usual_marks, &mut warnings)?;
        self.pick_root(&mut drafts)?;
        let stated_day = self.pick_day(&mut drafts)?;
        self.settle_expiries(&mut drafts, &mut warnings)?;
        mend::payoffs(&mut drafts, &mut warnings)?;
        mend::strikes_in_thousandths(&mut drafts, &mut warnings);
        let spot = self.spot.or_else(|| mend::spot(&drafts, &mut warnings)).or_else(|| notes.spot(&drafts, marks));
        mend::prices_in_coin(&mut drafts, self.spot, spot, &mut warnings)?;
        let as_of = (self.as_of.or(stated_day))
            .or_else(|| mend::day_from_times(&drafts))
            .or_else(|| notes.as_of(&drafts, order, &mut warnings))
            .or_else(|| mend::day_from_trades(&drafts, &mut warnings));

        drop(records);
        let mut quotes: Vec<Quote> = drafts.into_iter().filter_map(Draft::into_quote).collect();
        quotes.sort_unstable_by_key(|quote| (quote.line, quote.payoff));
        Ok(Chain { quotes, spot, as_of, warnings })
    }

    fn pick_root(&self, drafts: &mut Vec<Draft>) -> Result<()> {
        let Some(wanted) = &self.root else { return Ok(()) };
        let is_wanted = |draft: &Draft| {
            draft.root.as_ref().is_some_and(|root| root.eq_ignore_ascii_case(symbol::tidy_root(wanted)))
        };
        if drafts.iter().any(is_wanted) {
            drafts.retain(is_wanted);
            return Ok(());
        }
        let roots: BTreeSet<&str> = drafts.iter().filter_map(|draft| draft.root.as_deref()).collect();
        let remedy = match roots.into_iter().take(12).map(quoted).collect::<Vec<_>>().join(" or ") {
            none if none.is_empty() => "leave it out, since the file names no root".into(),
            some => format!("give one that the file has, such as {some}"),
        };
        Err(Error::setting("--root", wanted, remedy))
    }

    /// Keeps the quotes of one day, and gives the day if a column states it.
    fn pick_day(&self, drafts: &mut Vec<Draft>) -> Result<Option<Date>> {
        let days: BTreeSet<Date> = drafts.iter().filter_map(|draft| draft.as_of).collect();
        let (Some(first), Some(last), 2..) = (days.first(), days.last(), days.len()) else {
            return Ok(days.first().copied());
        };
        if !self.as_of.is_some_and(|day| days.contains(&day)) {
            let count = days.len();
            return Err(Error::content(format!(
                "the file has quotes of {count} days, from {first} to {last}: pick one of them with --as-of \
                 (if these dates are expiries, call their column expiry)"
            )));
        }
        drafts.retain(|draft| draft.as_of == self.as_of);
        Ok(self.as_of)
    }

    fn settle_expiries(&self, drafts: &mut Vec<Draft>, warnings: &mut Vec<String>) -> Result<()> {
        // One date in a title may be something other than the expiry.
        let first = drafts.first().and_then(|draft| draft.expiry);
        let is_guess = drafts.iter().all(|draft| draft.expiry == first && (draft.expiry_from_title || first.is_none()));
        match (self.expiry, first) {
            (Some(given), _) if is_guess => drafts.iter_mut().for_each(|draft| draft.expiry = Some(given)),
            (Some(given), _) => {
                drafts.retain(|draft| draft.expiry == Some(given));
                if drafts.is_empty() {
                    return Err(Error::setting("--expiry", &given.to_string(), "give one that the file has"));
                }
            }
            (None, Some(guess)) if is_guess => {
                warnings.push(format!("the date {guess} in the title was taken as the expiry: if not, give --expiry"));
            }
            (None, None) if is_guess => {
                return Err(Error::content("the file names no expiry with its day, month and year: give --expiry"));
            }
            (None, _) => {}
        }
        let mut skipped = LineList::default();
        drafts.iter().filter(|draft| draft.expiry.is_none()).for_each(|draft| skipped.push(draft.line));
        warnings.extend(skipped.warning("skipped for having no expiry that can be read"));
        drafts.retain(|draft| draft.expiry.is_some());
        Ok(())
    }
}

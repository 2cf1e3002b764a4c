//! From a chain file and the flags to the surface that is fitted.

use std::collections::HashMap;
use std::io::Read;

use anyhow::{Context, anyhow, bail};
use jd_fit::{DropReason, Error, Market, Quote, Screen, Smile, Source, Surface};
use jd_io::{Chain, ChainReader, Date, Expiry};
use jd_model::support::quoted;

use super::Args;
use super::args::MarketFlags;
use crate::model_report::rounded;
use crate::output;

pub(super) const DAYS_A_YEAR: f64 = 365.0;
/// Two forwards for one expiry that differ by more than this share are not those of one asset.
const WIDEST_FORWARD_GAP: f64 = 0.03;

/// A surface, and the dates that it came with.
#[derive(Debug)]
pub(super) struct Quotes {
    pub(super) surface: Surface,
    pub(super) as_of: Option<Date>,
    /// The expiry dates, by the bits of their time in years.
    dates: HashMap<u64, Date>,
}

impl Quotes {
    /// Reads and screens the quotes, and warns of what was assumed.
    pub(super) fn read(args: &Args, source: impl Read) -> anyhow::Result<Self> {
        let reader = ChainReader::new(args.file.dialect());
        let reader = args.market.as_of.into_iter().fold(reader, ChainReader::as_of);
        let reader = args.market.spot.into_iter().fold(reader, ChainReader::spot);
        let reader = args.selection.root.iter().fold(reader, ChainReader::root);
        let chain = args.selection.expiry.into_iter().fold(reader, ChainReader::expiry).read(source)?;
        chain.warnings().iter().for_each(output::warn);

        let use_last = uses_last(&chain, args.selection.last);
        let (mut quotes, mut dates) = (Vec::with_capacity(chain.quotes().len()), HashMap::new());
        for row in chain.quotes() {
            let Some(expiry) = row.expiry().years(chain.as_of()) else {
                bail!("the file does not say on which day its quotes were taken: give --as-of");
            };
            if let Expiry::On(date) = row.expiry() {
                dates.insert(expiry.to_bits(), date);
            }
            let (bid, ask) = if use_last { (row.price(), row.price()) } else { (row.bid(), row.ask()) };
            let quote = Quote::new(row.payoff(), row.strike(), expiry, bid.unwrap_or(0.0), ask.unwrap_or(0.0));
            let quote = quote.with_context(|| format!("line {}", row.line()))?;
            quotes.push(row.root().into_iter().fold(quote, Quote::with_root));
        }

        let years = |days: Option<u32>| days.map(|days| f64::from(days) / DAYS_A_YEAR);
        let (first, last) = (years(args.selection.min_days), years(args.selection.max_days));
        if first.zip(last).is_some_and(|(first, last)| first > last) {
            bail!("--min-days is above --max-days: swap them");
        }
        let (low, high) = args.selection.moneyness;
        let screen = Screen::default().moneyness(low, high);
        let screen = screen.expiries(first.unwrap_or(0.0), last.unwrap_or(f64::INFINITY));
        let surface = surface(screen, &quotes, chain.spot(), &args.market)?;
        let quotes = Self { surface, as_of: chain.as_of(), dates };
        quotes.check_one_asset()?;
        quotes.warn_about_forwards(chain.spot(), &args.market);
        Ok(quotes)
    }

    pub(super) fn date(&self, smile: &Smile) -> Option<Date> {
        self.dates.get(&smile.expiry().to_bits()).copied()
    }

    /// A smile's date, or its time in years.
    pub(super) fn expiry(&self, smile: &Smile) -> String {
        self.date(smile).map_or_else(|| format!("{} years", rounded(smile.expiry())), |date| date.to_string())
    }

    /// Refuses a file that mixes assets, since one model would be fitted to all of them.
    fn check_one_asset(&self) -> anyhow::Result<()> {
        let smiles = self.surface.smiles();
        for (index, one) in smiles.iter().enumerate() {
            let differs = |other: &&Smile| (other.forward() / one.forward() - 1.0).abs() > WIDEST_FORWARD_GAP;
            if let Some(other) = smiles[..index].iter().filter(|other| other.expiry() == one.expiry()).find(differs) {
                let [first, second] = [other, one].map(|smile| {
                    format!("{} for {}", rounded(smile.forward()), quoted(smile.root().unwrap_or_default()))
                });
                bail!(
                    "the forward for {} is {first} and {second}, so these are two assets: pick one with --root",
                    self.expiry(one)
                );
            }
        }
        Ok(())
    }

    fn warn_about_forwards(&self, spot: Option<f64>, flags: &MarketFlags) {
        let smiles = self.surface.smiles();
        let uses =
            |source| smiles.iter().any(|smile| [smile.forward_source(), smile.discount_source()].contains(&source));
        let lacks_forward = self.surface.dropped().any(|(reason, _)| reason == DropReason::NoForward);
        if lacks_forward || uses(Source::Assumed) {
            let what = if lacks_forward { "forward, so they were left out" } else { "discount, so it was taken as 1" };
            let remedy = if spot.is_some() { "--rate and --yield" } else { "--spot, --rate and --yield" };
            output::warn(format_args!("for some expiries put-call parity gives no {what}: give {remedy}"));
        } else if (flags.rate.is_some() || flags.dividend_yield.is_some()) && !uses(Source::Market) {
            output::warn("--rate and --yield were not used, since put-call parity gave every forward and discount");
        }
        if let Some((smile, allowed)) = smiles.iter().find_map(|smile| Some((smile, smile.forward_conflict()?))) {
            let spot = spot.filter(|_| smile.forward_source() == Source::Market);
            let remedy =
                spot.map(|spot| format!(" (these suggest --spot {})", rounded(spot * allowed / smile.forward())));
            output::warn(format_args!(
                "the forward for {} is {}, but its quotes deep in the money need about {}, so the implied vols are \
                 distorted: the spot, rate and yield must be those of the moment of the quotes{}",
                self.expiry(smile),
                rounded(smile.forward()),
                rounded(allowed),
                remedy.unwrap_or_default()
            ));
        }
    }
}

/// Whether to fit the file's single prices in place of its mids.
fn uses_last(chain: &Chain, is_asked: bool) -> bool {
    let is_quoted = |price: Option<f64>| price.is_some_and(|price| price > 0.0);
    let has_spreads = chain.quotes().iter().any(|row| is_quoted(row.bid()) && is_quoted(row.ask()));
    let must = !is_asked && !has_spreads && chain.quotes().iter().any(|row| is_quoted(row.price()));
    if must {
        output::warn(
            "no option has a bid and an ask, so the file's single prices were fitted: last trades can be stale",
        );
    }
    is_asked || must
}

/// Screens the quotes with the market of the flags. Without `--rate`, that market is the last resort.
fn surface(screen: Screen, quotes: &[Quote], spot: Option<f64>, flags: &MarketFlags) -> anyhow::Result<Surface> {
    let in_market = |screen: Screen, spot: f64| {
        let market = flags.rate.iter().try_fold(Market::new(spot, 0.0)?, |market, rate| market.with_rate(rate))?;
        let market = flags.dividend_yield.iter().try_fold(market, |market, given| market.with_yield(given))?;
        Ok(screen.market(market).surface(quotes)?)
    };
    if let (Some(spot), Some(_)) = (spot, &flags.rate) {
        return in_market(screen, spot);
    }
    let surface = screen.surface(quotes);
    if !matches!(surface, Err(Error::InvalidParameter { parameter: "market", .. })) {
        return Ok(surface?);
    }
    let cause = "no strike has both a call and a put, so put-call parity gives no forward";
    let spot = spot.ok_or_else(|| anyhow!("{cause}, and the file has no spot: give --spot, --rate and --yield"))?;
    output::warn(format_args!("{cause}, and the rate was taken as 0, which tilts the smile: give --rate and --yield"));
    in_market(screen, spot)
}

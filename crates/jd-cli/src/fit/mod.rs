//! `jumpdiff fit`: a model from a price history.

mod plot;

use std::path::PathBuf;

use anyhow::{Context, bail};
use jd_fit::{BoxPlot, Family, History, HistoryFit, Spacing};
use jd_io::{Date, HistoryReader};
use serde_json::json;

use crate::flags::{self, Common, FileFlags};
use crate::model_report::{Destinations, Report, family_parser, rounded};
use crate::{Outcome, input, output};

const NOTE: &str = "These are historical parameters, not market-implied ones.";
/// With fewer jumps than this, the intensity's standard error is over a fifth of it.
const FEW_JUMPS: usize = 25;
/// The most splits, and the most gaps, that get a warning each.
const MOST_WARNINGS: usize = 10;

const EXAMPLES: &str = "\
A log return more than --fence interquartile ranges beyond the quartiles is a jump, and the others give the vol.
The parameters are historical. For market-implied ones, use jumpdiff calibrate.

Examples:
  jumpdiff fit prices.csv --to 2015-12-31 --output model.json
  jumpdiff fit prices.csv --law kou --fence 3 --plot jumps.svg";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A CSV file of dates and closing prices, or - for standard input
    history: PathBuf,
    /// The first day to use, such as 2010-01-04
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day to use
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// The column of prices, by name, ticker or number [default: the adjusted close, or else the close]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The jump law: the jumps themselves (discrete), or a law with their moments
    #[arg(long, default_value = "discrete", ignore_case = true, value_parser = family_parser())]
    law: Family,
    /// How far beyond the quartiles a jump lies, in interquartile ranges
    #[arg(long, value_name = "K", default_value = "1.5", allow_negative_numbers = true, value_parser = flags::number)]
    fence: f64,
    /// The returns in a year [default: from the dates: 252 daily, 365 with weekends, 52 weekly, 12 monthly]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = flags::number)]
    periods_per_year: Option<f64>,
    #[command(flatten)]
    destinations: Destinations,
    #[command(flatten)]
    file: FileFlags,
}

pub(crate) fn run(args: &Args, common: &Common) -> anyhow::Result<Outcome> {
    args.destinations.check(&args.history)?;
    let name = || input::name(&args.history);
    let reader = args.column.iter().fold(HistoryReader::new(args.file.dialect()), HistoryReader::column);
    let file = reader.read(input::open(&args.history)?).with_context(name)?;
    file.warnings().iter().for_each(output::warn);

    let start = file.dates().partition_point(|date| args.from.is_some_and(|from| *date < from));
    let end = file.dates().partition_point(|date| args.to.is_none_or(|to| *date <= to));
    if start >= end {
        let (first, last) = (file.dates()[0], file.dates()[file.dates().len() - 1]);
        bail!("{} runs from {first} to {last}: give a --from and a --to that hold some of those days", name());
    }
    let dates = &file.dates()[start..end];
    let history = History::new(dates.iter().map(|date| date.day_number()).zip(file.closes()[start..].iter().copied()));
    let history = history.with_context(name)?;
    let method = BoxPlot::default().family(args.law).fence(args.fence);
    let method = args.periods_per_year.into_iter().fold(method, BoxPlot::periods_per_year);
    let fit = method.fit(&history).with_context(name)?;

    warn(args, &fit, dates);
    report(args, &fit, file.column(), dates)
        .deliver(common.format(), &args.destinations, || plot::jumps(&method, &history, &fit))?;
    Ok(Outcome::Done)
}

/// The one of `dates` that has this day number.
fn date_of(day: i32, dates: &[Date]) -> Date {
    dates[dates.partition_point(|date| date.day_number() < day)]
}

fn warn(args: &Args, fit: &HistoryFit, dates: &[Date]) {
    let warn_of_first = |messages: Vec<String>, kind: &str| {
        messages.iter().take(MOST_WARNINGS).for_each(output::warn);
        if messages.len() > MOST_WARNINGS {
            output::warn(format_args!("there are {} more such {kind}", messages.len() - MOST_WARNINGS));
        }
    };
    let splits = fit.splits().iter().map(|split| {
        let (date, (after, before)) = (date_of(split.day(), dates), split.ratio());
        format!(
            "the move on {date} looks like an unadjusted {after}-for-{before} split, and was counted as a jump: \
             if it is a split, give adjusted closes (--column), or leave it out with --from or --to"
        )
    });
    warn_of_first(splits.collect(), "moves");
    let gaps = fit.gaps().iter().map(|gap| {
        let (start, end) = (date_of(gap.start(), dates), date_of(gap.end(), dates));
        format!("there is no close between {start} and {end}, so the return across that gap was left out")
    });
    warn_of_first(gaps.collect(), "gaps");
    if fit.spacing() == Spacing::Irregular && args.periods_per_year.is_none() {
        output::warn(format_args!(
            "the dates are not daily, weekly or monthly, so a year was taken as the {:.1} returns that they average: \
             set another with --periods-per-year",
            fit.periods_per_year()
        ));
    }
    match fit.jumps().len() {
        0 => output::warn("no return is beyond the fences, so the model has no jumps: lower --fence to find some"),
        count @ ..FEW_JUMPS => output::warn(format_args!(
            "the count of jumps is only {count}, so the intensity and the law are rough: a longer history helps"
        )),
        _ => {}
    }
}

fn report<'a>(args: &Args, fit: &'a HistoryFit, column: &str, dates: &[Date]) -> Report<'a> {
    let (from, to, (low, high)) = (dates[0], dates[dates.len() - 1], fit.fences());
    let (returns, jump_count) = (fit.returns().len(), fit.jumps().len());
    let splits: Vec<Date> = fit.splits().iter().map(|split| date_of(split.day(), dates)).collect();
    let diagnostics = json!({
        "returns": returns,
        "jump_count": jump_count,
        "from": from,
        "to": to,
        "column": column,
        "spacing": fit.spacing().to_string(),
        "periods_per_year": fit.periods_per_year(),
        "fence": args.fence,
        "fence_low": low,
        "fence_high": high,
        "suspected_splits": splits,
        "note": NOTE,
    });
    let lines = vec![
        ("returns", format!("{returns}, of {column} from {from} to {to}")),
        ("spacing", format!("{}, {} a year", fit.spacing(), rounded(fit.periods_per_year()))),
        ("jump count", format!("{jump_count} log returns below {:+.2}% or above {:+.2}%", 100.0 * low, 100.0 * high)),
    ];
    Report { model: fit.model(), diagnostics, lines, ending: format!("{NOTE}\n") }
}

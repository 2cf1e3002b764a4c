//! `cargo xtask validate`: does an `ok` price meet its tolerance?

mod cases;
mod check;
mod report;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use jd_auto::Method;
use rayon::prelude::*;

use cases::Case;

/// What to validate.
#[derive(Debug, clap::Args)]
pub(crate) struct Options {
    /// How many cases to draw
    #[arg(long, default_value_t = 2000, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    cases: u64,
    /// The number of the first case; with `--cases 1` it runs one case again
    #[arg(long, default_value_t = 0)]
    first: u32,
    /// The seed of the cases
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The method under test; cases of a kind that it does not price are left out
    #[arg(long, default_value = "auto")]
    method: Method,
}

/// Runs the cases, prints the report, and fails on a wrong price, a broken identity or too many refusals.
pub(crate) fn run(options: &Options) -> Result<()> {
    jd_auto::Engine::new(options.method).tolerance(1.0).check()?;
    let progress = ProgressBar::new(options.cases);
    let run = |number: u64| {
        let case = Case::draw(options.seed, number)?;
        let finding = check::check(&case, options.method);
        progress.inc(1);
        Ok(report::Row { number, case, finding })
    };
    let numbers: Vec<u64> = (u64::from(options.first)..).take(options.cases as usize).collect();
    let mut rows = numbers.into_par_iter().with_max_len(1).map(run).collect::<Result<Vec<_>>>()?;
    progress.finish_and_clear();
    if options.method != Method::Auto {
        rows.retain(|row| !matches!(row.finding.value, Err(jd_auto::Error::Unsupported { .. })));
    }
    ensure!(!rows.is_empty(), "{} prices none of these cases: draw more", options.method);

    let file = crate::output_folder("validate")?.join("cases.csv");
    report::write_cases(&rows, &file)?;
    let total = report::print(&rows);
    println!("Every case is in {}", file.display());
    total.verdict()
}

//! `cargo xtask reproduce`: the papers' tables and figures, each printed value beside ours.

mod carr_mayo;
mod complexity;
mod dwl;
mod fft_vs_heat;
mod frame;
mod fu;
mod parts;
mod report;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use jd_bench::Timer;

use frame::output;
use report::Report;

/// What to reproduce.
#[derive(Debug, Default, clap::Args)]
pub(crate) struct Options {
    /// The papers or parts to run, such as `dwl`, `fu-table-2` or `carr-mayo-figure`; all of them by default
    parts: Vec<String>,
    /// List the parts and stop
    #[arg(long, exclusive = true)]
    list: bool,
    #[command(flatten)]
    depth: Depth,
    /// Fit the empirical jump law again, from this file of IBM's adjusted daily closes for 1962 to 2015
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
    /// If every check passes, also rewrite the results in docs/reproduction.md and their plots in docs/plots
    #[arg(long, conflicts_with_all = ["parts", "quick", "history"])]
    docs: bool,
}

/// How much to measure.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub(crate) struct Depth {
    /// Check values and work counts only, and time nothing
    #[arg(long)]
    quick: bool,
}

/// What a part is told about the run.
#[derive(Debug)]
struct Run {
    /// `None` in a quick run.
    timer: Option<Timer>,
    /// The user's own price history.
    history: Option<PathBuf>,
    /// Where the results go.
    folder: PathBuf,
}

impl Run {
    /// Each job's output, with its seconds unless the run is quick.
    fn time<T>(
        &self,
        jobs: impl IntoIterator<Item = impl FnMut() -> jd_model::Result<T>>,
    ) -> Result<Vec<(T, Option<f64>)>>
    where
        T: Clone,
    {
        let Some(timer) = &self.timer else {
            return jobs.into_iter().map(|mut job| Ok((job()?, None))).collect();
        };
        Ok(timer.time(jobs)?.iter().map(|timing| (timing.output().clone(), Some(timing.seconds()))).collect())
    }
}

/// Runs only the parts whose names start with `name`.
pub(crate) fn run_only(name: &str, depth: Depth) -> Result<()> {
    run(&Options { parts: vec![name.to_owned()], depth, ..Options::default() })
}

/// Runs the parts, writes the results, and fails on an unexplained difference or a measurement outside its band.
pub(crate) fn run(options: &Options) -> Result<()> {
    if options.list {
        return output::print(&parts::list());
    }
    let parts = parts::select(&options.parts)?;
    if let Some(history) = &options.history {
        ensure!(history.exists(), "there is no file {}", history.display());
        let used = parts.iter().any(|(_, part)| fu::HISTORY_PARTS.contains(&part.name));
        ensure!(used, "--history is used only by {}: run one of them", fu::HISTORY_PARTS.join(" and "));
    }
    let timer = (!options.depth.quick).then(|| Timer::default().rounds(9).budget(0.6).processor_time());
    let run = Run { timer, history: options.history.clone(), folder: crate::output_folder("reproduce")? };

    let style = ProgressStyle::with_template("{elapsed:>4} {bar:30} {pos}/{len} {msg}")?;
    let progress = ProgressBar::new(parts.len() as u64).with_style(style);
    progress.enable_steady_tick(Duration::from_secs(1));
    let (start, mut report) = (Instant::now(), Report::default());
    for (chapter, part) in parts {
        progress.set_message(part.name);
        let section = (part.run)(&run).with_context(|| format!("{} could not run", part.name))?;
        let terminal = report.add(chapter, part, section, &run.folder)?;
        progress.suspend(|| output::print(&terminal))?;
        progress.inc(1);
    }
    progress.finish_and_clear();

    let markdown = report.markdown(options.depth.quick, start.elapsed())?;
    output::write(&run.folder.join("report.md"), &format!("# Reproduction\n\n{markdown}"))?;
    output::print(&format!(
        "\n{}\nDone in {:.0} s. The results are in {}: report.md, tables/ and plots/\n",
        report.summary()?,
        start.elapsed().as_secs_f64(),
        run.folder.display()
    ))?;
    report.verdict()?;
    if options.docs {
        let docs = crate::workspace().join("docs");
        output::rewrite_page(&docs.join("reproduction.md"), &markdown)?;
        report.write_plots(&docs)?;
        output::print("Rewrote docs/reproduction.md and its plots in docs/plots/\n")?;
    }
    Ok(())
}

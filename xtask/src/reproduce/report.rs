//! The parts' results put together.

use std::fmt::Write as _;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use jd_bench::{Cell, Table};

use super::frame::output::{self, Rendered};
use super::frame::{Section, Tally};
use super::parts::{Chapter, Part};

#[derive(Debug)]
struct Finished {
    chapter: &'static str,
    name: &'static str,
    rendered: Rendered,
    tally: Tally,
}

/// The finished parts, in order.
#[derive(Debug, Default)]
pub(super) struct Report {
    parts: Vec<Finished>,
}

impl Report {
    /// Adds a part, writes its files into `folder`, and returns its text for the terminal.
    pub(super) fn add(&mut self, chapter: &Chapter, part: &Part, section: Section, folder: &Path) -> Result<String> {
        let rendered = Rendered::new(part.name, part.title, &section)?;
        rendered.write_tables(folder)?;
        rendered.write_plots(folder)?;
        let terminal = rendered.terminal.clone();
        self.parts.push(Finished { chapter: chapter.title, name: part.name, rendered, tally: section.tally });
        Ok(terminal)
    }

    fn chapters(&self) -> impl Iterator<Item = &[Finished]> {
        self.parts.chunk_by(|a, b| a.chapter == b.chapter)
    }

    /// The count of each verdict in each chapter.
    pub(super) fn summary(&self) -> Result<Table> {
        let mut table = Table::new(["chapter", "match the print", "differ for a stated reason", "in band", "failed"]);
        for parts in self.chapters() {
            let sum =
                |count: fn(&Tally) -> usize| Cell::count(parts.iter().map(|part| count(&part.tally) as u64).sum());
            table.push([
                parts[0].chapter.into(),
                sum(|tally| tally.matches),
                sum(|tally| tally.differences),
                sum(|tally| tally.in_band),
                sum(|tally| tally.failures.len()),
            ])?;
        }
        Ok(table)
    }

    /// All the results, from a heading of the second level down.
    pub(super) fn markdown(&self, quick: bool, elapsed: Duration) -> Result<String> {
        let times = match quick {
            true => "It was a quick run, which times nothing.",
            false => {
                "Each time below is the processor time of one thread, in the fastest of several rounds; a job of a second or more runs once."
            }
        };
        let build = if cfg!(debug_assertions) { "dev" } else { "release" };
        let run = format!(
            "The run took {:.0} s on {}, in a {build} build. {times}",
            elapsed.as_secs_f64(),
            crate::hardware()
        );
        let mut text = format!("## Results\n\n{}\n\n{}", output::wrap(&run), self.summary()?.to_markdown());
        for parts in self.chapters() {
            writeln!(text, "\n## {}", parts[0].chapter)?;
            text.extend(parts.iter().map(|part| part.rendered.markdown.as_str()));
        }
        Ok(text)
    }

    pub(super) fn write_plots(&self, folder: &Path) -> Result<()> {
        self.parts.iter().try_for_each(|part| part.rendered.write_plots(folder))
    }

    /// An error that lists the failed checks, if there are any.
    pub(super) fn verdict(&self) -> Result<()> {
        let lines =
            |part: &Finished| part.tally.failures.iter().map(|line| format!("\n  {}: {line}", part.name)).collect();
        let failures: String = self.parts.iter().map::<String, _>(lines).collect();
        ensure!(failures.is_empty(), "these checks failed:{failures}");
        Ok(())
    }
}

//! What one part of the reproduction found.

use std::ops::RangeInclusive;

use anyhow::Result;
use jd_bench::{Cell, Plot, Table};

use super::figure::{Comparison, Figure, Reason, Verdict};

/// A piece of a section.
#[derive(Debug)]
pub(crate) enum Block {
    Text(String),
    Table(Table),
    Plot(Plot),
}

/// How the checks came out.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    /// Printed figures that ours match.
    pub(crate) matches: usize,
    /// Printed figures that ours differ from for a stated reason.
    pub(crate) differences: usize,
    /// Measurements that are within their bands.
    pub(crate) in_band: usize,
    /// What failed, one line each.
    pub(crate) failures: Vec<String>,
}

/// The text, tables and plots of one part, with the tally of its checks.
#[derive(Debug, Default)]
pub(crate) struct Section {
    pub(super) blocks: Vec<Block>,
    pub(crate) tally: Tally,
    /// The reasons that have had their note.
    explained: Vec<&'static Reason>,
}

impl Section {
    /// A section that opens with this paragraph.
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self { blocks: vec![Block::Text(text.into())], ..Self::default() }
    }

    /// What stands, in a quick run, for a part that has only times.
    pub(crate) fn untimed() -> Self {
        Self::new("This part has only times, which a quick run leaves out.")
    }

    pub(crate) fn text(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Text(text.into()));
    }

    pub(crate) fn table(&mut self, table: Table) {
        self.blocks.push(Block::Table(table));
    }

    pub(crate) fn plot(&mut self, plot: Plot) {
        self.blocks.push(Block::Plot(plot));
    }

    /// Judges each figure, and adds their table with a note on each reason that it cites.
    pub(crate) fn compare<const LABELS: usize>(&mut self, comparison: Comparison<LABELS>) -> Result<()> {
        let mut table = Table::new(comparison.columns.into_iter().chain(Figure::COLUMNS));
        let already_explained = self.explained.len();
        for (labels, figure) in comparison.rows {
            let cells = figure.cells();
            match figure.verdict() {
                Verdict::Matches => self.tally.matches += 1,
                Verdict::Differs(reason) => {
                    self.tally.differences += 1;
                    if !self.explained.contains(&reason) {
                        self.explained.push(reason);
                    }
                }
                Verdict::Unexplained => {
                    let [printed, ours, _, held_to, _] = &cells;
                    let labels = labels.join(", ");
                    self.tally.failures.push(format!("{labels}: printed {printed}, ours {ours}, held to {held_to}"));
                }
            }
            table.push(labels.into_iter().map(Cell::from).chain(cells))?;
        }
        self.table(table);
        let notes =
            self.explained[already_explained..].iter().map(|reason| format!("- {}: {}", reason.name, reason.text));
        let notes: Vec<String> = notes.collect();
        if !notes.is_empty() {
            self.text(notes.join("\n"));
        }
        Ok(())
    }

    /// Judges a measurement that must lie in `band`, and returns whether it does.
    pub(crate) fn hold(&mut self, what: &str, value: f64, band: &RangeInclusive<f64>) -> bool {
        let holds = band.contains(&value);
        if holds {
            self.tally.in_band += 1;
        } else {
            self.tally.failures.push(format!("{what} is {value}, outside {} to {}", band.start(), band.end()));
        }
        holds
    }

    /// Judges `(what, value, band)` measurements, and adds their table.
    pub(crate) fn measure(&mut self, rows: impl IntoIterator<Item = (String, f64, RangeInclusive<f64>)>) -> Result<()> {
        let mut table = Table::new(["measurement", "ours", "band", "verdict"]);
        for (what, value, band) in rows {
            let verdict = Self::band_verdict(self.hold(&what, value, &band));
            let value = if value.abs() < 0.01 { Cell::scientific(value, 1) } else { Cell::fixed(value, 3) };
            table.push([what.into(), value, format!("{} to {}", band.start(), band.end()).into(), verdict])?;
        }
        self.table(table);
        Ok(())
    }

    /// The cell that says whether a row's measurements are all in their bands.
    pub(crate) fn band_verdict(holds: bool) -> Cell {
        if holds { "in band" } else { "OUT OF BAND" }.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_fails_is_tallied() {
        let mut comparison = Comparison::new(["strike"]);
        comparison.push([&30], Figure::new(2.0, 1, 2.0));
        comparison.push([&35], Figure::new(2.0, 1, 2.1));
        let mut section = Section::default();
        section.compare(comparison).unwrap();
        section.measure([2.5, 3.1, f64::NAN].map(|slope| ("slope".to_owned(), slope, 2.0..=3.0))).unwrap();
        assert_eq!((section.tally.matches, section.tally.in_band), (1, 1));
        let failures = [
            "35: printed 2.0, ours 2.10, held to print ± 0.05",
            "slope is 3.1, outside 2 to 3",
            "slope is NaN, outside 2 to 3",
        ];
        assert_eq!(section.tally.failures, failures);
    }
}

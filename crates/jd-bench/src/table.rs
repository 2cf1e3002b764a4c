//! Tables for a terminal, Markdown and CSV.

use std::fmt;

use comfy_table::{CellAlignment, presets};
use jd_model::{Error, Result};

use crate::text::one_line;

/// More decimals than this say nothing about an `f64`.
const MAX_DECIMALS: usize = 17;

/// One entry of a [`Table`]: text, or a number with the way to show it. The default is empty.
///
/// Make text with `into()` from a string, and an empty cell from `None`. A cell displays as it would in a table.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cell {
    shown: String,
    /// A number in full precision.
    exact: Option<String>,
}

impl Cell {
    /// A number shown with `decimals` digits after the point, 17 at most.
    pub fn fixed(value: f64, decimals: usize) -> Self {
        Self::number(value, format!("{value:.*}", decimals.min(MAX_DECIMALS)))
    }

    /// A number shown with an exponent, and `decimals` digits after the point, 17 at most.
    pub fn scientific(value: f64, decimals: usize) -> Self {
        Self::number(value, format!("{value:.*e}", decimals.min(MAX_DECIMALS)))
    }

    /// A whole number.
    pub fn count(value: u64) -> Self {
        Self { shown: value.to_string(), exact: Some(value.to_string()) }
    }

    /// A time in seconds, shown to three figures in s, ms, µs or ns. CSV keeps it in seconds.
    pub fn seconds(seconds: f64) -> Self {
        let units = [(1.0, "s"), (1e3, "ms"), (1e6, "µs")];
        let (scale, unit) = units.into_iter().find(|(scale, _)| seconds.abs() * scale >= 0.9995).unwrap_or((1e9, "ns"));
        let value = seconds * scale;
        let decimals = usize::from(value.abs() < 99.95) + usize::from(value.abs() < 9.995);
        Self::number(seconds, format!("{value:.decimals$} {unit}"))
    }

    fn number(value: f64, shown: String) -> Self {
        Self { shown, exact: Some(format!("{value:?}")) }
    }

    /// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
    fn csv(&self) -> String {
        match &self.exact {
            Some(exact) => exact.clone(),
            None if self.shown.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{}", self.shown),
            None => self.shown.clone(),
        }
    }

    fn markdown(&self) -> String {
        let mut escaped = String::new();
        for c in self.shown.chars() {
            if "\\|`*_[]<>&~$".contains(c) {
                escaped.push('\\');
            }
            escaped.push(c);
        }
        escaped
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self { shown: one_line(text), exact: None }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(cell: Option<T>) -> Self {
        cell.map(Into::into).unwrap_or_default()
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.shown)
    }
}

/// Rows under a header. It displays as aligned text for a terminal, with columns of numbers to the right.
///
/// Text stays text in every form: it cannot become a terminal command, markup or a spreadsheet formula.
///
/// ```
/// use jd_bench::{Cell, Table};
///
/// let mut table = Table::new(["method", "price"]);
/// table.push(["series".into(), Cell::fixed(6.695953, 3)])?;
/// assert_eq!(table.to_markdown(), "| method | price |\n|---|--:|\n| series | 6.696 |\n");
/// assert_eq!(table.to_csv(), "method,price\nseries,6.695953\n");
/// # Ok::<(), jd_bench::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    header: Vec<Cell>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with these column names and no rows.
    pub fn new(header: impl IntoIterator<Item = impl Into<Cell>>) -> Self {
        Self { header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row, which must have one cell for each column.
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) -> Result<()> {
        let row: Vec<Cell> = row.into_iter().collect();
        if row.len() != self.header.len() {
            let remedy = format!("give one for each of the {} columns", self.header.len());
            return Err(Error::invalid("the number of cells", row.len(), remedy));
        }
        self.rows.push(row);
        Ok(())
    }

    /// The table in GitHub's Markdown.
    pub fn to_markdown(&self) -> String {
        let line =
            |row: &Vec<Cell>| format!("| {} |\n", row.iter().map(Cell::markdown).collect::<Vec<_>>().join(" | "));
        let rule: String = self.numeric_columns().map(|numeric| if numeric { "--:|" } else { "---|" }).collect();
        format!("{}|{rule}\n{}", line(&self.header), self.rows.iter().map(line).collect::<String>())
    }

    /// The table as CSV, with numbers in full precision.
    pub fn to_csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in std::iter::once(&self.header).chain(&self.rows) {
            writer.write_record(row.iter().map(Cell::csv)).expect("the rows are of one length");
        }
        let bytes = writer.into_inner().expect("writing to memory succeeds");
        String::from_utf8(bytes).expect("the cells are strings")
    }

    fn numeric_columns(&self) -> impl Iterator<Item = bool> {
        (0..self.header.len()).map(|column| self.rows.iter().any(|row| row[column].exact.is_some()))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = comfy_table::Table::new();
        table.load_style(presets::UTF8_FULL_CONDENSED).set_header(&self.header).add_rows(&self.rows);
        for (column, numeric) in table.column_iter_mut().zip(self.numeric_columns()) {
            column.set_cell_alignment(if numeric { CellAlignment::Right } else { CellAlignment::Left });
        }
        table.fmt(f)
    }
}

//! Turns the rows of a book into what an engine prices, on any thread.

use std::borrow::Cow;
use std::sync::Arc;

use jd_model::Position;

use super::cell::{Reading, is_placeholder};
use super::header::Heading;
use super::values::{Fault, Laws, Values};
use super::{Column, Row};
use crate::text::number::{self, Marks};
use crate::{DecimalMark, Error, Result};

/// What is known of a book once its header has been read.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) columns: Vec<(Heading, Reading)>,
    pub(super) fills: Values,
    pub(super) fill_texts: Vec<(Column, String)>,
}

/// Parses the rows of one book. It remembers the jump laws that it has met, so keep it for many rows, and give each
/// thread a clone.
#[derive(Clone, Debug)]
pub struct RowParser {
    layout: Arc<Layout>,
    laws: Laws,
}

impl RowParser {
    pub(super) fn new(layout: Arc<Layout>) -> Self {
        Self { layout, laws: Laws::default() }
    }

    /// The row's position, or an error that names its line, column and value.
    pub fn parse(&mut self, row: &Row) -> Result<Position> {
        row.0.check_width(self.layout.columns.len())?;
        let mut values = self.layout.fills.clone();
        for ((heading, reading), text) in self.layout.columns.iter().zip(row.0.cells()) {
            if let Some(column) = heading.column.filter(|_| !text.is_empty()) {
                values.set(column, text, *reading, &mut self.laws).map_err(|fault| self.layout.error(row, fault))?;
            }
        }
        values.drop_needless(|column| self.layout.is_optional_fill(row, column));
        values.position().map_err(|fault| self.layout.error(row, fault))
    }

    /// The text of the cell at `index`, for writing out again. A number in a column that is used comes with a
    /// decimal point, and without currency signs and thousands marks, so that it reads the same in any file.
    pub fn text<'a>(&self, row: &'a Row, index: usize) -> Cow<'a, str> {
        let text = row.0.cell(index);
        match self.layout.columns.get(index) {
            Some((Heading { column: Some(column), .. }, reading)) if column.is_numeric() && !text.is_empty() => {
                number::plain(text, reading.marks).unwrap_or(text.into())
            }
            _ => text.into(),
        }
    }

    /// The value of the cell at `index`, if it is one finite number. In a column that is not used, only a plain
    /// number counts, so that an identifier such as `007` stays text.
    pub fn number(&self, row: &Row, index: usize) -> Option<f64> {
        let (text, (heading, reading)) = (row.0.cell(index), self.layout.columns.get(index)?);
        let is_number = match heading.column {
            Some(column) => column.is_numeric() && !text.is_empty(),
            None => is_plain(text, reading.marks),
        };
        number::shifted(&is_number.then(|| number::plain(text, reading.marks))?.ok()?, 0).ok()
    }
}

fn is_plain(text: &str, marks: Marks) -> bool {
    let decimal = if marks == Marks::Known(DecimalMark::Comma) { b',' } else { b'.' };
    let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let whole = digits.iter().take_while(|byte| byte.is_ascii_digit()).count();
    // A float holds 15 digits of a whole number for sure.
    (whole == 1 || ((2..=15).contains(&whole) && digits[0] != b'0'))
        && digits.last().is_some_and(u8::is_ascii_digit)
        && digits.iter().all(|byte| byte.is_ascii_digit() || *byte == decimal || b"eE+-".contains(byte))
}

impl Layout {
    /// The column's name in the file and the row's text in it, if the book has that column.
    fn cell<'a>(&'a self, row: &'a Row, column: Column) -> Option<(&'a str, &'a str)> {
        let index = self.columns.iter().position(|(heading, _)| heading.column == Some(column))?;
        Some((&self.columns[index].0.name, row.0.cell(index)))
    }

    /// Whether the row's value is a fill that may be meant for other rows. In a book with no column that could give it
    /// a use, it is a mistake.
    fn is_optional_fill(&self, row: &Row, column: Column) -> bool {
        self.cell(row, column).is_none_or(|(_, text)| is_placeholder(text))
            && column.deciders().iter().any(|decider| self.cell(row, *decider).is_some())
    }

    fn error(&self, row: &Row, Fault { column, remedy }: Fault) -> Error {
        let (name, text) = self.cell(row, column).unwrap_or((column.name(), ""));
        match self.fill_texts.iter().find(|fill| fill.0 == column) {
            Some((_, fill)) if text.is_empty() => {
                Error::cell(row.line(), &format!("{name} (from {})", column.flag()), fill, remedy)
            }
            _ => Error::cell(row.line(), name, text, remedy),
        }
    }
}

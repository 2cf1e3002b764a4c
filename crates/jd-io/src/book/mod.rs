//! Books: one option a row, streamed.

mod cell;
mod column;
mod header;
mod parser;
mod values;

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Read};
use std::sync::Arc;

use cell::Reading;
pub use column::Column;
use column::Unit;
use header::{Header, Heading};
use jd_model::JumpDiffusion;
use parser::Layout;
pub use parser::RowParser;
use values::{Fault, Laws, Values};

use crate::text::dates::{DateText, Order};
use crate::text::number::{self, Marks};
use crate::text::record::Record;
use crate::text::table::Table;
use crate::text::{LineList, trim};
use crate::{Date, Dialect, Error, Result};

/// The decimal mark and the order of dates are judged from this many rows, or bytes, at the top of a book.
const SAMPLE_ROWS: usize = 5_000;
const SAMPLE_BYTES: usize = 8 << 20;
/// The most rows that may follow the first line of a footer.
const MAX_FOOTER_ROWS: usize = 20;

/// One row of a book, split into cells and not yet parsed; see [`RowParser`].
#[derive(Clone, Debug)]
pub struct Row(Record);

impl Row {
    /// The line on which it starts, counted from 1.
    pub fn line(&self) -> u64 {
        self.0.line
    }

    /// Roughly the memory that it holds, in bytes, for sizing batches.
    pub fn size(&self) -> usize {
        self.0.bytes()
    }
}

/// Opens books, and holds the values that fill their empty cells.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BookReader {
    dialect: Dialect,
    as_of: Option<Date>,
    model: Option<JumpDiffusion>,
    fills: Vec<(Column, String)>,
}

impl BookReader {
    /// A reader of files saved in this dialect.
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, ..Self::default() }
    }

    /// Sets the day from which dates are counted (ACT/365). Without it, a date in a cell is an error.
    #[must_use]
    pub fn as_of(self, date: Date) -> Self {
        Self { as_of: Some(date), ..self }
    }

    /// Fills empty cells of `vol`, `intensity` and `jumps` from this model, unless [`fill`](Self::fill) does.
    #[must_use]
    pub fn model(self, model: JumpDiffusion) -> Self {
        Self { model: Some(model), ..self }
    }

    /// Fills the column's empty cells with this text, which is checked when a book is opened. A point in it is a
    /// decimal point, whatever the dialect.
    ///
    /// In a mixed book a fill passes over the rows that have no use for it: a knock, a rebate or monitoring dates over
    /// those without a barrier, exercise dates over those that are not Bermudan, and an intensity over those whose
    /// jumps are `none`.
    #[must_use]
    pub fn fill(mut self, column: Column, text: impl Into<String>) -> Self {
        self.fills.retain(|fill| fill.0 != column);
        self.fills.push((column, trim(&text.into()).into()));
        self.fills.retain(|fill| !fill.1.is_empty());
        self.fills.sort();
        self
    }

    /// Reads the header and the first rows, and leaves the rest to stream. It is an error if a required column is
    /// neither there nor filled.
    pub fn open<R: Read>(&self, source: R) -> Result<Book<R>> {
        let fills = self.checked_fills()?;
        let mut table = Table::open(source, self.dialect, None, header::is_known)?;
        let (mut records, mut bytes) = (Vec::new(), 0);
        while records.len() < SAMPLE_ROWS && bytes < SAMPLE_BYTES {
            let Some(record) = table.next()? else { break };
            bytes += record.bytes();
            records.push(record);
        }
        let Header { record: header, headings, titles, first_row } = Header::find(&records)?;
        if let Some(column) = self.unfilled().find(|column| headings.iter().all(|h| h.column != Some(*column))) {
            let names: Vec<String> = header.filled().take(20).map(jd_model::support::quoted).collect();
            let (names, flag) = (names.join(", "), column.flag());
            let reason = format!("names no column {column}, only {names}: add one, or give {flag}");
            return Err(Error::Row { line: header.line, reason });
        }

        let rows = &records[first_row..];
        let is_numeric = |index: &usize| headings[*index].column.is_some_and(Column::is_numeric);
        let numeric: Vec<usize> = (0..headings.len()).filter(is_numeric).collect();
        let marks = number::column_marks(rows, headings.len(), &numeric, self.dialect, table.usual_marks());
        let expiry = headings.iter().position(|heading| heading.column == Some(Column::Expiry));
        let expiries = rows.iter().filter_map(|row| DateText::parse(row.cell(expiry?)));
        let order = Order::of(self.dialect.date_order, expiries);
        let columns = headings.into_iter().zip(marks).map(|(heading, marks)| {
            let reading = Reading { marks, unit: heading.unit, order, as_of: self.as_of };
            (heading, reading)
        });
        let mut book = Book::new(Layout { columns: columns.collect(), fills, fill_texts: self.fills.clone() }, header);
        records[..titles].iter().for_each(|title| book.skipped.push(title.line));
        book.ahead = records.drain(first_row..).collect();
        book.table = Some(table);
        Ok(book)
    }

    /// A book of one row, made of the fills alone. It is an error if they do not make a sound option.
    pub fn single(&self) -> Result<Book<io::Empty>> {
        let fills = self.checked_fills()?;
        if let Some(column) = self.unfilled().next() {
            let remedy = "one option needs --type, --spot, --strike, --expiry and --vol (or --model); or name a book";
            return Err(Error::setting(column.flag(), "", remedy));
        }
        fills.position().map_err(|fault| self.fill_error(fault))?;
        let (mut row, mut columns) = (Record::default(), Vec::new());
        row.line = 1;
        for (column, text) in &self.fills {
            let heading = Heading { name: column.name().into(), column: Some(*column), unit: Unit::Usual };
            columns.push((heading, self.fill_reading()));
            row.push(text);
        }
        let mut book = Book::new(Layout { columns, fills, fill_texts: Vec::new() }, Record::default());
        book.ahead.push_back(row);
        Ok(book)
    }

    /// The required columns that nothing fills.
    fn unfilled(&self) -> impl Iterator<Item = Column> {
        let is_filled =
            |column| self.fills.iter().any(|fill| fill.0 == column) || (column == Column::Vol && self.model.is_some());
        Column::REQUIRED.into_iter().filter(move |column| !is_filled(*column))
    }

    fn fill_reading(&self) -> Reading {
        let order = self.dialect.date_order.map_or(Order::Open, Order::Known);
        Reading { marks: Marks::PointLikely, unit: Unit::Usual, order, as_of: self.as_of }
    }

    fn checked_fills(&self) -> Result<Values> {
        let is_ambiguous = |text: &str| number::plain(text, Marks::PointLikely) == Err(number::Fault::Ambiguous);
        if let Some((column, text)) = self.fills.iter().find(|fill| is_ambiguous(&fill.1)) {
            return Err(Error::setting(column.flag(), text, "write it with a decimal point and no thousands mark"));
        }
        let mut values = self.model.as_ref().map(Values::of_model).unwrap_or_default();
        let set =
            |(column, text): &(Column, String)| values.set(*column, text, self.fill_reading(), &mut Laws::default());
        let checked = self.fills.iter().try_for_each(set).and_then(|()| values.check_ranges());
        // The model's intensity goes with its jumps.
        values.drop_needless(|column| self.fills.iter().all(|fill| fill.0 != column));
        checked.map(|()| values).map_err(|fault| self.fill_error(fault))
    }

    fn fill_error(&self, Fault { column, remedy }: Fault) -> Error {
        let text = self.fills.iter().find(|fill| fill.0 == column).map_or("", |fill| &fill.1);
        Error::setting(column.flag(), text, remedy)
    }
}

/// An open book: an iterator over its rows, in constant memory.
///
/// An error from the iterator means that the file cannot be read any further. What is wrong with one row shows only
/// when a [`RowParser`] parses it.
pub struct Book<R> {
    table: Option<Table<R>>,
    ahead: VecDeque<Record>,
    layout: Arc<Layout>,
    header: Record,
    skipped: LineList,
    ragged: LineList,
    encoding_warning: Option<String>,
}

impl<R: Read> Book<R> {
    fn new(layout: Layout, header: Record) -> Self {
        let (skipped, ragged) = Default::default();
        Self {
            table: None,
            ahead: VecDeque::new(),
            layout: layout.into(),
            header,
            skipped,
            ragged,
            encoding_warning: None,
        }
    }

    /// Each column's name as the file has it, and what it stands for if it is used.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, Option<Column>)> {
        self.layout.columns.iter().map(|(heading, _)| (heading.name.as_str(), heading.column))
    }

    /// A parser for this book's rows.
    pub fn parser(&self) -> RowParser {
        RowParser::new(self.layout.clone())
    }

    /// What was skipped or assumed in the rows read so far, for showing to the user. Ask after the last row.
    pub fn warnings(&self) -> Vec<String> {
        let ragged = "the number of cells differs from the header's, so check that none has moved";
        let encoding = self.table.as_ref().map_or_else(|| self.encoding_warning.clone(), Table::warning);
        let all = [encoding, self.skipped.warning("skipped as a title, note or total"), self.ragged.warning(ragged)];
        all.into_iter().flatten().collect()
    }

    /// Reads one more record into `ahead`, and says whether there was one.
    fn read_ahead(&mut self) -> Result<bool> {
        let Some(table) = &mut self.table else { return Ok(false) };
        let next = table.next();
        if !matches!(next, Ok(Some(_))) {
            self.encoding_warning = table.warning();
            self.table = None;
        }
        Ok(next?.map(|record| self.ahead.push_back(record)).is_some())
    }

    /// Whether the row is a comment or a row of sums.
    fn is_note(&self, record: &Record) -> bool {
        let is_option = || record.cells().any(|text| cell::payoff(text).is_ok());
        let is_short = record.width() < self.layout.columns.len();
        // In a column that is not used, `#` may begin an identifier.
        let is_comment = match record.cell(0).strip_prefix('#') {
            Some(rest) if rest.starts_with(' ') && self.layout.columns[0].0.column.is_some() => true,
            Some(_) => is_short && !is_option(),
            None => false,
        };
        is_comment || (record.is_total() && !is_option())
    }

    /// Whether the row is a sentence on its own with no option below it.
    fn is_footer(&mut self, record: &Record) -> Result<bool> {
        let is_prose = |text: &str| text.split(' ').count() > 2 && !text.contains([';', '\t', '=']);
        if !(record.filled_width() == 1 && self.layout.columns.len() > 2 && is_prose(record.cell(0))) {
            return Ok(false);
        }
        while self.ahead.len() <= MAX_FOOTER_ROWS && self.read_ahead()? {}
        let is_text = |row: &Record| (row.filled_width() == 1 && is_prose(row.cell(0))) || self.is_note(row);
        Ok(self.ahead.len() <= MAX_FOOTER_ROWS && self.ahead.iter().all(is_text))
    }

    /// The next row that is meant as an option, sound or not.
    fn next_row(&mut self) -> Result<Option<Row>> {
        while !self.ahead.is_empty() || self.read_ahead()? {
            let Some(record) = self.ahead.pop_front() else { break };
            // Books that were joined end to end repeat their header.
            if record.cells().eq(self.header.cells()) {
                continue;
            }
            if self.is_note(&record) || self.is_footer(&record)? {
                self.skipped.push(record.line);
                continue;
            }
            let width = self.layout.columns.len();
            if record.filled_width() <= width && record.width() != width && record.width() != self.header.width() {
                self.ragged.push(record.line);
            }
            return Ok(Some(Row(record)));
        }
        Ok(None)
    }
}

impl<R: Read> Iterator for Book<R> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_row().transpose()
    }
}

impl<R> fmt::Debug for Book<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Book").field("layout", &self.layout).finish_non_exhaustive()
    }
}

//! Parses, prices and formats one batch of rows, each stage on all threads.

use jd_auto::{Engine, Position};
use jd_io::{Row, RowParser};
use jd_model::{Greeks, Valuation, implied_vol};
use rayon::prelude::*;

use super::slips::Slips;
use crate::output::{Cell, Format, Piece, Rows};

/// The rows that are priced together. The parts of a batch overlap, so one's serial steps leave no thread idle.
const PART: usize = 4096;
/// The rows that one thread parses or formats at a time.
const CHUNK: usize = 512;

/// What is known of the rows so far.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub(super) rows: u64,
    pub(super) failed: u64,
    /// The status of the first row that failed.
    pub(super) first_failure: Option<String>,
    pub(super) slips: Slips,
}

impl Tally {
    fn extend(&mut self, later: Self) {
        self.rows += later.rows;
        self.failed += later.failed;
        self.first_failure = self.first_failure.take().or(later.first_failure);
        self.slips.extend(later.slips);
    }
}

/// The settings that are the same for every batch.
#[derive(Debug)]
pub(super) struct Job {
    pub(super) engine: Engine,
    pub(super) tolerance: Option<f64>,
    pub(super) greeks: bool,
    /// False for an option given by flags.
    pub(super) has_lines: bool,
    pub(super) parser: RowParser,
    /// The book's columns that are written out again.
    pub(super) kept: Vec<usize>,
}

enum Priced {
    Value(Valuation),
    Greeks(Greeks),
}

/// A row's position and result, or its status.
type Verdict<'a> = Result<(&'a Position, Priced), String>;

impl Job {
    /// The output for these rows, in their order.
    pub(super) fn run(&self, batch: Vec<Row>, rows: &mut Rows, tally: &mut Tally) -> Vec<String> {
        let parts: Vec<_> = batch.into_par_iter().chunks(PART).map(|part| self.run_part(&part, rows)).collect();
        let mut pieces = Vec::new();
        for (own_pieces, own_tally) in parts {
            pieces.extend(own_pieces);
            tally.extend(own_tally);
        }
        rows.lay_out(pieces)
    }

    fn run_part(&self, batch: &[Row], rows: &Rows) -> (Vec<Piece>, Tally) {
        let mut tally = Tally { rows: batch.len() as u64, ..Tally::default() };
        let (positions, faults) = self.parse(batch, &mut tally.slips);
        let results: Vec<jd_model::Result<Priced>> = if self.greeks {
            self.engine.greeks_book(&positions).into_iter().map(|result| result.map(Priced::Greeks)).collect()
        } else {
            self.engine.price_book(&positions).into_iter().map(|result| result.map(Priced::Value)).collect()
        };
        let mut results = positions.iter().zip(results);
        let verdict = |(row, fault): (&Row, Option<String>)| match fault {
            Some(status) => Some(Err(status)),
            None => results.next().map(|(position, result)| match result {
                Ok(priced) => Ok((position, priced)),
                Err(error) if self.has_lines => Err(format!("line {}: {error}", row.line())),
                Err(error) => Err(error.to_string()),
            }),
        };
        let verdicts: Vec<Verdict<'_>> = batch.iter().zip(faults).filter_map(verdict).collect();

        for status in verdicts.iter().filter_map(|verdict| verdict.as_ref().err()) {
            tally.failed += 1;
            tally.first_failure.get_or_insert_with(|| status.clone());
        }
        let chunks = batch.par_chunks(CHUNK).zip(verdicts.par_chunks(CHUNK));
        (chunks.map(|(chunk, verdicts)| self.format(chunk, verdicts, rows)).collect(), tally)
    }

    /// The positions of the sound rows, and for every row what is wrong with it.
    fn parse(&self, batch: &[Row], slips: &mut Slips) -> (Vec<Position>, Vec<Option<String>>) {
        let parse_chunk = |chunk: &[Row]| {
            let (mut parser, mut positions, mut slips) =
                (self.parser.clone(), Vec::with_capacity(chunk.len()), Slips::default());
            let fault = |row: &Row| match parser.parse(row) {
                Ok(position) => {
                    slips.check(row.line(), &position);
                    positions.push(position);
                    None
                }
                Err(error) => Some(error.to_string()),
            };
            let faults: Vec<Option<String>> = chunk.iter().map(fault).collect();
            (positions, faults, slips)
        };
        let (mut positions, mut faults) = (Vec::with_capacity(batch.len()), Vec::with_capacity(batch.len()));
        for chunk in batch.par_chunks(CHUNK).map(parse_chunk).collect::<Vec<_>>() {
            positions.extend(chunk.0);
            faults.extend(chunk.1);
            slips.extend(chunk.2);
        }
        (positions, faults)
    }

    fn format(&self, chunk: &[Row], verdicts: &[Verdict<'_>], rows: &Rows) -> Piece {
        let (mut piece, mut cells) = (rows.piece(), Vec::new());
        // CSV writes a cell the same way whether or not it is a number.
        let needs_numbers = rows.format() != Format::Csv;
        for (row, verdict) in chunk.iter().zip(verdicts) {
            cells.clear();
            cells.extend(self.kept.iter().map(|&index| {
                let text = self.parser.text(row, index);
                match needs_numbers.then(|| self.parser.number(row, index)).flatten() {
                    Some(value) => Cell::Written(text, value),
                    None => Cell::Text(text),
                }
            }));
            match verdict {
                Ok((position, Priced::Value(value))) => cells.extend(self.result_cells(position, value)),
                Ok((position, Priced::Greeks(greeks))) => {
                    cells.extend(self.result_cells(position, greeks.valuation()));
                    let slopes = [greeks.delta(), greeks.gamma(), greeks.theta(), greeks.vega(), greeks.rho()];
                    cells.extend(slopes.map(Cell::Number));
                    cells.push(meaningful_vol(position, greeks.valuation()).map_or(Cell::Empty, Cell::Number));
                }
                Err(status) => cells.extend([Cell::Empty, Cell::Empty, Cell::Empty, Cell::Message(status)]),
            }
            rows.push(&mut piece, &cells);
        }
        piece
    }

    fn result_cells<'a>(&self, position: &Position, value: &'a Valuation) -> [Cell<'a>; 4] {
        // A table shows enough decimals that rounding uses little of the tolerance.
        let tolerance = self.tolerance.unwrap_or_else(|| position.contract().default_tolerance(position.market()));
        let decimals = (0.01 - tolerance.log10()).ceil().clamp(6.0, 40.0) as usize;
        let error = value.error().map_or(Cell::Empty, Cell::Estimate);
        [Cell::Fixed(value.price(), decimals), error, value.method().into(), "ok".into()]
    }
}

/// The Black–Scholes volatility of the price, unless the contract has none or its time value is lost in the error.
fn meaningful_vol(position: &Position, value: &Valuation) -> Option<f64> {
    let vol_of = |price: f64| implied_vol(price, position.market(), position.contract()).ok().filter(|vol| *vol > 0.0);
    vol_of(value.price() - value.error().unwrap_or(0.0)).and_then(|_| vol_of(value.price()))
}

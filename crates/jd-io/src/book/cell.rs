//! Reads the text of one cell of a book. Each error is the remedy alone: the caller knows the line and the column.

use std::borrow::Cow;

use jd_model::limits::MAX_DATES;
use jd_model::support::quoted;
use jd_model::{Curve, Dividend, Knock, Law, Payoff, Schedule};

use super::column::Unit;
use crate::Date;
use crate::text::dates::{DateText, Order};
use crate::text::name::listed;
use crate::text::number::{self, Fault, Marks};
use crate::text::{tenor, trim};

type Read<T> = Result<T, String>;

/// The exercise style, without its dates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Style {
    #[default]
    European,
    American,
    Bermudan,
}

/// A cell of exercise or monitoring dates.
#[derive(Clone, Debug, Default)]
pub(super) enum Dates {
    #[default]
    Absent,
    /// Harmless on a row that needs no dates, and an error on one that does.
    Zero,
    Given(Schedule),
}

/// Looks the text up as it is, and then without case, spaces and punctuation.
fn word<T: Copy>(text: &str, meanings: &[(&str, T)]) -> Option<T> {
    let find = |key: &str| meanings.iter().find(|entry| listed(entry.0, key)).map(|entry| entry.1);
    find(text).or_else(|| find(&crate::text::name::words(text).concat()))
}

/// Whether the text stands for an empty cell.
pub(super) fn is_placeholder(text: &str) -> bool {
    ["", "-", "--", "–", "—", "na", "n/a", "null"].iter().any(|word| word.eq_ignore_ascii_case(text))
}

pub(super) fn payoff(text: &str) -> Read<Payoff> {
    let meanings = [
        ("call c calls calloption", Payoff::Call),
        ("put p puts putoption", Payoff::Put),
        ("digital-call digitalcall binarycall cashornothingcall", Payoff::DigitalCall),
        ("digital-put digitalput binaryput cashornothingput", Payoff::DigitalPut),
        ("asset-call assetcall assetornothingcall", Payoff::AssetCall),
        ("asset-put assetput assetornothingput", Payoff::AssetPut),
    ];
    word(text, &meanings).ok_or_else(|| "give call, put, digital-call, digital-put, asset-call or asset-put".into())
}

pub(super) fn style(text: &str) -> Read<Style> {
    let meanings = [
        ("european e eu euro europaisch europeen europeenne", Style::European),
        ("american a am amer amerikanisch americain americaine", Style::American),
        ("bermudan b berm bermuda bermudean", Style::Bermudan),
    ];
    word(text, &meanings).ok_or_else(|| "give european, american or bermudan".into())
}

pub(super) fn knock(text: &str) -> Read<Knock> {
    word(text, &[("out knockout ko", Knock::Out), ("in knockin ki", Knock::In)]).ok_or_else(|| "give out or in".into())
}

/// The error as a remedy, for a cell that has several parts.
fn whole(error: jd_model::Error) -> String {
    error.to_string()
}

/// The items of a list joined by `|`.
fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split_terminator('|').take(MAX_DATES + 1).map(trim)
}

/// How the numbers and dates of one column are written.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) marks: Marks,
    pub(super) unit: Unit,
    pub(super) order: Order,
    pub(super) as_of: Option<Date>,
}

impl Reading {
    pub(super) fn amount(self, text: &str) -> Read<f64> {
        number::amount(text, self.marks).map_err(|fault| fault.remedy("an amount in currency, such as 100 or 97.5"))
    }

    fn fraction(self, text: &str) -> Result<f64, Fault> {
        let places = if let Unit::Shifted(places) = self.unit { places } else { 0 };
        number::shifted(&number::plain(text, self.marks)?, places)
    }

    pub(super) fn curve(self, text: &str) -> Read<Curve> {
        let value = |text: &str| {
            self.fraction(text)
                .map_err(|fault| fault.remedy("a number such as 0.05 or 5%, or a curve such as 0.5:0.2|1:0.3"))
        };
        if !text.contains(':') {
            return Curve::flat(value(text)?).map_err(whole);
        }
        let piece = |piece: &str| {
            let (until, level) = piece.split_once(':').ok_or("write each piece as until:value, as in 0.5:0.2|1:0.3")?;
            Ok((if trim(until) == "inf" { f64::INFINITY } else { self.time(trim(until))? }, value(level)?))
        };
        Curve::new(items(text).map(piece).collect::<Read<Vec<_>>>()?).map_err(whole)
    }

    /// A time in years, from a number, a tenor such as `3m`, or a date.
    pub(super) fn time(self, text: &str) -> Read<f64> {
        let number = number::amount(text, self.marks);
        // A number too large for a time may be a spreadsheet's day number, or a date in eight digits.
        let largest = if self.unit == Unit::Usual { 1e4 } else { 1e7 };
        if let Some(count) = number.ok().filter(|count| *count < largest) {
            return Ok(if let Unit::PerYear(per_year) = self.unit { count / per_year } else { count });
        }
        if let Some(date) = DateText::parse_or_count(text) {
            let date = date.resolve(self.order)?;
            let as_of = self.as_of.ok_or("give --as-of to count from, or a time in years")?;
            let passed = || format!("give a date no earlier than --as-of, which is {as_of}");
            return (date >= as_of).then(|| date.years_since(as_of)).ok_or_else(passed);
        }
        match tenor::parse(text, self.marks) {
            Some((count, per_year)) => Ok(count / per_year),
            None => number.map_err(|fault| fault.remedy("a time in years such as 0.25, or a date such as 2026-03-20")),
        }
    }

    pub(super) fn dates(self, text: &str) -> Read<Dates> {
        const WANTED: &str = "a whole number of dates, or times in years joined by | (0.5| for one time)";
        let schedule = match number::amount(text, self.marks) {
            Ok(0.0) => return Ok(Dates::Zero),
            _ if text.contains('|') || DateText::parse(text).is_some() => {
                Schedule::at(items(text).map(|item| self.time(item)).collect::<Read<Vec<_>>>()?)
            }
            Ok(count) if count > 0.0 && count.fract() == 0.0 => Schedule::even(count as usize),
            number => return Err(number.err().unwrap_or(Fault::Malformed).remedy(WANTED)),
        };
        schedule.map(Dates::Given).map_err(whole)
    }

    pub(super) fn dividends(self, text: &str) -> Read<Vec<Dividend>> {
        if number::amount(text, self.marks) == Ok(0.0) {
            return Ok(Vec::new());
        }
        let dividend = |item: &str| {
            let remedy = "write time:amount joined by |, as in 0.3:2|0.8:2 (a yield goes in the column yield)";
            let (time, amount) = item.split_once(':').ok_or(remedy)?;
            Dividend::new(self.time(trim(time))?, self.amount(amount)?).map_err(whole)
        };
        items(text).map(dividend).collect()
    }

    pub(super) fn law(self, text: &str) -> Read<Law> {
        self.with_decimal_points(text)?.parse().map_err(whole)
    }

    /// Rewrites the numbers in a law's text that have a comma in them.
    fn with_decimal_points(self, text: &str) -> Read<Cow<'_, str>> {
        if !text.contains(',') {
            return Ok(text.into());
        }
        let is_part = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
        let mut rewritten = String::with_capacity(text.len());
        for piece in text.split_inclusive(|c| !is_part(c)) {
            let digits = piece.trim_end_matches(|c: char| !c.is_ascii_digit());
            match number::plain(digits, self.marks) {
                Ok(plain) if digits.contains(',') => rewritten.extend([&plain, &piece[digits.len()..]]),
                Err(fault @ Fault::Ambiguous) if digits.contains(',') => {
                    return Err(format!("in {}, {}", quoted(digits), fault.remedy("")));
                }
                _ => rewritten.push_str(piece),
            }
        }
        Ok(rewritten.into())
    }
}

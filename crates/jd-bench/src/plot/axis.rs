//! An axis: its range, and round numbers to label it with.

use std::ops::Range;

use jd_model::support::check;
use jd_model::{Error, Result};
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::regression::MAX_VALUE;

/// The most intervals between labels.
const INTERVALS: f64 = 9.0;
/// The share of the data's range that is left free at each end.
const PADDING: f64 = 0.04;
/// The smallest value on a log axis, and the narrowest range of a linear one.
const MIN_VALUE: f64 = 1e-250;

#[derive(Clone, Debug)]
pub(super) struct Axis {
    logarithmic: bool,
    /// The ends; their base-10 logarithms on a log axis.
    ends: (f64, f64),
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// The axis that holds `values` with a little room to spare.
    pub(super) fn holding(name: &'static str, values: impl Iterator<Item = f64>, logarithmic: bool) -> Result<Self> {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for value in values {
            let position = if logarithmic {
                check::within(name, value, MIN_VALUE, MAX_VALUE, "a number that a log axis can show")?.log10()
            } else {
                check::within(name, value, -MAX_VALUE, MAX_VALUE, "a number to plot")?
            };
            (low, high) = (low.min(position), high.max(position));
        }
        if low > high {
            return Err(Error::invalid("the number of points", 0, "give the plot something to draw"));
        }
        let size = if logarithmic { 1.0 } else { low.abs().max(high.abs()) };
        let room = if high - low > (1e-10 * size).max(MIN_VALUE) {
            PADDING * (high - low)
        } else if size > MIN_VALUE {
            0.5 * size
        } else {
            1.0
        };
        // Data that start at 0, as bars do, stand on the frame.
        let start = if !logarithmic && low == 0.0 && high > 0.0 { 0.0 } else { low - room };
        let ends = (start, high + room);
        let ticks = if logarithmic { log_ticks(ends) } else { linear_ticks(ends) };
        Ok(Self { logarithmic, ends, ticks })
    }

    /// Where bars stand.
    pub(super) fn base(&self) -> f64 {
        if self.logarithmic { self.range().start } else { 0.0 }
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = &str> {
        self.ticks.iter().map(|(_, label)| label.as_str())
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, all with the same number of decimals.
fn linear_ticks((low, high): (f64, f64)) -> Vec<(f64, String)> {
    let magnitude = low.abs().max(high.abs()).log10().floor() as i32;
    // Labels of many digits need more room.
    let intervals = if high - low < 1e-5 * 10f64.powi(magnitude) { INTERVALS / 2.0 } else { INTERVALS };
    let least = (high - low) / intervals;
    let power = least.log10().floor() as i32;
    let (step, power) = [(1.0, power), (2.0, power), (5.0, power)]
        .into_iter()
        .map(|(digit, power)| (digit * 10f64.powi(power), power))
        .find(|(step, _)| *step >= least)
        .unwrap_or((10f64.powi(power + 1), power + 1));
    let label = |value: f64| match magnitude {
        -4..=6 => format!("{value:.*}", (-power).max(0) as usize),
        _ if value == 0.0 => "0".to_owned(),
        _ => format!("{value:.*e}", (magnitude - power).max(0) as usize),
    };
    let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
    multiples.map(|multiple| multiple as f64 * step).map(|value| (value, label(value))).collect()
}

/// Powers of ten: with 2 and 5 times each over a short range, and only some of them over a long one.
fn log_ticks((low, high): (f64, f64)) -> Vec<(f64, String)> {
    let decades = high - low;
    if decades < 1.0 {
        return linear_ticks((10f64.powf(low), 10f64.powf(high)));
    }
    let digits: &[f64] = if decades < 3.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let stride = (decades / (INTERVALS + 2.0)).ceil() as i32;
    let plain = low > -4.0 && high < 6.0;
    let powers = (low.floor() as i32..=high.floor() as i32).filter(|power| power % stride == 0);
    powers
        .flat_map(|power| digits.iter().map(move |digit| (digit * 10f64.powi(power), power)))
        .filter(|(value, _)| (low..=high).contains(&value.log10()))
        .map(|(value, power)| {
            let decimals = (-power).max(0) as usize;
            (value, if plain { format!("{value:.decimals$}") } else { format!("{value:.0e}") })
        })
        .collect()
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let position = if self.logarithmic { value.log10() } else { *value };
        let share = (position - self.ends.0) / (self.ends.1 - self.ends.0);
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        self.ticks.iter().map(|(value, _)| *value).collect()
    }

    fn range(&self) -> Range<f64> {
        let (low, high) = self.ends;
        if self.logarithmic { 10f64.powf(low)..10f64.powf(high) } else { low..high }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|(tick, _)| tick == value).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, logarithmic: bool) -> String {
        Axis::holding("x", [low, high].into_iter(), logarithmic).unwrap().labels().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn labels_are_round_numbers_of_one_style() {
        assert_eq!(labels(-0.3, 0.3, false), "-0.3 -0.2 -0.1 0.0 0.1 0.2 0.3");
        assert_eq!(labels(5.618, 5.622, false), "5.6180 5.6185 5.6190 5.6195 5.6200 5.6205 5.6210 5.6215 5.6220");
        assert_eq!(labels(0.0, 2e-7, false), "0 5.0e-8 1.0e-7 1.5e-7 2.0e-7");
        assert_eq!(labels(100.0, 2000.0, true), "100 200 500 1000 2000");
        assert_eq!(labels(1e-6, 1e-2, true), "1e-6 1e-5 1e-4 1e-3 1e-2");
        assert_eq!(labels(1e-12, 1.0, true), "1e-12 1e-10 1e-8 1e-6 1e-4 1e-2 1e0");
    }

    #[test]
    fn every_range_has_distinct_labels() {
        let ranges = [(0.0, 0.0), (3.0, 3.0), (1.0, 1.0 + 1e-9), (1e-240, 1e100), (99.0, 101.0), (0.0, 5e-324)];
        for (low, high) in ranges {
            for logarithmic in [false, low > 0.0] {
                let text = labels(low, high, logarithmic);
                let labels: Vec<_> = text.split(' ').collect();
                assert!((2..=13).contains(&labels.len()), "{low} to {high}: {text}");
                assert!(labels.windows(2).all(|pair| pair[0] != pair[1]), "{low} to {high}: {text}");
            }
        }
    }
}

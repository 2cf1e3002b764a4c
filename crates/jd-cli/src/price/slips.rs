//! Values that are allowed but were probably meant in another unit.

use jd_io::Position;
use jd_model::Curve;

/// Each kind of slip: its column, the sizes between which a value is suspect, and what was probably meant.
const KINDS: [(&str, f64, f64, &str); 5] = [
    ("rate", 1.0, f64::MAX, "5% is written 0.05 or 5%"),
    ("yield", 1.0, f64::MAX, "2% is written 0.02 or 2%"),
    ("vol", 3.0, f64::MAX, "20% is written 0.2 or 20%"),
    ("vol", 0.0, 0.01, "it is yearly, and 20% is written 0.2 or 20%, or 20 under a heading with %"),
    ("expiry", 50.0, f64::MAX, "it is in years, and 90 days is written 90d"),
];

/// The first line and value of each kind of slip.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slips([Option<(u64, f64)>; KINDS.len()]);

impl Slips {
    pub(super) fn check(&mut self, line: u64, position: &Position) {
        let largest = |curve: &Curve| curve.pieces().fold(0.0, |a: f64, (_, b)| if b.abs() > a.abs() { b } else { a });
        let market = position.market();
        let [rate, dividend_yield, vol] = [market.rate(), market.dividend_yield(), position.model().vol()].map(largest);
        for ((first, kind), value) in
            self.0.iter_mut().zip(KINDS).zip([rate, dividend_yield, vol, vol, position.contract().expiry()])
        {
            if kind.1 < value.abs() && value.abs() < kind.2 {
                first.get_or_insert((line, value));
            }
        }
    }

    /// Adds the slips of later rows.
    pub(super) fn extend(&mut self, later: Self) {
        self.0.iter_mut().zip(later.0).for_each(|(first, later)| *first = first.or(later));
    }

    /// One warning for each kind that was seen. `has_lines` is false for an option given by flags.
    pub(super) fn warnings(self, has_lines: bool) -> impl Iterator<Item = String> {
        self.0.into_iter().zip(KINDS).filter_map(move |(first, (column, .., hint))| {
            let (line, value) = first?;
            let place = if has_lines { format!("line {line}: ") } else { String::new() };
            Some(format!("{place}{column} is {value}, which is unusual but was priced as given: {hint}"))
        })
    }
}

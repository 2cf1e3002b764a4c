//! Values that are allowed but were probably meant in another unit.

use jd_io::Terms;
use jd_model::Curve;

/// Each kind of slip: its column, the largest value that is likely, and what was probably meant.
const KINDS: [(&str, f64, &str); 4] = [
    ("rate", 1.0, "5% is written 0.05 or 5%"),
    ("yield", 1.0, "2% is written 0.02 or 2%"),
    ("vol", 3.0, "20% is written 0.2 or 20%"),
    ("expiry", 50.0, "it is in years, and 90 days is written 90d"),
];

/// The first line and value of each kind of slip.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slips([Option<(u64, f64)>; KINDS.len()]);

impl Slips {
    pub(super) fn check(&mut self, line: u64, terms: &Terms) {
        let largest = |curve: &Curve| curve.pieces().fold(0.0, |a: f64, (_, b)| if b.abs() > a.abs() { b } else { a });
        let market = terms.market();
        let [rate, dividend_yield, vol] = [market.rate(), market.dividend_yield(), terms.model().vol()].map(largest);
        for ((first, kind), value) in
            self.0.iter_mut().zip(KINDS).zip([rate, dividend_yield, vol, terms.contract().expiry()])
        {
            if value.abs() > kind.1 {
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
        self.0.into_iter().zip(KINDS).filter_map(move |(first, (column, _, hint))| {
            let (line, value) = first?;
            let place = if has_lines { format!("line {line}: ") } else { String::new() };
            Some(format!("{place}{column} is {value}, which was priced as given but is unusually large: {hint}"))
        })
    }
}

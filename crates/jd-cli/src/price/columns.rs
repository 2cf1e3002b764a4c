//! Which columns the output has: the book's own, and then the results.

use std::collections::HashSet;

use jd_io::Column;
use jd_model::support::quoted;

const RESULTS: [&str; 4] = ["price", "error", "method", "status"];
const GREEKS: [&str; 6] = ["delta", "gamma", "theta", "vega", "rho", "implied_vol"];
/// The warning names this many unused columns.
const MOST_NAMED: usize = 40;

/// The output's columns.
#[derive(Debug)]
pub(super) struct Columns {
    /// The positions in the book of the columns that are written out again.
    pub(super) kept: Vec<usize>,
    /// The names of all columns; no two are the same.
    pub(super) names: Vec<String>,
    pub(super) warning: Option<String>,
}

impl Columns {
    /// A book that has all four result columns is an earlier output, so its results are replaced. In any other
    /// book, a column with a result's name is the user's own, and is kept as `input_price` and so on.
    pub(super) fn new(book: &[(&str, Option<Column>)], greeks: bool) -> Self {
        let is_among = |name: &str, names: &[&str]| names.iter().any(|other| other.eq_ignore_ascii_case(name));
        let own: Vec<&str> = book.iter().map(|column| column.0).collect();
        let is_output = RESULTS.iter().all(|result| is_among(result, &own));
        let has_greeks = is_output && GREEKS.iter().all(|greek| is_among(greek, &own));
        let is_stale = |name| (is_output && is_among(name, &RESULTS)) || (has_greeks && is_among(name, &GREEKS));
        let added: Vec<&str> = RESULTS.into_iter().chain(GREEKS.into_iter().filter(|_| greeks)).collect();

        let kept: Vec<usize> = (0..book.len()).filter(|index| !is_stale(own[*index])).collect();
        let (mut names, mut unused, mut taken) = (Vec::new(), Vec::new(), HashSet::new());
        for &index in &kept {
            let mut name = match own[index] {
                "" => format!("column_{}", index + 1),
                name if is_among(name, &added) => format!("input_{name}"),
                name => name.to_owned(),
            };
            while !taken.insert(name.clone()) {
                name = format!("{name}_{}", index + 1);
            }
            if book[index].1.is_none() {
                unused.push(match own[index] {
                    given if given == name || given.is_empty() => quoted(&name),
                    given => format!("{} (written as {})", quoted(given), quoted(&name)),
                });
            }
            names.push(name);
        }
        names.extend(added.into_iter().map(String::from));
        let more = if unused.len() > MOST_NAMED { " and others" } else { "" };
        unused.truncate(MOST_NAMED);
        let warning = (!unused.is_empty()).then(|| format!("columns not used in pricing: {}{more}", unused.join(", ")));
        Self { kept, names, warning }
    }
}

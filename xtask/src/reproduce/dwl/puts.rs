//! The puts: Tables 1 and 2, and the American table of the slides.

use anyhow::{Context, Result};
use jd_bench::ErrorStats;
use jd_lattice::{Amin, DaiWangLyuu, HilliardSchwartz};
use jd_model::Series;
use jd_pide::Pide;
use serde::Deserialize;
use workloads::cases::{Case, Panel};

use crate::reproduce::Run;
use crate::reproduce::frame::{Comparison, Figure, Reason, Reference, Section, data};

const STEPS: usize = 200;
/// One unit in the last printed place.
const MATCH: f64 = 0.001;
/// One unit in the last place of a recomputed figure.
const RECOMPUTED: f64 = 0.0001;

static ALIGNMENT: Reason = Reason {
    name: "alignment",
    text: "the paper does not say how its lattice is aligned when there is no barrier. Ours has a node on the strike.",
};
static AMIN: Reason = Reason {
    name: "Amin",
    text: "the paper gives no details of Amin's lattice. Ours keeps the tails of the jump law, and stays near the true \
        price in Panel C. A cut tail is the likely cause of the low print there, but that is not confirmed.",
};
static BENCHMARK: Reason = Reason { name: "benchmark", text: "the printed benchmark is wrong by up to 0.022." };

/// A row of any of the three tables.
#[derive(Debug, Deserialize)]
struct Row {
    panel: Option<Panel>,
    expiry: Option<f64>,
    strike: f64,
    #[serde(alias = "merton")]
    benchmark: f64,
    dwl: f64,
    hs: f64,
    amin: Option<f64>,
    truth: Option<f64>,
    dwl_recomputed: f64,
    amin_recomputed: Option<f64>,
}

/// One lattice's price in a row.
#[derive(Debug)]
struct Priced {
    lattice: &'static str,
    printed: f64,
    ours: f64,
    truth: f64,
    /// Why it may differ from the print, and what it should be then.
    recomputed: Option<(&'static Reason, f64)>,
}

fn held(figure: Figure, recomputed: Option<(&'static Reason, f64)>) -> Figure {
    match recomputed {
        Some((reason, value)) => figure.within(MATCH).or_differs(reason, Reference::Independent(value), RECOMPUTED),
        None => figure.within(MATCH),
    }
}

impl Priced {
    fn figure(&self) -> Figure {
        held(Figure::new(self.printed, 3, self.ours).truth(self.truth), self.recomputed)
    }
}

/// The row's prices by each lattice that it has a column for.
fn lattices(row: &Row, put: &Case, truth: f64) -> Result<Vec<Priced>> {
    let priced = |lattice, printed, ours, recomputed| Priced { lattice, printed, ours, truth, recomputed };
    let mut prices = vec![
        priced(
            "dwl",
            row.dwl,
            put.price(&DaiWangLyuu::default().steps(STEPS))?,
            Some((&ALIGNMENT, row.dwl_recomputed)),
        ),
        priced("hs", row.hs, put.price(&HilliardSchwartz::default().steps(STEPS))?, None),
    ];
    if let Some(printed) = row.amin {
        let recomputed = row.amin_recomputed.map(|value| (&AMIN, value));
        prices.push(priced("amin", printed, put.price(&Amin::default().steps(STEPS))?, recomputed));
    }
    Ok(prices)
}

/// Table 1 or 2, whose panels differ in the column named `varied`, and its summary of each lattice's errors.
fn europeans(number: u32, varied: &'static str, text: &str) -> Result<Section> {
    let (mut table, mut prices) = (Comparison::new([varied, "strike", "method"]), Vec::new());
    for row in data::rows::<Row>(&format!("dwl/table-{number}.csv"))? {
        let expiry = row.expiry.unwrap_or(1.0);
        let put = row.panel.unwrap_or(Panel::A).put(row.strike, expiry)?;
        let label = row.panel.map_or(expiry.to_string(), |panel| format!("{panel:?}"));
        let truth = put.price(&Series::default())?;
        table.push([&label, &row.strike, &"series"], Figure::new(row.benchmark, 3, truth).within(MATCH));
        for priced in lattices(&row, &put, truth)? {
            table.push([&label, &row.strike, &priced.lattice], priced.figure());
            prices.push(priced);
        }
    }

    let mut summary = Comparison::new(["method", "error"]);
    let printed = data::rows::<(u32, String, f64, f64)>("dwl/error-statistics.csv")?;
    for (_, lattice, mean, root) in printed.iter().filter(|row| row.0 == number) {
        let column = || prices.iter().filter(|priced| priced.lattice == lattice);
        let ours = ErrorStats::new(column().map(|priced| (priced.ours, priced.truth)))?;
        let recomputed = match column().find_map(|priced| priced.recomputed) {
            Some((reason, _)) => Some((
                reason,
                ErrorStats::new(column().filter_map(|priced| Some((priced.recomputed?.1, priced.truth))))?,
            )),
            None => None,
        };
        let mut push = |name: &str, printed: f64, read: fn(&ErrorStats) -> f64| {
            let recomputed = recomputed.map(|(reason, errors)| (reason, read(&errors)));
            summary.push([lattice, &name], held(Figure::new(printed, 3, read(&ours)), recomputed));
        };
        push("mean absolute", *mean, ErrorStats::mean_absolute);
        push("root mean square", *root, ErrorStats::root_mean_square);
    }

    let mut section = Section::new(text);
    section.compare(table)?;
    section.text("The errors against Merton's series, over the whole table.");
    section.compare(summary)?;
    Ok(section)
}

pub(super) fn table_1(_: &Run) -> Result<Section> {
    let text = "One-year puts on a spot of 40, at a rate of 0.08, with five normal log jumps a year and 200 steps. The \
        volatility, the mean jump and its standard deviation are √0.05, −0.025 and √0.05 in Panel A; 0.1, −0.045 and \
        0.3 in Panel B; and 0.05, −0.025 and √0.05 in Panel C. The paper calls `dwl` \"Ours\".";
    europeans(1, "panel", text)
}

pub(super) fn table_2(_: &Run) -> Result<Section> {
    europeans(2, "expiry", "The puts of Panel A at expiries of 1, 5 and 10 years, with 200 steps.")
}

pub(super) fn american(_: &Run) -> Result<Section> {
    let mut table = Comparison::new(["strike", "method"]);
    for row in data::rows::<Row>("dwl/american.csv")? {
        let put = Panel::C.put(row.strike, 1.0)?.american();
        let truth = row.truth.context("american.csv lacks a true value")?;
        let benchmark = Figure::new(row.benchmark, 3, put.price(&Pide::default().tolerance(1e-4))?).truth(truth);
        table.push([&row.strike, &"benchmark"], benchmark.or_differs(&BENCHMARK, Reference::Truth, 1e-4));
        for priced in lattices(&row, &put, truth)? {
            table.push([&row.strike, &priced.lattice], priced.figure());
        }
    }
    let mut section =
        Section::new("The puts of Panel C with early exercise, at 200 steps. Our benchmark comes from `pide`.");
    section.compare(table)?;
    Ok(section)
}

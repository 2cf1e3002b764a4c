//! The put under Merton's law: Tables 1, 3 and D.1, and Figure D.1.

use anyhow::{Context, Result};
use jd_bench::{Plot, Trace};
use jd_genfunc::{Dp, Jdgf};
use jd_mc::MonteCarlo;
use jd_model::Series;
use serde::Deserialize;
use workloads::cases::{Case, fu_put};

use super::MAX_JUMPS;
use crate::reproduce::Run;
use crate::reproduce::frame::{Comparison, Figure, Reason, Reference, Section, data};

const PUT: &str = "A half-year put struck at 45 on a spot of 40, at a rate of 0.08. The variance of the diffusion is \
    0.05 a year, and five normal log jumps a year have a mean of −0.025 and a variance of 0.05.";

static OFFSET: Reason = Reason {
    name: "offset",
    text: "the offset that best matches the law's variance, which is the paper's rule, is one less than printed.",
};
static LOW_PRINT: Reason = Reason {
    name: "low print",
    text: "at 100, 200 and 800 steps the algorithm gives the prices printed for dynamic programming, as it should on \
        the same lattice, and not the lower ones printed for itself.",
};
static NOISE: Reason = Reason {
    name: "noise",
    text: "other random numbers give another range. One run has a standard error of 0.026, and each end of the range \
        is held to four of them.",
};

/// A column of Table 3.
#[derive(Debug, Deserialize)]
pub(super) struct Table3Column {
    pub(super) steps: usize,
    dp: Option<f64>,
    pub(super) dp_seconds: Option<f64>,
    jdgf: f64,
    pub(super) jdgf_seconds: f64,
    jdgf_recomputed: Option<f64>,
}

pub(super) fn table_1(_: &Run) -> Result<Section> {
    let case = fu_put()?;
    let truth = case.price(&Series::default())?;
    let mut table = Comparison::new(["figure", "steps"]);
    table.push([&"Merton's series", &""], Figure::new(data::figure("fu merton")?, 4, truth));
    for (steps, range, offset, price) in data::rows::<(usize, usize, usize, f64)>("fu/table-1.csv")? {
        let ours = Jdgf::default().steps(steps).distribution(&case.model, &case.market, case.contract.expiry())?;
        let law = &ours.discretisation().laws()[0];
        let offset_figure = match steps {
            1000 | 1500 => Figure::count(offset, law.tail_offset()).or_differs(
                &OFFSET,
                Reference::Independent(offset as f64 - 1.0),
                0.0,
            ),
            _ => Figure::count(offset, law.tail_offset()),
        };
        let put = ours.price(case.contract.payoff(), case.contract.strike())?;
        table.push([&"jump cap I₀", &steps], Figure::count(MAX_JUMPS, ours.max_jumps().context("there is no cap")?));
        table.push([&"jump range M₀", &steps], Figure::count(range, law.jump_range()));
        table.push([&"tail offset R", &steps], offset_figure);
        table.push([&"price", &steps], Figure::new(price, 4, put).truth(truth).within(0.001));
    }
    let mut section = Section::new(format!("{PUT} The engine chooses I₀, M₀ and R by the paper's rules."));
    section.compare(table)?;
    Ok(section)
}

pub(super) fn table_3(_: &Run) -> Result<Section> {
    let case = fu_put()?;
    let truth = case.price(&Series::default())?;
    let figure = |printed, ours| Figure::new(printed, 4, ours).truth(truth).within(0.001);
    let columns: Vec<Table3Column> = data::rows("fu/table-3.csv")?;
    let mut table = Comparison::new(["method", "steps"]);
    for (steps, printed) in columns.iter().filter_map(|column| Some((column.steps, column.dp?))) {
        table.push([&"dp", &steps], figure(printed, case.price(&Dp::default().steps(steps))?));
    }
    for column in &columns {
        let jdgf = figure(column.jdgf, case.price(&Jdgf::default().steps(column.steps).max_jumps(MAX_JUMPS))?);
        let jdgf = match column.jdgf_recomputed {
            Some(value) => jdgf.or_differs(&LOW_PRINT, Reference::Independent(value), 1e-4),
            None => jdgf,
        };
        table.push([&"jdgf", &column.steps], jdgf);
    }
    let (lowest, highest) = simulated_range(&case)?;
    for (label, name, ours) in [("mc, lowest", "low", lowest), ("mc, highest", "high", highest)] {
        let printed = data::figure(&format!("fu table-3 simulation {name}"))?;
        table.push([&label, &""], figure(printed, ours).or_differs(&NOISE, Reference::Truth, 4.0 * 0.026));
    }
    let mut section = Section::new(
        "The put of Table 1. Dynamic programming is run pruned, which gives the full lattice's price; the times are \
         in Figures 5 and 6. The simulation is ten runs of 100,000 paths with no variance reduction. Ours draws the \
         asset at expiry exactly, where the paper takes 1,000 time steps.",
    );
    section.compare(table)?;
    Ok(section)
}

/// The lowest and the highest price of ten simulations.
fn simulated_range(case: &Case) -> Result<(f64, f64)> {
    (1..=10).try_fold((f64::INFINITY, f64::NEG_INFINITY), |(lowest, highest), seed| {
        let price = case.price(&MonteCarlo::default().paths(100_000).seed(seed).variance_reduction(false))?;
        Ok((lowest.min(price), highest.max(price)))
    })
}

/// Each cap on the jumps, with its printed price and ours.
fn capped_prices(case: &Case) -> Result<Vec<(usize, f64, f64)>> {
    let price = |(cap, printed)| Ok((cap, printed, case.price(&Jdgf::default().steps(2000).max_jumps(cap))?));
    data::rows("fu/table-d1.csv")?.into_iter().map(price).collect()
}

pub(super) fn table_d1(_: &Run) -> Result<Section> {
    let case = fu_put()?;
    let truth = case.price(&Series::default())?;
    let mut table = Comparison::new(["jump cap I₀"]);
    for (cap, printed, ours) in capped_prices(&case)? {
        table.push([&cap], Figure::new(printed, 4, ours).truth(truth).within(0.0005));
    }
    let mut section =
        Section::new("The put of Table 1 at 2,000 steps. Paths with more jumps than the cap are left out.");
    section.compare(table)?;
    Ok(section)
}

pub(super) fn figure_d1(_: &Run) -> Result<Section> {
    let case = fu_put()?;
    let (truth, prices) = (case.price(&Series::default())?, capped_prices(&case)?);
    let plot = Plot::new("Fu et al., Figure D.1: the put at 2,000 steps", "most jumps on a path", "price")
        .with_trace(Trace::line("ours", prices.iter().map(|&(cap, _, ours)| (cap as f64, ours))))
        .with_trace(Trace::points("printed", prices.iter().map(|&(cap, printed, _)| (cap as f64, printed))))
        .with_trace(Trace::line("Merton's series", prices.iter().map(|&(cap, ..)| (cap as f64, truth))).dashed());
    let mut section = Section::new("The prices of Table D.1.");
    section.plot(plot);
    Ok(section)
}

//! Tables 1 to 5: values and errors as the mesh is refined.

use anyhow::{Context, Result, ensure};
use jd_fourier::Cos;
use jd_model::{JumpDiffusion, Kou};
use jd_pide::Evaluator;
use serde::Deserialize;
use workloads::cases::Case;

use super::experiment::{Experiment, SPOTS};
use crate::reproduce::Run;
use crate::reproduce::frame::{Comparison, Figure, Reason, Reference, Section, data};

static DOMAIN: Reason = Reason {
    name: "domain",
    text: "the paper does not give its domain, so the errors can be compared and the digits cannot. Ours is held to \
        twice the largest error printed for that mesh.",
};
static RATIO: Reason = Reason {
    name: "ratio",
    text: "on another domain the ratios differ too. Ours is held to the 4 of a second-order method.",
};
static CASH: Reason = Reason {
    name: "cash digital",
    text: "the option that the text names, which pays 1, is worth less than the tables say.",
};
static MISPRINT: Reason = Reason {
    name: "misprint",
    text: "the printed rate of the down jumps, 3.0465, does not give the printed exact values; 3.0775 does.",
};

#[derive(Debug, Deserialize)]
struct Row {
    nodes: usize,
    steps: usize,
    spot: f64,
    value: f64,
    error: f64,
}

fn rows(table: u32) -> Result<Vec<Row>> {
    data::rows(&format!("carr-mayo/table-{table}.csv"))
}

fn largest_error(rows: &[Row]) -> f64 {
    rows.iter().map(|row| row.error).fold(0.0, f64::max)
}

/// The section that opens with `text`, then compares a table's values and how fast its largest error falls.
fn refine(text: &str, table: u32, decimals: usize, experiment: &Experiment, evaluator: Evaluator) -> Result<Section> {
    let mut values = Comparison::new(["nodes", "steps", "spot"]);
    let mut ratios = Comparison::new(["nodes"]);
    let mut coarser = None;
    for rows in rows(table)?.chunk_by(|a, b| a.nodes == b.nodes) {
        let Row { nodes, steps, .. } = rows[0];
        ensure!(steps == experiment.steps(nodes), "Table {table} takes {steps} steps with {nodes} nodes");
        let (solution, printed_error) = (experiment.solve(evaluator, nodes)?, largest_error(rows));
        for row in rows {
            let figure = Figure::new(row.value, decimals, experiment.value(&solution, row.spot)?)
                .truth(experiment.truth(row.spot)?)
                .or_differs(&DOMAIN, Reference::Truth, 2.0 * printed_error);
            values.push([&nodes, &steps, &row.spot], figure);
        }
        let error = experiment.error(&solution)?;
        if let Some((printed, ours)) = coarser.replace((printed_error, error)) {
            let ratio = Figure::new(printed / printed_error, 2, ours / error).within(0.1);
            ratios.push([&nodes], ratio.or_differs(&RATIO, Reference::Independent(4.0), 0.6));
        }
    }
    let mut section = Section::new(text);
    section.compare(values)?;
    section
        .text("The factor by which the largest error falls from the mesh before. It matches within 0.1 of the print.");
    section.compare(ratios)?;
    Ok(section)
}

pub(super) fn table_1(_: &Run) -> Result<Section> {
    let text = "A three-month call struck at 100, at a rate of 0.05 and a volatility of 0.25. Log jumps come 0.1 times \
        a year, with a mean of −0.9 and a standard deviation of 0.35. The mesh is uniform in the log price, and the \
        heat equation takes 10 steps. Our domain, 25 to 180, is about the narrowest whose cut-off error stays under \
        the finest mesh's error. The errors grow as the square of its width.";
    refine(text, 1, 6, &Experiment::vanilla()?, Evaluator::Heat)
}

pub(super) fn table_2(_: &Run) -> Result<Section> {
    let text = "The call and the domain of Table 1. The paper extends its mesh against wrap-around, and so needs twice \
        the nodes. Ours pads inside the transform, and is as accurate as the heat equation on the same mesh.";
    refine(text, 2, 6, &Experiment::vanilla()?, Evaluator::Fft)
}

pub(super) fn table_3(_: &Run) -> Result<Section> {
    let text = "The model and the domain of Table 1, on a mesh stretched by sinh with α = 0.28, and with 15 steps for \
        the heat equation. The printed values converge to the asset-or-nothing call over the spot, which is the \
        call's delta, so that is what ours are.";
    let mut section = refine(text, 3, 7, &Experiment::digital()?, Evaluator::Heat)?;

    let (cash, rows) = (Experiment::cash_digital()?, rows(3)?);
    let finest = rows.chunk_by(|a, b| a.nodes == b.nodes).next_back().context("Table 3 is empty")?;
    let solution = cash.solve(Evaluator::Heat, finest[0].nodes)?;
    let mut table = Comparison::new(["nodes", "spot"]);
    for row in finest {
        let figure = Figure::new(row.value, 7, cash.value(&solution, row.spot)?).truth(cash.truth(row.spot)?);
        table.push([&row.nodes, &row.spot], figure.or_differs(&CASH, Reference::Truth, 1e-5));
    }
    section.text("The cash digital on the finest mesh.");
    section.compare(table)?;
    Ok(section)
}

pub(super) fn table_4(_: &Run) -> Result<Section> {
    let text = "The digital and the mesh of Table 3. The FFT works on a uniform mesh with as many nodes. The paper \
        moves between the two meshes by linear interpolation and we by cubic, so ours keeps its second order.";
    refine(text, 4, 7, &Experiment::digital()?, Evaluator::Fft)
}

pub(super) fn table_5(_: &Run) -> Result<Section> {
    let text = "A three-month call struck at 100, at a rate of 0.05 and a volatility of 0.15. Of 0.1 jumps a year \
        34.45% are up, with a rate of 3.0465 up and 3.0775 down. Our domain is 30 to 280: on a narrower one the \
        cut-off shows in the last ratio.";
    let experiment = Experiment::kou()?;
    let mut section = refine(text, 5, 6, &experiment, Evaluator::Recursion)?;

    let model = JumpDiffusion::new(0.15, 0.1, Kou::new(0.3445, 3.0465, 3.0465)?)?;
    let misprinted = Case { model, ..experiment.case.clone() };
    let mut table = Comparison::new(["rate down", "spot"]);
    for spot in SPOTS {
        let printed = data::figure(&format!("carr-mayo kou {spot}"))?;
        table.push([&3.0775, &spot], Figure::new(printed, 6, experiment.truth(spot)?).within(1e-6));
        let recomputed = Reference::Independent(data::figure(&format!("carr-mayo kou {spot} recomputed"))?);
        let ours = misprinted.at_spot(spot)?.price(&Cos::default().tolerance(1e-9))?;
        table.push([&3.0465, &spot], Figure::new(printed, 6, ours).or_differs(&MISPRINT, recomputed, 1e-6));
    }
    section.text("The exact values in the text, and ours from `cos`.");
    section.compare(table)?;
    Ok(section)
}

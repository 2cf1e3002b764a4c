//! The barrier calls: Tables 3 and 4, and Figure 12.

use anyhow::Result;
use jd_bench::{Plot, Trace};
use jd_lattice::{DaiWangLyuu, HilliardSchwartz};
use jd_mc::MonteCarlo;
use jd_pide::Pide;
use serde::Deserialize;
use workloads::cases::{Case, double_knock_out_call, down_and_out_call};

use crate::reproduce::Run;
use crate::reproduce::frame::{Comparison, Figure, Reason, Reference, Section, data};

static BENCHMARK: Reason = Reason {
    name: "benchmark",
    text: "the printed simulation value is above the true price. Its 95% interval is far from that price in Table 3, \
        and just holds it in Table 4. Our simulation has no time step, and is held to four of its standard errors.",
};
static BELOW: Reason = Reason {
    name: "below print",
    text: "built as described, both lattices come out 0.3% to 0.9% under the print. The cause is unknown.",
};

#[derive(Debug, Deserialize)]
struct Row {
    table: u32,
    steps: usize,
    dwl: f64,
    hs: f64,
    steps_asked: usize,
    dwl_recomputed: f64,
    hs_recomputed: f64,
}

fn table(number: u32, call: &Case, text: &str) -> Result<Section> {
    let truth = data::figure(&format!("dwl table-{number} truth"))?;
    let figure = |printed, ours| Figure::new(printed, 3, ours).truth(truth);
    let mut table = Comparison::new(["figure", "steps"]);

    let benchmark = data::figure(&format!("dwl table-{number} benchmark"))?;
    let simulated = call.value(&MonteCarlo::default().paths(1_000_000))?;
    let noise = 4.0 * simulated.error().unwrap_or(0.0);
    let solved = call.price(&Pide::default().tolerance(1e-5))?;
    for (label, ours, tolerance) in
        [("benchmark, by mc", simulated.price(), noise), ("benchmark, by pide", solved, 1e-5)]
    {
        table.push([&label, &""], figure(benchmark, ours).or_differs(&BENCHMARK, Reference::Truth, tolerance));
    }

    for row in data::rows::<Row>("dwl/barriers.csv")?.iter().filter(|row| row.table == number) {
        let dwl = call.value(&DaiWangLyuu::default().steps(row.steps_asked))?;
        let hs = call.price(&HilliardSchwartz::default().steps(row.steps))?;
        if call.contract.barrier().is_some_and(|barrier| barrier.high().is_some()) {
            table
                .push([&"steps taken by dwl", &row.steps_asked], Figure::count(row.steps, dwl.work().steps() as usize));
        }
        let (dwl_recomputed, hs_recomputed) = (row.dwl_recomputed, row.hs_recomputed);
        let dwl = figure(row.dwl, dwl.price()).or_differs(&BELOW, Reference::Independent(dwl_recomputed), 0.001);
        table.push([&"dwl", &row.steps], dwl);
        table.push(
            [&"hs", &row.steps],
            figure(row.hs, hs).or_differs(&BELOW, Reference::Independent(hs_recomputed), 1e-4),
        );
    }
    let mut section = Section::new(text);
    section.compare(table)?;
    Ok(section)
}

pub(super) fn table_3(_: &Run) -> Result<Section> {
    let text = "A one-year call struck at 105 on a spot of 102, knocked out at 100. The rate is 0.05 and the volatility \
        0.1, and three log jumps a year have a mean of −0.005 and a standard deviation of 0.1.";
    table(3, &down_and_out_call()?, text)
}

pub(super) fn table_4(_: &Run) -> Result<Section> {
    let text = "The model of Table 3, and a call struck at 100 on a spot of 90, knocked out at 70 and at 130. To fit \
        both barriers `dwl` shortens its step, and so may take more steps than were asked for.";
    table(4, &double_knock_out_call()?, text)
}

pub(super) fn figure_12(_: &Run) -> Result<Section> {
    /// The step counts from which the swing is measured.
    const SETTLED: f64 = 300.0;
    let (call, truth) = (down_and_out_call()?, data::figure("dwl table-3 truth")?);
    let prices = |price: &dyn Fn(usize) -> jd_model::Result<f64>| -> Result<Vec<(f64, f64)>> {
        (60..=1100).step_by(13).map(|steps| Ok((steps as f64, price(steps)?))).collect()
    };
    let dwl = prices(&|steps| call.price(&DaiWangLyuu::default().steps(steps)))?;
    let hs = prices(&|steps| call.price(&HilliardSchwartz::default().steps(steps)))?;
    let swing = |name: &str, prices: &[(f64, f64)], band| {
        let settled = || prices.iter().filter(|(steps, _)| *steps >= SETTLED).map(|(_, price)| *price);
        let range = settled().fold(f64::NEG_INFINITY, f64::max) - settled().fold(f64::INFINITY, f64::min);
        (format!("{name}: highest less lowest price, from {SETTLED} steps"), range, band)
    };
    let swings = [swing("dwl", &dwl, 0.0..=0.01), swing("hs", &hs, 0.2..=1.0)];
    let true_price: Vec<_> = dwl.iter().map(|&(steps, _)| (steps, truth)).collect();

    let mut section = Section::new(
        "The call of Table 3. With its nodes on the barrier `dwl` is free of the sawtooth of `hs`, as the paper says. \
         It settles 0.05 above the true price.",
    );
    section.plot(
        Plot::new("Dai, Wang and Lyuu, Figure 12: a down-and-out call", "steps", "price")
            .with_trace(Trace::line("dwl", dwl))
            .with_trace(Trace::line("hs", hs))
            .with_trace(Trace::line("true price", true_price).dashed()),
    );
    section.measure(swings)?;
    Ok(section)
}

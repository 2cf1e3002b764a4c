//! Speed and convergence on a European put: Figures 9 to 11.

use anyhow::Result;
use jd_bench::{Plot, Regression, Trace};
use jd_lattice::{DaiWangLyuu, HilliardSchwartz};
use jd_model::{Pricer, Series};
use workloads::cases::{Case, Panel};
use workloads::families;
use workloads::scaling::Family;

use crate::reproduce::frame::{Comparison, Figure, Reason, Reference, Section, data};
use crate::reproduce::{Run, complexity};

static LAST_DIGIT: Reason = Reason { name: "last digit", text: "the series summed to 30 digits gives 5.6178534." };

/// The put of Figures 10 and 11, and its true price.
fn five_year_put() -> Result<(Case, f64)> {
    let put = Panel::A.put(30.0, 5.0)?;
    let truth = put.price(&Series::default())?;
    Ok((put, truth))
}

pub(super) fn figure_9(run: &Run) -> Result<Section> {
    let family = Family { title: "Dai, Wang and Lyuu, Figure 9: time against steps", ..families::full_lattices()? };
    let text =
        "The put of Panel A struck at 40, with every node computed. The bands are those of the chapter on complexity.";
    complexity::slopes(run, &family, text)
}

pub(super) fn figure_10(_: &Run) -> Result<Section> {
    let (put, truth) = five_year_put()?;
    let steps: Vec<usize> = (100..=1000).step_by(100).collect();
    let price = |&steps: &usize| Ok((1.0 / steps as f64, put.price(&DaiWangLyuu::default().steps(steps))?));
    let prices = steps.iter().map(price).collect::<Result<Vec<_>>>()?;
    let limit = DaiWangLyuu::default().extrapolate(&put.model, &put.market, &put.contract, &steps)?.price();

    let mut table = Comparison::new(["figure"]);
    let recomputed = Reference::Independent(data::figure("dwl figure-10 merton recomputed")?);
    let series = Figure::new(data::figure("dwl figure-10 merton")?, 6, truth);
    table.push([&"Merton's series"], series.or_differs(&LAST_DIGIT, recomputed, 1e-7));
    let extrapolated = Figure::new(data::figure("dwl figure-10 extrapolated")?, 4, limit);
    table.push([&"extrapolated"], extrapolated.truth(truth).within(0.0001));

    let (fit, widest) = (Regression::linear(prices.clone())?, prices[0].0);
    let mut section = Section::new(
        "The five-year put of Panel A struck at 30. The paper does not list its step counts; ours are 100, 200 … 1,000.",
    );
    section.compare(table)?;
    section.plot(
        Plot::new("Dai, Wang and Lyuu, Figure 10: convergence", "1 / steps", "price")
            .with_trace(Trace::points("dwl", prices))
            .with_trace(Trace::line("least-squares line", [(0.0, fit.intercept()), (widest, fit.at(widest)?)]))
            .with_trace(Trace::line("Merton's series", [(0.0, truth), (widest, truth)]).dashed()),
    );
    Ok(section)
}

pub(super) fn figure_11(run: &Run) -> Result<Section> {
    let Some(timer) = &run.timer else { return Ok(Section::untimed()) };
    let (put, truth) = five_year_put()?;
    let trace = |engine: fn(usize) -> Box<dyn Pricer>| -> Result<Vec<(f64, f64)>> {
        let engines = [100, 140, 200, 280, 400, 560].map(engine);
        let timings = timer.time_pricers(&engines, &put.model, &put.market, &put.contract)?;
        Ok(timings.iter().map(|timing| (timing.seconds(), timing.output().price())).collect())
    };
    let dwl = trace(|steps| Box::new(DaiWangLyuu::default().steps(steps).full(true)))?;
    let hs = trace(|steps| Box::new(HilliardSchwartz::default().steps(steps).full(true)))?;
    let times = || dwl.iter().chain(&hs).map(|(seconds, _)| *seconds);
    let ends = [times().fold(f64::INFINITY, f64::min), times().fold(0.0, f64::max)];

    let mut section = Section::new("The put of Figure 10 on the full lattices, from 100 to 560 steps.");
    section.plot(
        Plot::new("Dai, Wang and Lyuu, Figure 11: price against time", "seconds", "price")
            .log_x()
            .with_trace(Trace::line_and_points("dwl", dwl))
            .with_trace(Trace::line_and_points("hs", hs))
            .with_trace(Trace::line("Merton's series", ends.map(|seconds| (seconds, truth))).dashed()),
    );
    Ok(section)
}

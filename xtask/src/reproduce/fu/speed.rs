//! Time against the number of steps: Figures 5 and 6.

use anyhow::Result;
use jd_bench::{Cell, Plot, Table, Trace};
use jd_genfunc::{Dp, Jdgf};
use jd_model::Pricer;
use workloads::cases::fu_put;

use super::MAX_JUMPS;
use super::merton::Table3Column;
use crate::reproduce::Run;
use crate::reproduce::frame::{Section, data};

/// The full lattice takes several seconds past this many steps.
const MOST_DP_STEPS: usize = 1000;

pub(super) fn figures_5_and_6(run: &Run) -> Result<Section> {
    let Some(timer) = &run.timer else { return Ok(Section::untimed()) };
    let case = fu_put()?;
    let columns: Vec<Table3Column> = data::rows("fu/table-3.csv")?;
    let times = |most: usize, engine: fn(usize) -> Box<dyn Pricer>| -> Result<Vec<(f64, f64)>> {
        let steps = columns.iter().map(|column| column.steps).filter(|steps| *steps <= most);
        let engines: Vec<_> = steps.clone().map(engine).collect();
        let timings = timer.time_pricers(&engines, &case.model, &case.market, &case.contract)?;
        Ok(steps.zip(timings).map(|(steps, timing)| (steps as f64, timing.seconds())).collect())
    };
    let dp = times(MOST_DP_STEPS, |steps| Box::new(Dp::default().steps(steps).full(true)))?;
    let jdgf = times(usize::MAX, |steps| Box::new(Jdgf::default().steps(steps).max_jumps(MAX_JUMPS)))?;

    let mut table = Table::new(["steps", "dp, printed", "dp, ours", "jdgf, printed", "jdgf, ours"]);
    for (index, column) in columns.iter().enumerate() {
        let ours = |times: &[(f64, f64)]| times.get(index).map(|(_, seconds)| *seconds);
        let times = [column.dp_seconds, ours(&dp), Some(column.jdgf_seconds), ours(&jdgf)];
        let times = times.map(|seconds| seconds.map(Cell::seconds).into());
        table.push([Cell::count(column.steps as u64)].into_iter().chain(times))?;
    }
    let plot = |title: &str| {
        Plot::new(title, "steps", "seconds")
            .with_trace(Trace::line_and_points("dp, full lattice", dp.clone()))
            .with_trace(Trace::line_and_points("jdgf", jdgf.clone()))
    };
    let printed = |label, seconds: fn(&Table3Column) -> Option<f64>| {
        Trace::line(label, columns.iter().filter_map(|column| Some((column.steps as f64, seconds(column)?)))).dashed()
    };

    let mut section = Section::new(
        "The put of Table 1, with dynamic programming on the full lattice. The printed times are Table 3's, from \
         MATLAB on a 2.9 GHz desktop, so they get no verdict; `cargo xtask complexity` checks how ours grow.",
    );
    section.table(table);
    section.plot(plot("Fu et al., Figure 5: time against steps"));
    section.plot(
        plot("Fu et al., Figure 6: time against steps, on a log scale")
            .log_y()
            .with_trace(printed("dp, printed", |column| column.dp_seconds).color(0))
            .with_trace(printed("jdgf, printed", |column| Some(column.jdgf_seconds)).color(1)),
    );
    Ok(section)
}

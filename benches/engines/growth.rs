//! Time against size, with fitted slopes.

use anyhow::Result;
use jd_bench::{Cell, Table};
use workloads::families;
use workloads::scaling::{Family, fitted, interval};

use crate::{Bench, Output};

pub(crate) fn run(bench: &mut Bench, output: &mut Output) -> Result<()> {
    let families = [
        families::full_lattices()?,
        families::lattices()?,
        families::generating_functions()?,
        families::jump_integrals()?,
        families::solvers()?,
        families::meshless()?,
    ];
    families.iter().try_for_each(|family| measure(bench, output, family))
}

fn measure(bench: &mut Bench, output: &mut Output, family: &Family) -> Result<()> {
    let mut table = Table::new(["method", "theory", "slope", "95% interval", "largest size", "its time"]);
    let mut traces = Vec::new();
    for subject in &family.subjects {
        let mut points = Vec::new();
        for &size in &subject.sizes {
            let timed = bench.time(family.name, subject.name, size, subject.job(size)?)?;
            points.extend(timed.map(|(_, seconds)| (size as f64, seconds)));
        }
        // A filter may leave too few sizes for a fit.
        let [_, _, .., (size, seconds)] = points[..] else { continue };
        let (fit, trace) = fitted(subject.name, points)?;
        traces.push(trace);
        table.push([
            subject.name.into(),
            subject.growth.to_string().into(),
            Cell::fixed(fit.slope(), 2),
            interval(&fit).into(),
            Cell::count(size as u64),
            Cell::seconds(seconds),
        ])?;
    }
    if traces.is_empty() {
        return Ok(());
    }
    output.table(family.name, family.title, &table)?;
    output.plot(family.name, &traces.into_iter().fold(family.plot(), jd_bench::Plot::with_trace))
}

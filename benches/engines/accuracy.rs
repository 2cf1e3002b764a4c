//! Error against time, for all the engines on one option.

use anyhow::Result;
use jd_auto::{Engine, Method};
use jd_bench::{Cell, Plot, Table, Trace};
use workloads::cases::{Case, Panel};

use crate::{Bench, Output};

/// A method's settings, each with its label, from coarse to fine.
type Ladder = Vec<(String, Engine)>;

fn steps(method: Method, counts: [usize; 4]) -> Ladder {
    counts.map(|steps| (format!("{steps} steps"), Engine::new(method).steps(steps))).into()
}

fn tolerances(method: Method, tolerances: &[f64]) -> Ladder {
    let setting = |&tolerance: &f64| (format!("tolerance {tolerance:e}"), Engine::new(method).tolerance(tolerance));
    tolerances.iter().map(setting).collect()
}

/// The methods that price jumps with early exercise; `pide` and `lattice` get these tolerances.
fn path_methods(pide: &[f64], lattice: &[f64]) -> Vec<Ladder> {
    vec![
        tolerances(Method::Pide, pide),
        tolerances(Method::Lattice, lattice),
        steps(Method::HilliardSchwartz, [50, 200, 800, 3200]),
        steps(Method::DaiWangLyuu, [50, 200, 800, 3200]),
        steps(Method::Amin, [50, 100, 200, 400]),
        steps(Method::Dp, [50, 200, 600, 1800]),
    ]
}

/// Those, and the methods for Europeans alone.
fn european_methods() -> Vec<Ladder> {
    let simulation = |paths| (format!("{paths} paths"), Engine::new(Method::MonteCarlo).paths(paths));
    let european = [
        steps(Method::Jdgf, [50, 200, 800, 3200]),
        tolerances(Method::JdgfFft, &[1e-1, 1e-3, 1e-5, 1e-7]),
        [1000, 10_000, 100_000, 1_000_000].map(simulation).into(),
        tolerances(Method::Cos, &[1e-1, 1e-3, 1e-5, 1e-8]),
        tolerances(Method::Series, &[1e-8]),
    ];
    path_methods(&[1e-2, 1e-4, 1e-6], &[1e-2, 1e-5, 1e-8]).into_iter().chain(european).collect()
}

/// An option whose price is known.
struct Target {
    name: &'static str,
    title: &'static str,
    case: Case,
    /// An independent reference value.
    truth: f64,
    /// How well `truth` is known. A smaller error is drawn as this one.
    uncertainty: f64,
}

pub(crate) fn run(bench: &mut Bench, output: &mut Output) -> Result<()> {
    let european = Target {
        name: "error-against-time",
        title: "Error against time: the European put at 40 of Dai, Wang and Lyuu's Panel A",
        case: Panel::A.put(40.0, 1.0)?,
        truth: 6.695_953_397,
        uncertainty: 1e-9,
    };
    let american = Target {
        name: "error-against-time-american",
        title: "Error against time: the American put at 40 of Dai, Wang and Lyuu's Panel C",
        case: Panel::C.put(40.0, 1.0)?.american(),
        truth: 6.295_120_078,
        uncertainty: 1e-6,
    };
    measure(bench, output, &european, european_methods())?;
    measure(bench, output, &american, path_methods(&[1e-2, 1e-4, 1e-5], &[1e-2, 1e-3, 1e-4]))
}

fn measure(bench: &mut Bench, output: &mut Output, target: &Target, ladders: Vec<Ladder>) -> Result<()> {
    let mut table = Table::new(["method", "setting", "error", "time"]);
    let mut traces = Vec::new();
    for ladder in ladders {
        let (method, mut points) = (ladder[0].1.method().name(), Vec::new());
        for (setting, engine) in ladder {
            let timed = bench.time(target.name, method, &setting, || target.case.price(&engine))?;
            let Some((price, seconds)) = timed else { continue };
            let error = (price - target.truth).abs().max(target.uncertainty);
            points.push((seconds, error));
            table.push([method.into(), setting.into(), Cell::scientific(error, 1), Cell::seconds(seconds)])?;
        }
        if !points.is_empty() {
            traces.push(Trace::line_and_points(method, points));
        }
    }
    if traces.is_empty() {
        return Ok(());
    }
    let plot = Plot::new(target.title, "seconds", format!("absolute error, or {:e} if less", target.uncertainty));
    output.table(target.name, target.title, &table)?;
    output.plot(target.name, &traces.into_iter().fold(plot.log_x().log_y(), Plot::with_trace))
}

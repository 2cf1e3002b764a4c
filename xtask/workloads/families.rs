//! Every engine, at sizes where its order of growth shows.

use jd_fourier::Cos;
use jd_genfunc::{Dp, Jdgf, JdgfFft};
use jd_lattice::{Amin, Crr, DaiWangLyuu, HilliardSchwartz, Lattice};
use jd_mc::MonteCarlo;
use jd_model::prelude::*;
use jd_pide::{Asymptote, CarrMayo, Evaluator, JumpIntegral, Pide};

use crate::cases::{Case, Panel, carr_mayo_kou, carr_mayo_merton, fu_put};
use crate::scaling::Growth::{Power, PowerLog};
use crate::scaling::{Family, Growth, Job, Subject, pricing};

/// The two lattices that Dai, Wang and Lyuu time in their Figure 9, with every node computed.
pub fn full_lattices() -> Result<Family> {
    let put = &Panel::A.put(40.0, 1.0)?;
    let subjects = vec![
        Subject::pricing("hs, full", Power(3.0), [80, 480], put, |n| HilliardSchwartz::default().steps(n).full(true)),
        Subject::pricing("dwl, full", Power(2.5), [160, 960], put, |n| DaiWangLyuu::default().steps(n).full(true)),
    ];
    Ok(Family { name: "full-lattices", title: "The full lattices: time against steps", size: "steps", subjects })
}

/// The lattices as they run by default, on the put of Figure 9; `crr` prices it without the jumps, and
/// `lattice` with early exercise, since it takes a European in one step.
pub fn lattices() -> Result<Family> {
    let put = &Panel::A.put(40.0, 1.0)?;
    let american = &put.clone().american();
    let diffusion = &Case { model: put.model.with_intensity(0.0)?, ..put.clone() };
    let subjects = vec![
        Subject::pricing("hs, pruned", Power(1.5), [800, 6400], put, |n| HilliardSchwartz::default().steps(n)),
        Subject::pricing("dwl, pruned", Power(1.5), [800, 6400], put, |n| DaiWangLyuu::default().steps(n)),
        Subject::pricing("amin, pruned", Power(2.0), [100, 800], put, |n| Amin::default().steps(n)),
        Subject::pricing("crr, pruned", Power(1.5), [6400, 102_400], diffusion, |n| Crr::default().steps(n)),
        Subject::pricing("lattice, American", PowerLog(1.5), [1280, 12_800], american, |n| Lattice::default().steps(n)),
    ];
    Ok(Family { name: "lattices", title: "The default lattices: time against steps", size: "steps", subjects })
}

/// The methods of Fu, Li, Li and Wu and our faster forms of them, on the put of their Table 3.
pub fn generating_functions() -> Result<Family> {
    let put = &fu_put()?;
    let subjects = vec![
        Subject::pricing("dp, full", Power(3.0), [80, 400], put, |n| Dp::default().steps(n).full(true)),
        Subject::pricing("dp, pruned", PowerLog(1.5), [400, 4000], put, |n| Dp::default().steps(n)),
        Subject::pricing("jdgf", Power(1.5), [2000, 20_000], put, |n| Jdgf::default().steps(n)),
        Subject::pricing("jdgf-fft", PowerLog(0.5), [2000, 2_000_000], put, |n| JdgfFft::default().steps(n)),
    ];
    let title = "The generating function and dynamic programming: time against steps";
    Ok(Family { name: "generating-functions", title, size: "steps", subjects })
}

/// The subject that `make` gives for each of Carr and Mayo's evaluators, from its name, its order, its sizes and a
/// call whose law it takes.
fn by_evaluator(make: impl Fn(Evaluator, &'static str, Growth, [usize; 2], Case) -> Subject) -> Result<Vec<Subject>> {
    let (merton, kou) = (carr_mayo_merton(Payoff::Call)?, carr_mayo_kou()?);
    Ok(vec![
        make(Evaluator::Heat, "heat equation", Power(1.0), [1000, 100_000], merton.clone()),
        make(Evaluator::Recursion, "recursion", Power(1.0), [1000, 100_000], kou),
        make(Evaluator::Fft, "FFT", PowerLog(1.0), [1000, 100_000], merton.clone()),
        make(Evaluator::Quadrature, "quadrature", Power(2.0), [500, 5000], merton),
    ])
}

/// One evaluation of the jump integral of a call's payoff, on a uniform mesh that has been planned for.
fn jump_integral(call: &Case, evaluator: Evaluator, nodes: usize) -> Result<Job> {
    let strike = call.contract.strike();
    let mesh: Vec<f64> = (0..nodes).map(|node| strike.ln() + 4.0 * (node as f64 / nodes as f64 - 0.5)).collect();
    let values: Vec<f64> = mesh.iter().map(|x| call.contract.intrinsic(x.exp())).collect();
    let (mut integral, mut result) = (JumpIntegral::new(call.law()?, &mesh, evaluator)?, vec![0.0; nodes]);
    Ok(Box::new(move || {
        integral.apply(&values, Asymptote::new(0.0, 0.0), Asymptote::new(1.0, -strike), &mut result)?;
        Ok(Work::new(1, nodes as u64, integral.operations()))
    }))
}

/// One jump integral by each evaluator.
pub fn jump_integrals() -> Result<Family> {
    let subjects = by_evaluator(|evaluator, name, growth, sizes, call| {
        Subject::new(name, growth, sizes, move |nodes| jump_integral(&call, evaluator, nodes))
    })?;
    let title = "One jump integral: time against nodes";
    Ok(Family { name: "jump-integrals", title, size: "nodes", subjects })
}

/// Carr and Mayo's solver with each evaluator, and `pide` on an American put, all at 10 time steps.
pub fn solvers() -> Result<Family> {
    const STEPS: usize = 10;
    let mut subjects = by_evaluator(|evaluator, name, growth, sizes, call| {
        let solver = CarrMayo::default().steps(STEPS).evaluator(evaluator);
        Subject::pricing(name, growth, sizes, &call, move |nodes| solver.nodes(nodes))
    })?;
    let put = &Panel::A.put(40.0, 1.0)?.american();
    let pide = |nodes| Pide::default().steps(STEPS).nodes(nodes);
    subjects.push(Subject::pricing("pide, American", PowerLog(1.0), [500, 16_000], put, pide));
    Ok(Family { name: "solvers", title: "Ten steps of the PIDE: time against nodes", size: "nodes", subjects })
}

/// The engines with no mesh, each against its own kind of size.
pub fn meshless() -> Result<Family> {
    let put = Panel::A.put(40.0, 1.0)?;
    let cos = Subject::pricing("cos (terms)", Power(1.0), [256, 16_384], &put, |n| Cos::default().nodes(n));
    let mc = Subject::pricing("mc (paths)", Power(1.0), [50_000, 1_000_000], &put, |n| MonteCarlo::default().paths(n));
    let series = Subject::new("series (jumps a year)", Power(0.5), [100, 100_000], move |intensity| {
        let model = JumpDiffusion::new(0.2, intensity as f64, Merton::new(0.0, 0.001)?)?;
        Ok(pricing(&Case { model, ..put.clone() }, Series::default()))
    });
    let (title, size) = ("Series, transform and simulation: time against size", "terms, paths or jumps a year");
    Ok(Family { name: "meshless", title, size, subjects: vec![cos, mc, series] })
}

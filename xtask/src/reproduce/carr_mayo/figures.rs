//! Figures 1 to 3: the jump integral of a call under Merton's law, and its kernel.

use anyhow::{Context, Result};
use jd_bench::{ErrorStats, Plot, Trace};
use jd_model::prelude::*;
use jd_pide::{Asymptote, CarrMayo, Evaluator, JumpIntegral};
use workloads::cases::Case;

use crate::reproduce::Run;
use crate::reproduce::frame::Section;

const STRIKE: f64 = 100.0;
const RATE: f64 = 0.05;
/// The two standard deviations of the log jump in Figures 2 and 3.
const WIDTHS: [f64; 2] = [0.1, 0.45];

type Points = Vec<(f64, f64)>;

/// The option with this `payoff` and `expiry` in the figures' model.
fn option(payoff: Payoff, expiry: f64, law: Merton) -> Result<Case> {
    Ok(Case::new(JumpDiffusion::new(0.15, 0.1, law)?, STRIKE, RATE, Contract::new(payoff, STRIKE, expiry)?)?)
}

/// Each node's asset price and the call's jump integral there, by the heat equation.
fn by_heat(call: &Case) -> Result<Points> {
    let solver = CarrMayo::default().nodes(2048).domain(1.0, 10_000.0).evaluator(Evaluator::Heat);
    let solution = solver.solve(&call.model, &call.market, &call.contract)?;
    let forward = Asymptote::new(1.0, -STRIKE * call.market.discount(call.contract.expiry()));
    let mut integral = vec![0.0; solution.values().len()];
    let mut heat = JumpIntegral::heat(call.law()?, solution.log_prices(), 40)?;
    heat.apply(solution.values(), Asymptote::new(0.0, 0.0), forward, &mut integral)?;
    Ok(solution.log_prices().iter().map(|x| x.exp()).zip(integral).collect())
}

/// The option's mean value after a jump from `spot`, from Merton's series by the trapezoidal rule.
fn by_series(option: &Case, law: Merton, spot: f64) -> Result<f64> {
    let step = law.sd() / 20.0;
    let term = |index: i32| {
        let size = law.mean() + step * f64::from(index);
        let density = law.density(size).context("the law has no density")?;
        Ok(step * density * option.at_spot(spot * size.exp())?.price(&Series::default())?)
    };
    (-160..=160).map(term).sum()
}

/// Some 15 of the `points` with `exact` in place of their values, and the largest difference that this makes.
fn sample(points: &[(f64, f64)], exact: impl Fn(f64) -> Result<f64>) -> Result<(Points, f64)> {
    let chosen = || points.iter().rev().step_by(points.len() / 15);
    let exact = chosen().map(|&(spot, _)| Ok((spot, exact(spot)?))).collect::<Result<Points>>()?;
    let errors = ErrorStats::new(chosen().zip(&exact).map(|(ours, exact)| (ours.1, exact.1)))?;
    Ok((exact, errors.max_absolute()))
}

pub(super) fn figure_1(_: &Run) -> Result<Section> {
    let law = Merton::new(-0.9, 0.35)?;
    let integral = by_heat(&option(Payoff::Call, 0.25, law)?)?;
    let slopes = integral.windows(3).map(|near| (near[1].0, (near[2].1 - near[0].1) / (near[2].0 - near[0].0)));
    let slopes: Points = slopes.filter(|(spot, _)| (40.0..=800.0).contains(spot)).collect();
    // A call's delta is the asset-or-nothing call over the spot, and that survives averaging over the jump.
    let asset_call = option(Payoff::AssetCall, 0.25, law)?;
    let (exact, error) = sample(&slopes, |spot| Ok(by_series(&asset_call, law, spot)? / spot))?;

    let mut section = Section::new(
        "The call of Table 1 at a volatility of 0.15. The slope of its jump integral levels off, which is the ground \
         for the paper's boundary condition of no curvature. The points integrate Merton's series directly.",
    );
    section.plot(
        Plot::new("Carr and Mayo, Figure 1: the slope of the jump integral", "spot", "slope in the spot")
            .with_trace(Trace::line("heat equation", slopes))
            .with_trace(Trace::points("exact", exact)),
    );
    section.measure([("largest error of the slope".to_owned(), error, 0.0..=1e-4)])?;
    Ok(section)
}

pub(super) fn figure_2(_: &Run) -> Result<Section> {
    let mut plot = Plot::new("Carr and Mayo, Figure 2: Gaussian kernels around ln 100", "log price", "density");
    for sd in WIDTHS {
        let law = Merton::new(0.0, sd)?;
        let sizes = (-150..=150).map(|step| 0.01 * f64::from(step));
        let points = sizes.filter_map(|size| Some((STRIKE.ln() + size, law.density(size)?)));
        plot = plot.with_trace(Trace::line(format!("standard deviation {sd}"), points));
    }
    let mut section = Section::new("A narrow kernel weighs a few nodes heavily, and a wide one needs a wide mesh.");
    section.plot(plot);
    Ok(section)
}

pub(super) fn figure_3(_: &Run) -> Result<Section> {
    let mut plot = Plot::new("Carr and Mayo, Figure 3: the jump integral of a call", "spot", "mean value after a jump");
    let mut errors = Vec::new();
    for (index, sd) in WIDTHS.into_iter().enumerate() {
        let law = Merton::new(0.0, sd)?;
        let call = option(Payoff::Call, 0.5, law)?;
        let integral: Points = by_heat(&call)?.into_iter().filter(|(spot, _)| (30.0..=200.0).contains(spot)).collect();
        let (exact, error) = sample(&integral, |spot| by_series(&call, law, spot))?;
        plot = plot.with_trace(Trace::line(format!("heat equation, standard deviation {sd}"), integral).color(index));
        plot = plot.with_trace(Trace::points(format!("exact, standard deviation {sd}"), exact).color(index));
        errors.push((format!("largest error at a standard deviation of {sd}"), error, 0.0..=2e-3));
    }
    let mut section = Section::new("The call of Figure 1 with six months left, and a mean log jump of 0.");
    section.plot(plot);
    section.measure(errors)?;
    Ok(section)
}

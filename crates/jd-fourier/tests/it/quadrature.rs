//! An independent price for Bermudans and barriers on dates under Merton jumps: the midpoint rule on the density.

use std::collections::HashMap;

use jd_model::support::{Correlation, Problem, Summation, normal_density};

use crate::*;

/// The width of a cell. A strike or a barrier must be a whole number of cells from the spot, in log price.
const CELL: f64 = 4e-4;
/// The cells on each side of the spot, and the most that one step moves by.
const REACH: usize = 5000;

/// The discounted density of the log return from time `from` to time `to`, times the width of a cell.
fn kernel(problem: &Problem<'_>, from: f64, to: f64, points: impl Iterator<Item = f64>) -> Vec<f64> {
    let (model, market) = (problem.model, problem.market);
    let law = model.law_at(0.0).and_then(Law::downcast_ref::<Merton>).unwrap();
    let squared = Curve::new(model.vol().pieces().map(|(until, vol)| (until, vol * vol))).unwrap();
    let (variance, jumps, interest) =
        (squared.integral(from, to), model.intensity().integral(from, to), market.rate().integral(from, to));
    let drift = interest - market.dividend_yield().integral(from, to) - 0.5 * variance - jumps * (law.mgf(1.0) - 1.0);
    let density = |x: f64| {
        let (mut sum, mut weight) = (0.0, (-jumps - interest).exp());
        for count in (0..10).map(f64::from) {
            let sd = (variance + count * law.sd() * law.sd()).sqrt();
            sum += weight * normal_density((x - drift - count * law.mean()) / sd) / sd;
            weight *= jumps / (count + 1.0);
        }
        sum
    };
    points.map(|x| CELL * density(x)).collect()
}

/// The steps already made for one model and market, by the bits of their start and end.
#[derive(Default)]
pub(crate) struct Kernels {
    first: HashMap<u64, Vec<f64>>,
    later: HashMap<[u64; 2], Correlation>,
}

/// The price, good to about 1e-6 of the spot.
pub(crate) fn price(model: &JumpDiffusion, market: &Market, contract: &Contract, kernels: &mut Kernels) -> f64 {
    let (problem, barrier) = (Problem::new(model, market, contract), contract.barrier());
    let centres = (0..2 * REACH).map(|cell| (cell as f64 + 0.5 - REACH as f64) * CELL);
    let spots: Vec<f64> = centres.clone().map(|x| market.spot() * x.exp()).collect();
    let (knocks_in, rebate) = barrier.map_or((false, 0.0), |barrier| (barrier.knock() == Knock::In, barrier.rebate()));
    let (mut live, mut waiting) = (vec![0.0; spots.len()], vec![rebate; spots.len()]);
    let events = problem.events();
    for (date, event) in events.iter().enumerate().rev() {
        for ((live, waiting), spot) in live.iter_mut().zip(&mut waiting).zip(&spots) {
            if event.exercise {
                *live = contract.intrinsic(*spot).max(*live);
            }
            if event.monitoring && barrier.is_some_and(|barrier| barrier.is_hit(*spot)) {
                if knocks_in { *waiting = *live } else { *live = rebate }
            }
        }
        if date > 0 {
            let moves = (0..=2 * REACH).map(|cell| (cell as f64 - REACH as f64) * CELL);
            let times = [events[date - 1].time, event.time];
            let make = || Correlation::new(&kernel(&problem, times[0], times[1], moves), spots.len(), Summation::Fft);
            let step = kernels.later.entry(times.map(f64::to_bits)).or_insert_with(make);
            for values in [&mut live, &mut waiting] {
                step.apply(&[&[0.0; REACH], &values[..], &[0.0; REACH]].concat(), values);
            }
        }
    }
    let values = if knocks_in { waiting } else { live };
    let time = events[0].time;
    let weights = kernels.first.entry(time.to_bits()).or_insert_with(|| kernel(&problem, 0.0, time, centres));
    weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
}

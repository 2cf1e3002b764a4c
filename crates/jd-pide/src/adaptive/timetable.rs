//! Time cut into stages, and each stage into steps.

use jd_model::support::{Event, Period, Problem, periods};

/// The most jumps expected in one step. The jump term is explicit, and stable up to 2/3.
const JUMPS_A_STEP: f64 = 0.6;
/// The most that a rate or a yield compounds in one step of the first pass.
const INTEREST_A_STEP: f64 = 0.25;

/// A stretch of time with constant parameters and no date inside it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stage<'a> {
    pub(super) period: Period<'a>,
    /// What happens at its end.
    pub(super) event: Option<Event>,
}

/// The stages from expiry back to today.
pub(super) fn stages<'a>(problem: &Problem<'a>) -> Vec<Stage<'a>> {
    let (mut stages, mut start) = (Vec::new(), 0.0);
    for event in problem.events() {
        let stage = |period: Period<'a>| Stage { period, event: (period.end == event.time).then_some(event) };
        stages.extend(periods(problem.model, problem.market, start, event.time).map(stage));
        start = event.time;
    }
    stages.reverse();
    stages
}

/// How a stage is stepped through.
///
/// A stage starts from values with kinks or steps, which spread as the square root of time. So the time gone by is
/// s·(s/(s + `knee`))^`power`, to scale, for equal steps in s from 0 to 1: the solution is smooth in s, and the steps
/// level off where stability limits them. The power is 1, or 2 for the still faster start of an exercise boundary.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    pub(super) steps: usize,
    knee: f64,
    power: i32,
}

impl Pace {
    /// The steps that stability needs in a period.
    pub(super) fn needed(period: &Period<'_>) -> f64 {
        let interest = period.rate.abs().max(period.dividend_yield.abs());
        period.length() * (period.intensity / JUMPS_A_STEP + interest / INTEREST_A_STEP)
    }

    /// `steps` steps, of which `needed` are for stability.
    pub(super) fn new(steps: usize, needed: f64, is_american: bool) -> Self {
        let power = 1 + i32::from(is_american);
        Self { steps, knee: ((steps as f64 - needed) / (f64::from(power) * needed)).clamp(1e-6, 1.0), power }
    }

    /// The same spread of steps, each cut into `parts`.
    pub(super) fn split(self, parts: usize) -> Self {
        Self { steps: self.steps * parts, ..self }
    }

    /// The share of the stage that has gone by after `step` steps.
    pub(super) fn share(&self, step: usize) -> f64 {
        let s = step as f64 / self.steps as f64;
        s * (s * (1.0 + self.knee) / (s + self.knee)).powi(self.power)
    }

    /// Step number `step`, from 1, of a stage that is `length` years long.
    pub(super) fn step(&self, step: usize, length: f64) -> Step {
        let gone = |back: usize| length * self.share(step - back);
        match step {
            1 => Step { length: gone(0), memory: 0.0, foresight: 0.0 },
            _ => Step { length: gone(0) - gone(1) - (gone(1) - gone(2)) / 3.0, memory: 1.0 / 3.0, foresight: 1.0 },
        }
    }
}

/// One step of the second-order backward difference formula in s, or of Euler's at the start of a stage:
/// V⁺ − V − `memory`·(V − V⁻) = `length`·(the right-hand side at V⁺), with the jumps from V + `foresight`·(V − V⁻).
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) length: f64,
    pub(super) memory: f64,
    pub(super) foresight: f64,
}

//! Timing that stays meaningful on a busy machine.

use std::hint::black_box;

use jd_model::support::check;
use jd_model::{Contract, JumpDiffusion, Market, Pricer, Result, Valuation};

use crate::clock;

const MAX_ROUNDS: usize = 1_000_000;
/// The shortest stretch, in seconds, that is read off the clock. A quicker job is repeated to fill it.
const BATCH: f64 = 1e-3;
/// Bounds a batch when the job is too quick for the clock to see.
const MAX_REPEATS: u32 = 1 << 22;

/// Times jobs against each other.
///
/// Noise only ever adds time, and comes in bursts. So the jobs take turns, round after round, and each is credited
/// with its fastest round: a burst then spoils one round of every job, not every round of one. A job quicker than a
/// millisecond is repeated within its round.
#[derive(Clone, Debug, PartialEq)]
pub struct Timer {
    rounds: usize,
    budget: Option<f64>,
    processor_time: bool,
}

impl Default for Timer {
    fn default() -> Self {
        Self { rounds: 7, budget: None, processor_time: false }
    }
}

impl Timer {
    /// Sets the number of rounds, from 1 to 1,000,000; the default is 7.
    #[must_use]
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    /// Lets a job sit out the remaining rounds once it has used this many seconds. By default none does.
    #[must_use]
    pub fn budget(self, seconds: f64) -> Self {
        Self { budget: Some(seconds), ..self }
    }

    /// Counts the time that this process spends on a processor, summed over its threads, in place of the time that
    /// passes. Waiting for other programs then costs nothing, even in a job too long to escape them in any round.
    ///
    /// This has an effect on Linux and macOS only.
    #[must_use]
    pub fn processor_time(self) -> Self {
        Self { processor_time: true, ..self }
    }

    /// Times each of `jobs`, and returns their timings in the same order. The first error of any job ends the run.
    ///
    /// Jobs of different types can be given as `Box<dyn FnMut() -> Result<T>>`.
    pub fn time<T>(&self, jobs: impl IntoIterator<Item = impl FnMut() -> Result<T>>) -> Result<Vec<Timing<T>>> {
        self.time_by(if self.processor_time { &clock::processor } else { &clock::wall }, jobs)
    }

    /// Times each of `pricers` on one contract, and returns their timings in the same order.
    pub fn time_pricers(
        &self,
        pricers: &[impl Pricer],
        model: &JumpDiffusion,
        market: &Market,
        contract: &Contract,
    ) -> Result<Vec<Timing<Valuation>>> {
        self.time(pricers.iter().map(|pricer| || pricer.price(black_box(model), market, black_box(contract))))
    }

    fn time_by<T>(
        &self,
        now: &dyn Fn() -> f64,
        jobs: impl IntoIterator<Item = impl FnMut() -> Result<T>>,
    ) -> Result<Vec<Timing<T>>> {
        let rounds = check::count("rounds", self.rounds, 1, MAX_ROUNDS)?;
        let budget = self.budget.map(|seconds| check::positive("budget", seconds, "a time in seconds")).transpose()?;
        let mut runs = jobs.into_iter().map(|job| Run::start(job, now)).collect::<Result<Vec<_>>>()?;
        for _ in 1..rounds {
            for run in runs.iter_mut().filter(|run| budget.is_none_or(|budget| run.spent() < budget)) {
                let (_, seconds) = batch(&mut run.job, run.repeats, now)?;
                run.timing.rounds.push(seconds / f64::from(run.repeats));
            }
        }
        Ok(runs.into_iter().map(|run| run.timing).collect())
    }
}

/// A job that is being timed.
struct Run<F, T> {
    job: F,
    repeats: u32,
    timing: Timing<T>,
}

impl<T, F: FnMut() -> Result<T>> Run<F, T> {
    /// Finds how many repeats fill a batch; the first batch that is long enough counts as the first round.
    fn start(mut job: F, now: &dyn Fn() -> f64) -> Result<Self> {
        let mut repeats = 1;
        loop {
            let (output, seconds) = batch(&mut job, repeats, now)?;
            if seconds >= BATCH || repeats >= MAX_REPEATS {
                let timing = Timing { output, rounds: vec![seconds / f64::from(repeats)] };
                return Ok(Self { job, repeats, timing });
            }
            repeats *= 2;
        }
    }

    fn spent(&self) -> f64 {
        f64::from(self.repeats) * self.timing.rounds.iter().sum::<f64>()
    }
}

/// The last output of `repeats` calls, and the seconds that they took together.
fn batch<T>(job: &mut impl FnMut() -> Result<T>, repeats: u32, now: &dyn Fn() -> f64) -> Result<(T, f64)> {
    let start = now();
    for _ in 1..repeats {
        black_box(job()?);
    }
    let output = black_box(job()?);
    Ok((output, now() - start))
}

/// What a job returned and how long it took.
#[derive(Clone, Debug, PartialEq)]
pub struct Timing<T> {
    output: T,
    rounds: Vec<f64>,
}

impl<T> Timing<T> {
    /// What the job returned in its first round.
    pub fn output(&self) -> &T {
        &self.output
    }

    /// The seconds that one call took in the fastest round: the best estimate of its time on a quiet machine.
    pub fn seconds(&self) -> f64 {
        self.rounds.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The seconds that one call took in each round, in order. Their spread shows how noisy the machine was.
    pub fn round_seconds(&self) -> &[f64] {
        &self.rounds
    }
}

#[cfg(test)]
mod tests {
    use std::cell::{Cell, RefCell};

    use super::*;

    /// Times jobs of the given costs on a made-up clock, on which work that starts within `burst` takes 5 times as
    /// long. Also returns the order in which the jobs ran.
    fn simulate(timer: Timer, costs: &[f64], burst: std::ops::Range<f64>) -> (Vec<Timing<usize>>, Vec<usize>) {
        let (clock, order) = (&Cell::new(0.0), &RefCell::new(Vec::new()));
        let burst = &burst;
        let jobs = costs.iter().enumerate().map(|(index, cost)| {
            move || {
                clock.set(clock.get() + cost * if burst.contains(&clock.get()) { 5.0 } else { 1.0 });
                order.borrow_mut().push(index);
                Ok(index)
            }
        });
        (timer.time_by(&|| clock.get(), jobs).unwrap(), order.take())
    }

    #[test]
    fn jobs_take_turns_so_a_burst_of_noise_leaves_their_times_alone() {
        let (timings, order) = simulate(Timer::default().rounds(3), &[1.0, 2.0], 0.0..20.0);
        assert_eq!(order, [0, 1, 0, 1, 0, 1]);
        assert_eq!(timings[0].round_seconds(), [5.0, 5.0, 1.0]);
        assert_eq!((timings[0].seconds(), timings[1].seconds()), (1.0, 2.0));
        assert_eq!(*timings[1].output(), 1);
    }

    #[test]
    fn a_quick_job_is_repeated_and_credited_with_one_call() {
        let (timings, order) = simulate(Timer::default().rounds(2), &[1e-6], 0.0..0.0);
        assert!(order.len() >= 2_000);
        assert!((timings[0].seconds() / 1e-6 - 1.0).abs() < 1e-9);
    }

    #[test]
    fn a_slow_job_stops_at_its_budget() {
        let (timings, _) = simulate(Timer::default().budget(3.0), &[2.0, 0.125], 0.0..0.0);
        assert_eq!((timings[0].round_seconds().len(), timings[1].round_seconds().len()), (2, 7));
    }

    #[test]
    fn a_clock_that_stands_still_does_not_hang() {
        let timings = Timer::default().rounds(1).time_by(&|| 0.0, [|| Ok(())]).unwrap();
        assert_eq!(timings[0].seconds(), 0.0);
    }
}

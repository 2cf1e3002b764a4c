//! The paper's time steps, from expiry back to today.

use jd_model::limits::MAX_OPERATIONS;
use jd_model::support::{Period, Problem, check};
use jd_model::{Error, Result, Work};

use super::{CarrMayo, NAME, Scheme};
use crate::numerics::{Factors, Tridiagonal};
use crate::{Asymptote, JumpIntegral};

/// The paper's stopping rule (3.8): the change between iterates over the largest value.
const SETTLED: f64 = 1e-7;
/// The most jumps expected in one step. The iterations slow down in proportion.
const MOST_JUMPS_A_STEP: f64 = 20.0;
const MOST_ITERATIONS: usize = 1000;

/// The steps of one period.
struct Stepper {
    scheme: Scheme,
    /// Half the time step times the terms that the tridiagonal matrix holds.
    half_operator: Tridiagonal,
    /// Half the time step times the intensity.
    half_jumps: f64,
    /// Half the time step times the rate at which the jump half of the splitting discounts.
    half_decay: f64,
    matrix: Factors,
    jumps: Option<JumpIntegral>,
    integral: Vec<f64>,
    known: Vec<f64>,
    next: Vec<f64>,
    operations: u64,
}

impl Stepper {
    fn new(solver: &CarrMayo, period: &Period<'_>, nodes: &[f64], step: f64) -> Result<Self> {
        let decay = 0.5 * step * (period.rate + period.intensity);
        let (own_decay, half_decay) =
            if solver.scheme == Scheme::AndersenAndreasen { (0.0, decay) } else { (decay, 0.0) };
        let (variance, drift) = (period.vol * period.vol, period.drift());
        let row = |i: usize| {
            let (below, above) = (nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]);
            let lower = 0.5 * step * (variance - drift * above) / (below * (below + above));
            let upper = 0.5 * step * (variance + drift * below) / (above * (below + above));
            [lower, -lower - upper - own_decay, upper]
        };
        let half_operator = Tridiagonal::from_rows(nodes.len(), row);
        let implicit = Tridiagonal::from_rows(nodes.len(), |i| {
            let [lower, own, upper] = half_operator.row(i);
            [-lower, 1.0 - own, -upper]
        });
        let plan = |law| JumpIntegral::plan(law, nodes, solver.evaluator, solver.heat_steps);
        let zeros = || vec![0.0; nodes.len()];
        Ok(Self {
            scheme: solver.scheme,
            half_operator,
            half_jumps: 0.5 * step * period.intensity,
            half_decay,
            matrix: implicit.factor(),
            jumps: period.law.map(plan).transpose()?,
            integral: zeros(),
            known: zeros(),
            next: zeros(),
            operations: 0,
        })
    }

    fn integrate(&mut self, values: &[f64], beyond: [Asymptote; 2]) {
        if let Some(jumps) = &mut self.jumps {
            jumps.evaluate(values, beyond, &mut self.integral);
            self.operations += jumps.operations();
        }
    }

    /// Sets `known` to `values` after an explicit half step of the tridiagonal terms.
    fn explicit_half(&mut self, values: &[f64]) {
        self.known.copy_from_slice(values);
        self.half_operator.add_product(1.0, values, &mut self.known);
    }

    /// Sets `next` to `known` plus `share` of the integral, all over `divisor`, between the values at the `ends`.
    fn gather(&mut self, share: f64, divisor: f64, ends: [f64; 2]) {
        let scale = 1.0 / divisor;
        for ((next, known), integral) in self.next.iter_mut().zip(&self.known).zip(&self.integral) {
            *next = (known + share * integral) * scale;
        }
        let last = self.next.len() - 1;
        [self.next[0], self.next[last]] = ends;
    }

    fn implicit_half(&mut self) {
        self.matrix.solve(&mut self.next);
        self.operations += 3 * self.next.len() as u64;
    }

    /// Replaces `values` by one `iterate` after another until they settle. The first uses the integral in hand.
    fn iterate(&mut self, values: &mut Vec<f64>, beyond: [Asymptote; 2], iterate: impl Fn(&mut Self)) -> Result<()> {
        for iteration in 0..MOST_ITERATIONS {
            iterate(self);
            std::mem::swap(values, &mut self.next);
            let larger = |a: f64, b: f64| if a > b { a } else { b };
            let (change, size) = (values.iter().zip(&self.next)).fold((0.0, 0.0), |(change, size), (new, old)| {
                (larger(change, (new - old).abs()), larger(size, new.abs()))
            });
            if self.jumps.is_none() || iteration > 0 && change <= SETTLED * size {
                return Ok(());
            }
            self.integrate(values, beyond);
        }
        Err(Error::numerical(NAME, "the iteration on the jump integral does not settle", "use more steps"))
    }

    /// One step from the asymptotes `before` to those `after`; `prices` are the asset's at the two ends.
    fn step(
        &mut self,
        values: &mut Vec<f64>,
        before: [Asymptote; 2],
        after: [Asymptote; 2],
        prices: [f64; 2],
    ) -> Result<()> {
        let ends = [0, 1].map(|side| after[side].value(prices[side]));
        let (half_jumps, half_decay) = (self.half_jumps, self.half_decay);
        self.integrate(values, before);
        match self.scheme {
            Scheme::Lagged => {
                self.explicit_half(values);
                self.gather(2.0 * half_jumps, 1.0, ends);
                self.implicit_half();
                std::mem::swap(values, &mut self.next);
                Ok(())
            }
            Scheme::Picard => {
                self.explicit_half(values);
                self.known.iter_mut().zip(&self.integral).for_each(|(known, integral)| *known += half_jumps * integral);
                self.iterate(values, after, |stepper| {
                    stepper.gather(half_jumps, 1.0, ends);
                    stepper.implicit_half();
                })
            }
            Scheme::AndersenAndreasen => {
                self.known.iter_mut().zip(&*values).for_each(|(known, value)| *known = (1.0 - half_decay) * value);
                self.gather(half_jumps, 1.0, [0, 1].map(|side| 0.5 * (before[side].value(prices[side]) + ends[side])));
                self.implicit_half();
                std::mem::swap(values, &mut self.next);
                self.explicit_half(values);
                self.iterate(values, after, |stepper| stepper.gather(half_jumps, 1.0 + half_decay, ends))
            }
        }
    }
}

/// Today's values at the log prices `nodes`.
pub(super) fn march(solver: &CarrMayo, problem: &Problem<'_>, nodes: &[f64]) -> Result<(Vec<f64>, Work)> {
    let contract = problem.contract;
    let mut values: Vec<f64> = nodes.iter().map(|x| contract.intrinsic(x.exp())).collect();
    let (units, cash) = contract.payoff().legs(contract.strike());
    let mut beyond = [Asymptote::ZERO; 2];
    beyond[usize::from(contract.payoff().is_call())] = Asymptote::new(units, cash);
    let prices = [nodes[0].exp(), nodes[nodes.len() - 1].exp()];
    let mut work = Work::default();
    let periods: Vec<Period<'_>> = problem.periods().collect();
    let (all_steps, remedy) = (solver.steps.max(periods.len()) as f64, "give fewer steps or nodes");
    check::size("steps times nodes", all_steps * nodes.len() as f64, MAX_OPERATIONS / 30.0, remedy)?;
    for period in periods.iter().rev() {
        let steps_until = |time: f64| (solver.steps as f64 * time / contract.expiry()).round() as usize;
        let steps = (steps_until(period.end) - steps_until(period.start)).max(1);
        let step = period.length() / steps as f64;
        let pace = (period.intensity / MOST_JUMPS_A_STEP).max(-period.rate);
        if pace * step > 1.0 {
            let needed = (2.0 * pace * contract.expiry()).ceil() as usize;
            let reason = "a step holds too many jumps, or too much negative interest";
            return Err(Error::too_few_steps(NAME, solver.steps, needed, reason));
        }
        let mut stepper = Stepper::new(solver, period, nodes, step)?;
        let integrals = 2.0 * all_steps * stepper.jumps.as_ref().map_or(0, JumpIntegral::operations) as f64;
        check::size("the number of operations", integrals, MAX_OPERATIONS, remedy)?;
        let (carry, discount) = ((-period.dividend_yield * step).exp(), (-period.rate * step).exp());
        for _ in 0..steps {
            let after = beyond.map(|side| Asymptote::new(side.units * carry, side.cash * discount));
            stepper.step(&mut values, beyond, after, prices)?;
            beyond = after;
        }
        work += Work::new(steps as u64, (steps * nodes.len()) as u64, stepper.operations);
    }
    Ok((values, work))
}

//! How far the grid and the jumps must reach for what is cut off not to matter.
//!
//! Past each end of the grid the value is taken from its limit there, a line in the asset price. Above the grid that
//! errs by at most a fixed amount of cash, and below it by at most a multiple of the asset price as well. Doob's
//! inequality bounds the chance of ever getting there.

use jd_model::support::{Measure, Problem, jump_support};
use jd_model::{Barrier, JumpLaw, Law};

/// The log returns that the grid must cover.
#[derive(Clone, Copy, Debug)]
pub(super) struct Domain {
    pub(super) low: f64,
    pub(super) high: f64,
    /// The most, in currency, by which the value can differ from its limit above the grid.
    pub(super) scale: f64,
    /// A bound on the change in price from all that is cut off, in currency.
    pub(super) error: f64,
    /// The probability that each cut may leave out.
    tail: f64,
    /// Below this log return the value is within `scale` times e^(return − `bend`) of its limit.
    bend: f64,
    expected_jumps: f64,
}

impl Domain {
    /// The domain whose cuts change the price by at most `error`, in currency.
    pub(super) fn new(problem: &Problem<'_>, error: f64) -> Self {
        /// Two ends of the grid, of the jump law, and of the law of a step between dates.
        const CUTS: f64 = 6.0;
        let (contract, spot, path) = (problem.contract, problem.market.spot(), problem.log_return());
        let (strike, payoff, barrier) = (contract.strike(), contract.payoff(), contract.barrier());
        let (units, cash) = payoff.legs(strike);
        let carry = path.total(|period| period.rate.abs() + period.dividend_yield.abs()).min(200.0).exp();
        let growth = path.total(|period| (-period.rate).max(-period.dividend_yield).max(0.0)).min(200.0).exp();
        let dividends: f64 = problem.events().iter().map(|event| event.dividend).sum();
        let chance = |value: f64| (error / CUTS / value).clamp(1e-300, 1e-3);

        // The asset is gained or lost at a level, or paid out as dividends, only as far as it gets that high.
        let reached = spot * path.path_range(chance(spot * carry), Measure::Asset).1.exp();
        let highest =
            barrier.and_then(|barrier| barrier.high().or(barrier.low())).map_or(strike, |level| level.max(strike));
        let asset_at_stake =
            units.abs() * if payoff.is_call() { highest.max(spot) + dividends } else { strike }.min(reached);
        let amount = cash.abs().max(asset_at_stake).max(barrier.map_or(0.0, Barrier::rebate));
        let scale = amount * growth;
        let lowest =
            barrier.and_then(|barrier| barrier.low().or(barrier.high())).map_or(strike, |level| level.min(strike));
        let lowest = if units == 0.0 { lowest } else { lowest.min(amount) };
        let bend = (lowest / spot / (2.0 * carry)).ln();
        let tail = chance(scale);

        let (cash_low, high) = path.path_range(tail, Measure::Cash);
        let mut low = cash_low.max(path.path_range(chance(scale * (-bend).exp()), Measure::Asset).0);
        if dividends > 0.0 {
            // The asset gets down to a level only if, without its dividends, it gets down to that level plus them.
            let is_enough = |low: f64| {
                let allowed = tail * (bend - low).max(0.0).exp();
                allowed >= 1.0 || path.path_range(allowed, Measure::Cash).0.exp() >= low.exp() + dividends / spot
            };
            let mut stride = 0.1 * dividends.min(spot) / spot + 1e-3 * (high - low) + 1e-12;
            while low.is_finite() && !is_enough(low) {
                low -= stride;
                stride *= 1.3;
            }
        }
        Self { low, high, scale, error, tail, bend, expected_jumps: path.expected_jumps().max(1e-3) }
    }

    /// The probability that each of `count` steps between dates may leave out on either side.
    pub(super) fn step_tail(&self, count: usize) -> f64 {
        self.tail / count as f64
    }

    /// The log jumps to keep if those beyond them are moved in to them.
    pub(super) fn jump_range(&self, law: &Law) -> (f64, f64) {
        let tail = self.tail / self.expected_jumps;
        let (mut low, high) = jump_support(law, tail);
        // Far enough down the value hardly changes, so a longer tail can go.
        while low < -0.1 && law.cdf(0.95 * low) * (0.95 * low - self.bend).exp() <= tail {
            low *= 0.95;
        }
        (low, high)
    }
}

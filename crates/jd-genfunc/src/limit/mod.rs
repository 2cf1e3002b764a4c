//! Prices to a tolerance, from the generating function's limit of infinitely many time steps.

mod grid;
mod plan;
mod smoothing;

use std::collections::BTreeMap;

use jd_model::support::{LogReturn, Period, black, meet};
use jd_model::{Error, JumpDiffusion, JumpLaw, Market, Payoff, Result, Valuation, Work};

use crate::fft::NAME;
use grid::Grid;
use plan::Plan;

/// The node counts that are tried in turn while the diffusion is too small to smooth the payoff on them. The last is
/// the work limit.
const SIZES: [u32; 3] = [1 << 15, 1 << 18, 2_000_000];
/// Accuracies are powers of 1 over this, so that a chain shares its grids and each price is the same as on its own.
const ACCURACY_STEP: f64 = 32.0;
/// The power past which round-off leaves nothing to gain.
const FINEST_LEVEL: f64 = 10.0;

/// What the time to expiry adds up to.
struct Totals {
    spot: f64,
    forward: f64,
    discount: f64,
    /// The log return of a path with neither jumps nor diffusion.
    drift: f64,
    /// The diffusion's standard deviation.
    sd: f64,
    /// The mean number of jumps.
    jumps: f64,
    /// The probability that there is none.
    no_jump: f64,
    /// Whether every jump law has a density.
    has_density: bool,
}

/// The grids of one expiry, each made when a contract first needs it.
pub(crate) struct Limit<'a> {
    log_return: LogReturn<'a>,
    totals: Totals,
    plans: BTreeMap<i32, Plan<'a>>,
    grids: BTreeMap<(i32, u32), Grid>,
}

impl<'a> Limit<'a> {
    pub(crate) fn new(model: &'a JumpDiffusion, market: &'a Market, expiry: f64) -> Self {
        let log_return = LogReturn::new(model, market, 0.0, expiry);
        let jumps = log_return.expected_jumps();
        let totals = Totals {
            spot: market.spot(),
            forward: market.forward(expiry),
            discount: market.discount(expiry),
            drift: log_return.total(Period::drift),
            sd: log_return.diffusion_variance().sqrt(),
            jumps,
            no_jump: (-jumps).exp(),
            has_density: log_return
                .periods()
                .iter()
                .filter_map(|period| period.law)
                .all(|law| law.density(1.0).is_some()),
        };
        Self { log_return, totals, plans: BTreeMap::new(), grids: BTreeMap::new() }
    }

    /// The price of a European option, within `tolerance`.
    pub(crate) fn price(&mut self, payoff: Payoff, strike: f64, tolerance: f64) -> Result<Valuation> {
        let totals = &self.totals;
        let parity = Parity::new(totals, payoff, strike)?;
        // A quarter of the tolerance goes to the grid, since extrapolation can double that.
        let accuracy = 0.25 * tolerance / (totals.discount * parity.variation);
        let level = (-accuracy.log(ACCURACY_STEP)).ceil().clamp(3.0, FINEST_LEVEL) as i32;
        let plan = &*(self.plans.entry(level))
            .or_insert_with(|| Plan::new(&self.log_return, totals.drift, ACCURACY_STEP.powi(-level)));
        let smoothing = |nodes: u32| plan.extent() / f64::from(nodes) / plan.fineness;
        if !(plan.extent() < 1e9 && totals.drift.abs() < 1e9) {
            return Err(Error::numerical(NAME, "the log return has too wide a range", "check the jumps' parameters"));
        }

        let (mut best, mut work) = (Valuation::new(NAME, f64::NAN), Work::default());
        for nodes in SIZES {
            // A few times the nodes are a fair price for having no smoothing to remove.
            let enough = smoothing(SIZES[2].min(4 * nodes)) <= totals.sd;
            let grid = &*(self.grids.entry((level, nodes)))
                .or_insert_with(|| Grid::new(plan, totals, if enough { totals.sd } else { smoothing(nodes) }));
            work += grid.work;
            let expected = grid.expect(totals, parity.below, strike, 0.0);
            let (below, smoothed) =
                if enough { (expected.value, 0.0) } else { smoothing::removed(grid, totals, parity.below, strike) };
            let round_off = parity.round_off(totals, grid.work.nodes(), expected.slope);
            let gridded = parity.variation * plan.error * if enough { 1.0 } else { 2.0 };
            let error = totals.discount * (smoothed + gridded + round_off);
            if best.error().is_none_or(|least| error < least) {
                best = best.with_price(totals.discount * parity.value(below)).with_error(error);
            }
            // A finer grid shrinks only the smoothing's error.
            if error <= tolerance || enough || smoothed < round_off {
                break;
            }
        }
        meet(best.with_work(work), tolerance)
    }
}

/// An option as the payoff below its strike on the paths that jump, and a rest that is known exactly.
///
/// That payoff is bounded, so neither a heavy upper tail nor the round-off in it reaches a call.
struct Parity {
    below: Payoff,
    /// How many of `below` the option holds.
    sign: f64,
    /// The expected payment of the rest.
    known: f64,
    /// The total variation of `below`, in currency.
    variation: f64,
    /// The size of the terms in `known`, and what it moves by with the log moneyness.
    terms: f64,
    slope: f64,
    /// The size of the terms in the log moneyness.
    logs: f64,
}

impl Parity {
    fn new(totals: &Totals, payoff: Payoff, strike: f64) -> Result<Self> {
        let (below, sign, variation) = match payoff {
            Payoff::Put | Payoff::Call => (Payoff::Put, 1.0, strike),
            Payoff::DigitalPut => (Payoff::DigitalPut, 1.0, 1.0),
            Payoff::DigitalCall => (Payoff::DigitalPut, -1.0, 1.0),
            Payoff::AssetPut => (Payoff::AssetPut, 1.0, 2.0 * strike),
            Payoff::AssetCall => (Payoff::AssetPut, -1.0, 2.0 * strike),
            _ => return Err(Error::unsupported(NAME, format!("a {payoff}"), "use the method auto")),
        };
        // Past e^600 the paths without jumps have either no weight or no chance to end below the strike.
        let log_growth = totals.drift + 0.5 * totals.sd * totals.sd;
        let calm_forward = totals.spot * log_growth.min(600.0).exp();
        let calm = black(payoff, calm_forward, strike, totals.sd);
        let (units, cash) = if payoff.is_call() { payoff.legs(strike) } else { (0.0, 0.0) };
        let legs = units * (totals.forward - totals.no_jump * calm_forward) + cash * (1.0 - totals.no_jump);
        Ok(Self {
            below,
            sign,
            known: totals.no_jump * calm.value + legs,
            variation,
            terms: units * totals.forward + cash.abs(),
            slope: totals.no_jump * calm.slope,
            logs: 1.0 + totals.drift.abs() + (strike / totals.spot).ln().abs(),
        })
    }

    fn value(&self, below: f64) -> f64 {
        self.known + self.sign * below
    }

    /// The round-off in the expected payment, from a grid of `nodes` nodes whose own part has this `slope`.
    fn round_off(&self, totals: &Totals, nodes: u64, slope: f64) -> f64 {
        let sums = self.variation * (16.0 + 8.0 * totals.jumps + nodes as f64 / 16.0) + 8.0 * self.terms;
        f64::EPSILON * (sums + 4.0 * (self.logs + totals.jumps) * (self.slope.abs() + slope.abs()))
    }
}

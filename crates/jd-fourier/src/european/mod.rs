//! European calls, puts and digitals.

mod atoms;
pub(crate) mod grid;
mod risk;
mod rough;
pub(crate) mod row;
mod series;

use jd_model::limits::MAX_OPERATIONS;
use jd_model::support::{Problem, check};
use jd_model::{JumpDiffusion, Market, Payoff, Result, Valuation, Work};

use self::grid::{Demand, Grid};
use self::row::{Delivery, Estimate, Row};
use crate::transition::Transition;

/// The most terms in a series with a proven bound, and the most operations for its transform. Past either, taking out
/// the outcomes that do not fade is the faster way.
const MOST_TERMS: usize = 1 << 18;
const MOST_OPERATIONS: f64 = 1e10;

/// The European options of one expiry.
pub(crate) struct Expiry<'a> {
    transition: Transition<'a>,
    delivery: Delivery,
}

impl<'a> Expiry<'a> {
    /// The options as seen at time `from` that expire at time `to`, in years.
    pub(crate) fn new(model: &'a JumpDiffusion, market: &'a Market, from: f64, to: f64) -> Self {
        let transition = Transition::new(model, market, from, to);
        Self { delivery: Delivery::new(market, &transition), transition }
    }

    /// The price of the problem's payoff at expiry: from this many `terms`, or else within `tolerance` if that can be
    /// done.
    pub(crate) fn price(problem: &Problem<'_>, tolerance: f64, terms: Option<usize>) -> Result<Valuation> {
        let options = Expiry::new(problem.model, problem.market, 0.0, problem.contract.expiry());
        let row = options.row(problem.contract.payoff(), problem.contract.strike(), tolerance);
        Ok(options.valuation(options.prices(&[row], terms)?[0], 1))
    }

    /// As [`Delivery::row`].
    #[inline]
    pub(crate) fn row(&self, payoff: Payoff, strike: f64, tolerance: f64) -> Row {
        self.delivery.row(payoff, strike, tolerance)
    }

    /// The price of each of `rows`: from this many `terms`, or else within its tolerance if that can be done.
    pub(crate) fn prices(&self, rows: &[Row], terms: Option<usize>) -> Result<Vec<Estimate>> {
        if let Some(terms) = terms {
            return Ok(series::prices(&self.transition, &self.grid_of_size(rows, terms)?, rows));
        }
        let mut estimates = self.together(rows);
        for (estimate, row) in estimates.iter_mut().zip(rows) {
            if rows.len() > 1 && !meets(estimate, row) {
                *estimate = estimate.or_better(self.together(&[*row])[0]);
            }
            if !meets(estimate, row) {
                *estimate = self.without_series(row, *estimate);
            }
        }
        Ok(estimates)
    }

    fn grid_of_size(&self, rows: &[Row], terms: usize) -> Result<Grid> {
        let operations = terms as f64 * (self.transition.cost() + 8.0 * rows.len() as f64);
        check::size("the number of operations", operations, MAX_OPERATIONS, "give fewer nodes")?;
        Ok(Grid::of_size(&self.transition, &Demand::of(rows), terms))
    }

    fn grid(&self, demand: &Demand) -> Option<Grid> {
        let most = MOST_TERMS.min((MOST_OPERATIONS / self.transition.cost()) as usize);
        Grid::meeting(&self.transition, demand, most)
    }

    fn together(&self, rows: &[Row]) -> Vec<Estimate> {
        match self.grid(&Demand::of(rows)) {
            Some(grid) => series::prices(&self.transition, &grid, rows),
            None => vec![Estimate::NONE; rows.len()],
        }
    }

    /// The best price of a `row` whose series was too long, or gave an estimate that `missed` the tolerance.
    fn without_series(&self, row: &Row, missed: Estimate) -> Estimate {
        let best = missed.or_better(grid::far_from_the_money(&self.transition, row));
        // A series that was summed and missed has only round-off left, which a longer one does not cure.
        if meets(&best, row) || missed.terms > 0 || !row.is_finite() {
            return best;
        }
        best.or_better(rough::price(&self.transition, row).0)
    }

    /// An `estimate` as a result, for one of this many `rows` that shared their transform.
    pub(crate) fn valuation(&self, estimate: Estimate, rows: usize) -> Valuation {
        let operations = estimate.terms as f64 * (4.0 + self.transition.cost() / rows as f64);
        crate::valuation(estimate.price, estimate.error, Work::new(0, estimate.terms as u64, operations as u64))
    }
}

#[inline]
fn meets(estimate: &Estimate, row: &Row) -> bool {
    estimate.error <= row.tolerance && estimate.price.is_finite()
}

//! The Greeks of a European option, and the prices of nearby scenarios on the same frequencies.

use jd_model::support::Problem;
use jd_model::{Complex64, JumpDiffusion, Market, Result, Risk};

use super::grid::{self, Demand, Grid};
use super::row::{Estimate, Row};
use super::series::{self, Sizes};
use super::{Expiry, meets, rough};
use crate::MOST_WIDENING;
use crate::jet::{Jet, ageing};

/// How much tighter than the price's the series' error is made, since each derivative magnifies it.
const TIGHTER: f64 = 1e-7;
/// The same for a tapered series, which pays far more for accuracy.
const TIGHTER_IF_TAPERED: f64 = 0.5;

/// How the base case was priced.
#[derive(Clone, Copy)]
enum Route {
    Series(Grid),
    FarFromTheMoney,
    Rough(rough::Layout),
}

impl Expiry<'_> {
    /// The price and its Greeks: from this many `terms`, or else within `tolerance` if that can be done.
    pub(crate) fn risk(
        problem: &Problem<'_>,
        scenarios: &[(JumpDiffusion, Market)],
        tolerance: f64,
        terms: Option<usize>,
    ) -> Result<Risk> {
        let (contract, spot) = (problem.contract, problem.market.spot());
        let row_in = |expiry: &Expiry<'_>| expiry.row(contract.payoff(), contract.strike(), tolerance);
        let base = Expiry::new(problem.model, problem.market, 0.0, contract.expiry());
        let row = row_in(&base);
        let (route, estimate, jet) = base.route(&row, terms)?;
        let period = |expiry: &Expiry<'_>| Grid::spaced(&expiry.transition, &Demand::of([&row]).scaled(TIGHTER)).period;
        let widest = MOST_WIDENING * period(&base);
        let reprice = |model: &JumpDiffusion, market: &Market, from: f64| -> Result<f64> {
            let expiry = Expiry::new(model, market, from, contract.expiry());
            let row = row_in(&expiry);
            match expiry.price_by(route, &row).filter(|_| period(&expiry) <= widest) {
                Some(price) => Ok(price),
                None => Ok(expiry.route(&row, terms)?.1.price),
            }
        };
        let theta = match (problem.periods().next(), route) {
            (None, _) => 0.0,
            (Some(now), Route::Series(grid)) => ageing(&now, row.legs(grid.share()), base.terms(&grid, &row)),
            (Some(now), _) => {
                // The spot follows its drift between jumps. Held still, it would let the drift carry an outcome that
                // has a probability of its own across the strike, and the step in the price would pass for theta.
                let (drift, length) = (now.drift(), now.length());
                let wait = 1e-4 * length / (1.0 + now.intensity * length).sqrt().max(drift.abs() * length);
                let later =
                    |time: f64| reprice(problem.model, &problem.market.with_spot(spot * (drift * time).exp())?, time);
                let change = 2.0 * (later(wait)? - estimate.price) - 0.5 * (later(2.0 * wait)? - estimate.price);
                change / wait - drift * jet.slope.re
            }
        };
        let prices = scenarios.iter().map(|(model, market)| reprice(model, market, 0.0)).collect::<Result<_>>()?;
        Ok(jet.risk(base.valuation(estimate, 1), spot, theta, prices))
    }

    fn route(&self, row: &Row, terms: Option<usize>) -> Result<(Route, Estimate, Jet)> {
        let demand = Demand::of([row]);
        let grid = match terms {
            Some(terms) => Some(self.grid_of_size(&[*row], terms)?),
            None => self.grid(&demand.scaled(TIGHTER)),
        };
        let summed = grid.map(|grid| (grid, series::prices(&self.transition, &grid, &[*row])[0]));
        let far = grid::far_from_the_money(&self.transition, row);
        Ok(match summed {
            Some((grid, estimate)) if terms.is_some() || meets(&estimate, row) || estimate.error < far.error => {
                let terms = self.terms(&grid, row).map(|(z, term)| Jet::power(term, z));
                (Route::Series(grid), estimate, terms.fold(Jet::linear(row.legs(grid.share())), |sum, one| sum + one))
            }
            None if row.is_finite() && far.error > TIGHTER * row.tolerance => {
                let row = Row { tolerance: TIGHTER_IF_TAPERED * row.tolerance, ..*row };
                let (estimate, jet, layout) = rough::price(&self.transition, &row);
                (Route::Rough(layout), estimate, jet)
            }
            _ => {
                let asset = if far.price == 0.0 { 0.0 } else { row.units * row.asset };
                (Route::FarFromTheMoney, far, Jet::linear([asset, far.price - asset]))
            }
        })
    }

    /// The price of a `row` on the frequencies of another case, if that had any.
    fn price_by(&self, route: Route, row: &Row) -> Option<f64> {
        match route {
            Route::Series(grid) => Some(series::prices(&self.transition, &grid, &[*row])[0].price),
            Route::Rough(layout) if layout.has_series() => Some(rough::reprice(&self.transition, row, layout)),
            _ => None,
        }
    }

    /// Each point of the `grid` with its term in the price of a `row`.
    fn terms(&self, grid: &Grid, row: &Row) -> impl Iterator<Item = (Complex64, Complex64)> {
        let line = grid.line();
        let mut terms = self.transition.transform(line, grid.terms);
        series::make_terms(grid, line, row, &mut terms, &mut Sizes::default());
        terms.into_iter().enumerate().map(move |(index, term)| (line.point(index), term))
    }
}

//! Takes back the variance that a grid borrowed to smooth a payoff, when the diffusion has too little.

use std::f64::consts::TAU;

use jd_model::Payoff;
use jd_model::support::Extrapolation;

use super::Totals;
use super::grid::Grid;

/// The smoothings that are compared, each twice as wide as the next.
const LEVELS: usize = 6;

/// The expected payment of `payoff` on the grid's paths with no borrowed variance, and its error.
///
/// The smoothing's effect has a bound that holds for any law. Where the jumps have a density the effect is also a
/// series in the variance, which extrapolation removes. With atoms it can look so when it is not: sums of jumps may
/// lie on a comb too fine for the grid to show.
pub(super) fn removed(grid: &Grid, totals: &Totals, payoff: Payoff, strike: f64) -> (f64, f64) {
    let (units, cash) = payoff.legs(strike);
    let step = (units * strike + cash).abs();
    let mut values = Extrapolation::new(&[2.0, 4.0, 6.0]);
    // The probability within a deviation or so of the strike. It extrapolates to that of an atom there.
    let mut near = Extrapolation::new(&[1.0, 3.0, 5.0]);
    for level in (0..LEVELS).rev() {
        let variance = grid.borrowed * 4.0_f64.powi(level as i32);
        let extra = variance - grid.borrowed;
        let sd = (totals.sd * totals.sd + variance).sqrt();
        values.push(variance.sqrt(), grid.expect(totals, payoff, strike, extra).value);
        near.push(sd, -grid.expect(totals, Payoff::DigitalPut, strike, extra).slope * sd * TAU.sqrt());
    }
    let last = |table: &Extrapolation, column: usize| table.column(column)[LEVELS - 1 - column];

    // A kink's gain from smoothing is convex in the deviation, and a step's is under half a normal curve.
    let finest = last(&values, 0);
    let kink = (values.column(0)[LEVELS - 2] - finest).abs();
    let bounded = (finest, 1.5 * kink + 0.6 * step * last(&near, 0).abs());
    if !totals.has_density {
        return bounded;
    }
    let hidden = step * last(&near, 3).abs();
    let extrapolated = (0..=3).map(|column| {
        let changes = values.column(column).windows(2).rev().take(2).map(|pair| (pair[1] - pair[0]).abs());
        (last(&values, column), 2.0 * changes.sum::<f64>() + hidden)
    });
    extrapolated.fold(bounded, |best, next| if next.1 < best.1 { next } else { best })
}

//! Black's formula for every payoff.

use crate::Payoff;
use crate::support::{normal_cdf, normal_density};

/// The undiscounted value of a payoff on a lognormal asset, with its derivatives in the forward.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Black {
    /// The expected payoff, in currency.
    pub value: f64,
    /// The forward times the first derivative, in currency.
    pub slope: f64,
    /// The forward squared times the second derivative, in currency.
    pub curvature: f64,
}

/// The expected payoff when the asset is lognormal with mean `forward`, in currency like `strike`, and its log has
/// standard deviation `sd`, which may be 0.
#[inline]
pub fn black(payoff: Payoff, forward: f64, strike: f64, sd: f64) -> Black {
    weighted_black(payoff, strike, (forward / strike).ln(), sd, forward, 1.0)
}

/// [`black`] times a weight, given ln(forward/strike) and the weight both times the forward (`asset_weight`) and
/// alone (`cash_weight`), since that product can be finite when the forward is not.
#[inline]
pub(super) fn weighted_black(
    payoff: Payoff,
    strike: f64,
    moneyness: f64,
    sd: f64,
    asset_weight: f64,
    cash_weight: f64,
) -> Black {
    let (units, cash) = payoff.legs(strike);
    let side = if payoff.is_call() { 1.0 } else { -1.0 };
    if sd < 1e-150 || moneyness.is_infinite() {
        let paid = f64::from(side * moneyness > 0.0);
        return Black {
            value: paid * (units * asset_weight + cash * cash_weight),
            slope: paid * units * asset_weight,
            curvature: 0.0,
        };
    }
    let below = moneyness / sd - 0.5 * sd;
    let asset = if units == 0.0 { 0.0 } else { units * asset_weight * normal_cdf(side * (below + sd)) };
    let at_strike = side * cash_weight * normal_density(below) / sd;
    let step = units * strike + cash;
    Black {
        value: asset + cash * cash_weight * normal_cdf(side * below),
        slope: asset + step * at_strike,
        curvature: at_strike * units * strike - step * at_strike * (below + sd) / sd,
    }
}

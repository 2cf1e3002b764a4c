//! What a lattice node pays at expiry.

use jd_model::Payoff;

/// The payment at a node where the asset is at `spot`, on a lattice whose nodes are `spacing` apart in log price.
///
/// Calls and puts pay as written. A digital pays for the share of the node's cell that is in the money, since its
/// price would otherwise swing by a whole node's probability. The cell is two spacings wide: between jumps the
/// lattice visits every other node.
#[inline]
pub(crate) fn at_node(payoff: Payoff, strike: f64, spot: f64, spacing: f64) -> f64 {
    if payoff.is_vanilla() {
        return payoff.value(spot, strike);
    }
    let above = 0.5 * (spot / strike).ln() / spacing;
    let share = (0.5 + if payoff.is_call() { above } else { -above }).min(1.0);
    match payoff.legs(strike) {
        _ if share <= 0.0 => 0.0,
        (0.0, cash) => share * cash,
        (units, cash) => share * (units * spot + cash),
    }
}

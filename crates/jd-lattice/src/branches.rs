//! Three branches that match a mean and a variance.

/// The weights of the moves −1, 0 and 1 that have this `mean` and `variance`, in units of one move.
pub(crate) fn three_branches(mean: f64, variance: f64) -> [f64; 3] {
    let square = variance + mean * mean;
    [0.5 * (square - mean), 1.0 - square, 0.5 * (square + mean)]
}

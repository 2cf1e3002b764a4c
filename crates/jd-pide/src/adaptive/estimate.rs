//! The passes extrapolated, and how far that may be from the limit.

use jd_model::support::Extrapolation;

use super::reading::Reading;

/// The fewest passes that give an estimate.
pub(super) const FEWEST_PASSES: usize = 4;

fn table(values: impl Iterator<Item = f64>) -> Extrapolation {
    let mut table = Extrapolation::new(&[2.0]);
    (0..).zip(values).for_each(|(pass, value)| table.push(0.5_f64.powi(pass), value));
    table
}

/// The limit of `values` from passes that each halve the time step. The error of the steps, which is second-order,
/// is removed; that of the mesh is of higher order.
pub(super) fn limit(values: impl Iterator<Item = f64>) -> f64 {
    let table = table(values);
    let column = table.column(usize::from(table.levels() > 1));
    column[column.len() - 1]
}

/// The error of the last extrapolated value, from its changes; infinite if they do not shrink.
fn error_of(values: impl Iterator<Item = f64>) -> f64 {
    let table = table(values);
    let ([.., a, b, c], [.., x, y, z]) = (table.column(1), table.column(0)) else { return f64::INFINITY };
    let (last, earlier) = ((c - b).abs(), (b - a).abs());
    // Two values can agree by chance, so the change before counts too, shrunk as fast as is plausible.
    let regular = (0.5_f64 * last).max(earlier * 0.05_f64);
    // Where the passes converge more slowly than they should, the changes to come add up to more than the last.
    let slowness = ((z - y) / (y - x)).abs().min(last / earlier).min(0.8);
    regular.max(1.5 * last * slowness / (1.0 - slowness))
}

/// The estimated error of [`limit`] of the prices, in currency.
pub(super) fn error(readings: &[Reading]) -> f64 {
    let at_spot = error_of(readings.iter().map(|reading| reading.price));
    let nearby = [0, 1].map(|side| error_of(readings.iter().map(|reading| reading.neighbours[side])));
    at_spot.max(0.6_f64 * nearby[0].max(nearby[1]))
}

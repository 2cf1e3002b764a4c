//! The price and its derivatives at the spot, which is seldom a node.

use std::ops::Range;

use super::layer::Layer;
use super::polynomial::Jet;
use super::terms::Terms;

/// The value at the spot.
pub(super) struct Reading {
    /// The value and its first two derivatives in the log price, in currency.
    pub(super) jet: Jet,
    /// How far off the value may be because the grid does not resolve what is near the spot, in currency.
    pub(super) doubt: f64,
    /// The nodes that it comes from; `None` if the option is exercised now.
    pub(super) nodes: Option<Range<usize>>,
}

/// Reads `layer` at `spot`, in currency. `diffuses` is whether the last steps smoothed the value between nodes.
pub(super) fn read(terms: &Terms<'_>, layer: &Layer, spot: f64, diffuses: bool) -> Reading {
    let (place, spacing) = (terms.grid.place(spot), terms.grid.spacing);
    let from = |nodes: Range<usize>| {
        let ([value, slope, bend], doubt) = layer.interpolate(place, nodes.clone());
        Reading { jet: [value, slope / spacing, bend / (spacing * spacing)], doubt, nodes: Some(nodes) }
    };
    let smooth = layer.smooth_nodes(place);
    if !terms.is_american || terms.knocks_in() || smooth.len() < 3 {
        return from(smooth);
    }

    // The value is not smooth across the exercise boundary, so only the nodes on the spot's side of it are used.
    let paying = terms.paying_nodes();
    let premium = |node: usize| layer.values[node] - terms.paid.at(terms.assets[node]);
    // A wall's node is worth the payoff even where the holder waits right up to it.
    let is_held = |node: &usize| {
        let node = (*node).clamp(smooth.start + 1, smooth.end - 2);
        !paying.contains(&node) || premium(node) > 0.0
    };
    let below = (place as usize).clamp(smooth.start, smooth.end - 2);
    let around = below.saturating_sub(1).max(smooth.start)..(below + 3).min(smooth.end);
    let held_around = around.clone().filter(is_held).count();
    let mut doubt = 0.0;
    if held_around > 0 && held_around < around.len() {
        doubt = around.map(premium).fold(0.0, f64::max) * if diffuses { 0.002 } else { 0.3 };
    }
    let asset = terms.paid.units * spot;
    let exercised = Reading { jet: [terms.contract.intrinsic(spot), asset, asset], doubt, nodes: None };
    let Some(held) = (below..below + 2).find(is_held) else { return exercised };
    let start = (smooth.start..=held).rev().take_while(is_held).last().unwrap_or(held);
    let end = (held..smooth.end).take_while(is_held).last().unwrap_or(held);
    let mut reading = from(start..end + 1);
    reading.doubt += doubt;
    // Past the boundary the premium, extended from the held side, is negative or has turned to rise again.
    let slope = reading.jet[1] - asset;
    let has_turned = (start > below && slope < 0.0) || (end <= below && slope > 0.0);
    if terms.in_the_money(place) && (has_turned || reading.jet[0] <= exercised.jet[0]) {
        return Reading { doubt: reading.doubt, ..exercised };
    }
    reading
}

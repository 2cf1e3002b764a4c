//! Today's price and Greeks, read off the mesh.

use std::ops::Range;

use super::layer::Layer;
use super::mesh::Mesh;
use super::plan::Plan;
use super::terms::Terms;
use super::timetable::Step;
use crate::numerics::derivatives;

/// The nodes that a reading is interpolated through.
const NODES: usize = 6;
/// How far from the spot its neighbours are, as a share of the width over which the value bends.
const NEARBY: f64 = 0.3;

/// What one pass gives.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) price: f64,
    pub(super) delta: f64,
    pub(super) gamma: f64,
    pub(super) theta: f64,
    /// Whether the holder exercises now.
    pub(super) is_exercised: bool,
    /// The values a little below and above the spot. An error that happens to vanish at the spot shows in them.
    pub(super) neighbours: [f64; 2],
}

/// The nodes around `x` between which the value is smooth; `None` inside the exercise region.
fn smooth_nodes(terms: &Terms, mesh: &Mesh, layer: &Layer, x: f64) -> Option<Range<usize>> {
    let cell = mesh.cell(x).clamp(layer.span.start, layer.span.end - 2);
    let piece = mesh.piece(cell);
    let is_exercised = |node: &usize| layer.is_exercised(terms, mesh, *node);
    if is_exercised(&cell) && is_exercised(&(cell + 1)) {
        return None;
    }
    // The second derivative jumps at an exercise boundary, which is near the first exercised node, or on it at a seam.
    let low = (piece.start + 1..=cell).rev().take(NODES).find(is_exercised).map_or(piece.start, |node| node + 1);
    let high = (cell + 1..piece.end - 1).take(NODES).find(is_exercised).unwrap_or(piece.end);
    let (low, high) =
        if high - low < 4 { (low.max(piece.start + 1) - 1, (high + 1).min(piece.end)) } else { (low, high) };
    let count = NODES.min(high - low);
    let first = (cell + 1).saturating_sub(count / 2).clamp(low, high - count);
    Some(first..first + count)
}

/// The value at `x` with its first two derivatives in x, and the nodes that gave them; `None` if it is exercised.
fn held_value(terms: &Terms, mesh: &Mesh, layer: &Layer, x: f64) -> Option<([f64; 3], Range<usize>)> {
    let near = smooth_nodes(terms, mesh, layer, x)?;
    let (nodes, price) = (&mesh.nodes[near.clone()], terms.spot * x.exp());
    let value = derivatives(nodes, &layer.now.rest[near.clone()], x).map(|rest| rest + layer.now.slope() * price);
    if !layer.paying.is_empty() && terms.pays_at(x) {
        // Past the boundary the free values' parabola rises again.
        let outward = f64::from(x > nodes[nodes.len() - 1]) - f64::from(x < nodes[0]);
        if value[0] <= terms.legs.value(price) || outward * (value[1] - terms.legs.units * price) > 0.0 {
            return None;
        }
    }
    Some((value, near))
}

/// Reads a layer whose last step was `step`.
pub(super) fn read(plan: &Plan<'_>, mesh: &Mesh, layer: &Layer, step: Step) -> Reading {
    let (terms, spot) = (&plan.terms, plan.terms.spot);
    let neighbours = [layer.span.start, layer.span.end - 1].map(|end| {
        let x = (0.5 * mesh.nodes[end]).clamp(-NEARBY * plan.bend, NEARBY * plan.bend);
        held_value(terms, mesh, layer, x).map_or_else(|| terms.legs.value(spot * x.exp()), |held| held.0[0])
    });
    let Some(([price, slope, curvature], near)) = held_value(terms, mesh, layer, 0.0) else {
        let (price, delta) = (terms.legs.value(spot), terms.legs.units);
        return Reading { price, delta, gamma: 0.0, theta: 0.0, is_exercised: true, neighbours };
    };
    let [now, before, earlier] = [&layer.now, &layer.before, &layer.spare]
        .map(|slice| derivatives(&mesh.nodes[near.clone()], &slice.rest[near.clone()], 0.0)[0] + slice.slope() * spot);
    Reading {
        price,
        delta: slope / spot,
        gamma: (curvature - slope) / (spot * spot),
        theta: (step.memory * (before - earlier) - (now - before)) / step.length,
        is_exercised: false,
        neighbours,
    }
}

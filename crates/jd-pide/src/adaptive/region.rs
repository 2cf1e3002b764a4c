//! The asset prices at which the holder exercises, read off the mesh.

use super::layer::Layer;
use super::mesh::Mesh;
use super::terms::Terms;
use crate::ExerciseRegion;

/// The runs of exercised nodes as intervals of the asset's price. `edge(inside, outside)` is the log moneyness of
/// the boundary between two neighbours.
fn intervals(
    terms: &Terms,
    mesh: &Mesh,
    is_exercised: impl Fn(usize) -> bool,
    edge: impl Fn(usize, usize) -> f64,
) -> Vec<(f64, f64)> {
    let last = mesh.len() - 1;
    let (low, high) = terms
        .continuous(jd_model::Knock::Out)
        .map_or((f64::NEG_INFINITY, f64::INFINITY), |levels| (levels.low, levels.high));
    let mut intervals = Vec::new();
    // An end node's value is given, so it counts as its neighbour does.
    let mut node = 1;
    while let Some(first) = (node..last).find(|node| is_exercised(*node)) {
        node = (first..last).find(|node| !is_exercised(*node)).unwrap_or(last);
        let from = if first == 1 { low } else { edge(first, first - 1) };
        let to = if node == last { high } else { edge(node - 1, node) };
        intervals.push((terms.spot * from.min(to).exp(), terms.spot * to.max(from).exp()));
    }
    intervals
}

/// What holding on is worth over exercise, at a node.
fn gain(terms: &Terms, mesh: &Mesh, layer: &Layer, node: usize) -> f64 {
    layer.now.rest[node] - layer.now.rest_of(terms.legs, mesh.prices[node])
}

/// The region on an exercise date, from the layer just after it.
pub(super) fn on_date(terms: &Terms, mesh: &Mesh, layer: &Layer, time: f64) -> ExerciseRegion {
    let (nodes, gain) = (&mesh.nodes, |node| gain(terms, mesh, layer, node));
    let edge = |inside: usize, outside: usize| match terms.pays_at(nodes[outside]) {
        true => nodes[inside] + (nodes[outside] - nodes[inside]) * gain(inside) / (gain(inside) - gain(outside)),
        false => terms.strike,
    };
    ExerciseRegion::new(time, intervals(terms, mesh, |node| terms.pays_at(nodes[node]) && gain(node) < 0.0, edge))
}

/// The region of an American option after a time step.
pub(super) fn at_any_time(terms: &Terms, mesh: &Mesh, layer: &Layer, time: f64) -> ExerciseRegion {
    let nodes = &mesh.nodes;
    let edge = |inside: usize, outside: usize| {
        // The gain is a parabola that starts at the boundary, so its root is a straight line.
        let further = |cells: usize| if outside > inside { inside + cells } else { inside.wrapping_sub(cells) };
        let (near, far) = (further(1), further(2));
        if !layer.paying.contains(&far) {
            return nodes[inside];
        }
        let [near_root, far_root] = [near, far].map(|node| gain(terms, mesh, layer, node).max(0.0).sqrt());
        let cells_back = if far_root > near_root { (near_root / (far_root - near_root)).min(2.0) } else { 1.0 };
        nodes[near] - cells_back * (nodes[far] - nodes[near])
    };
    ExerciseRegion::new(time, intervals(terms, mesh, |node| layer.is_exercised(terms, mesh, node), edge))
}

//! The asset prices at which the holder exercises, read off the mesh.

use jd_model::Knock;

use super::layer::Layer;
use super::mesh::Mesh;
use super::terms::Terms;
use crate::ExerciseRegion;

/// The region at `time` that the runs of exercised nodes make. `edge(inside, outside)` is the log moneyness of the
/// boundary between two neighbours.
pub(super) fn from_nodes(
    terms: &Terms,
    mesh: &Mesh,
    time: f64,
    is_exercised: impl Fn(usize) -> bool,
    edge: impl Fn(usize, usize) -> f64,
) -> ExerciseRegion {
    let last = mesh.len() - 1;
    let (low, high) =
        terms.continuous(Knock::Out).map_or((f64::NEG_INFINITY, f64::INFINITY), |levels| (levels.low, levels.high));
    let mut intervals = Vec::new();
    // An end node's value is given, so it counts as its neighbour does.
    let mut node = 1;
    while let Some(first) = (node..last).find(|node| is_exercised(*node)) {
        node = (first..last).find(|node| !is_exercised(*node)).unwrap_or(last);
        let from = if first == 1 { low } else { edge(first, first - 1) };
        let to = if node == last { high } else { edge(node - 1, node) };
        intervals.push((terms.spot * from.min(to).exp(), terms.spot * to.max(from).exp()));
    }
    ExerciseRegion::new(time, intervals)
}

/// The region of an American option after a time step.
pub(super) fn after_step(terms: &Terms, mesh: &Mesh, layer: &Layer, time: f64) -> ExerciseRegion {
    let nodes = &mesh.nodes;
    let edge = |inside: usize, outside: usize| {
        // The value over the payoff is a parabola that starts at the boundary, so its root is a straight line.
        let far = (2 * outside).wrapping_sub(inside);
        if !layer.paying.contains(&far) {
            return nodes[inside];
        }
        let root =
            |node: usize| (layer.now.rest[node] - layer.now.rest_of(terms.legs, mesh.prices[node])).max(0.0).sqrt();
        let cells_back =
            if root(far) > root(outside) { (root(outside) / (root(far) - root(outside))).min(2.0) } else { 1.0 };
        nodes[outside] - cells_back * (nodes[far] - nodes[outside])
    };
    from_nodes(terms, mesh, time, |node| layer.is_exercised(terms, mesh, node), edge)
}

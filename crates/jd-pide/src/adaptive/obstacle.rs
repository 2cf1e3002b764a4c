//! One implicit step in which the values may not fall below what exercise pays.
//!
//! The nodes are ordered so that exercise pays at the low end. After elimination from the high end, the highest
//! exercised node shows at once (Brennan and Schwartz). Usually all below it are exercised too; if not, as under
//! negative rates, the rest is solved exactly by freeing one node at a time.

use crate::numerics::{Tridiagonal, substitute};

/// The step's equations, and what the position of the boundary inside a cell depends on.
pub(super) struct System<'a> {
    pub(super) matrix: &'a Tridiagonal,
    /// What exercise pays at the first nodes; it pays nothing at the others.
    pub(super) payoff: &'a [f64],
    /// The width of the cell below a node.
    pub(super) width: &'a dyn Fn(usize) -> f64,
    /// The diffusion and the drift's size, each times the step's length.
    pub(super) diffusion: f64,
    pub(super) drift: f64,
}

/// A node's equation for its value over the payoff, with the nodes freed so far eliminated.
#[derive(Clone, Copy, Debug, Default)]
struct Link {
    row: [f64; 3],
    /// Above 0 if holding on is worth more than exercise, when the linked nodes are exercised.
    gain: f64,
    below: usize,
    above: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Obstacle {
    coupling: Vec<f64>,
    gains: Vec<f64>,
    links: Vec<Link>,
    freed: Vec<usize>,
}

impl Obstacle {
    pub(super) fn new(nodes: usize) -> Self {
        Self { coupling: vec![0.0; nodes], gains: vec![0.0; nodes], links: Vec::new(), freed: Vec::new() }
    }

    /// Solves in place, between the two given end values. An exercised node gets exactly its payoff.
    #[inline(always)]
    pub(super) fn solve(&mut self, system: &System<'_>, values: &mut [f64]) {
        let System { matrix, payoff, .. } = system;
        let paying = payoff.len().min(values.len() - 1);
        self.gains[..paying].copy_from_slice(&values[..paying]);
        matrix.eliminate(values, &mut self.coupling);
        let (coupling, first) = (&self.coupling[..paying], values[0]);
        let at_least = |node: usize| if node == 0 { first } else { payoff[node] };
        let Some(top) = (1..paying).rev().find(|&i| values[i] + coupling[i] * at_least(i - 1) <= payoff[i]) else {
            return substitute(values, &self.coupling, 0);
        };
        matrix.add_product(-1.0, &payoff[..payoff.len().min(top + 2)], &mut self.gains);
        self.gains[1] -= matrix.row(1)[0] * (first - payoff[0]);
        if self.gains[1..top].iter().fold(true, |all, gain| all & (*gain <= 0.0)) {
            values[1..=top].copy_from_slice(&payoff[1..=top]);
        } else {
            self.free_nodes(system, top, values);
        }
        // Below `top`, nodes can be freed that free it in turn.
        let highest = (1..=top).rev().find(|node| values[*node] == payoff[*node]).unwrap_or(0);
        let (excess, is_real) = if highest == top { self.excess(system, top, values) } else { (0.0, true) };
        values[top] += excess;
        substitute(values, &self.coupling, top);
        if !is_real {
            values[top] = payoff[top];
        }
    }

    /// Solves for the nodes up to `top`, all above which are free and already eliminated.
    fn free_nodes(&mut self, system: &System<'_>, top: usize, values: &mut [f64]) {
        let (payoff, coupling) = (system.payoff, self.coupling[top]);
        let Self { gains, links, freed, .. } = self;
        let link = |node: usize, row, gain| Link { row, gain, below: node.saturating_sub(1), above: node + 1 };
        links.clear();
        links.push(Link::default());
        links.extend((1..top).map(|node| link(node, system.matrix.row(node), gains[node])));
        links.push(link(top, [-coupling, 1.0, 0.0], values[top] + coupling * payoff[top - 1] - payoff[top]));
        links.push(Link::default());
        freed.clear();
        let mut node = 1;
        while node <= top {
            let Link { row: [lower, own, upper], gain, below, above } = links[node];
            if gain > 0.0 {
                freed.push(node);
                let (under, over) = (links[below].row[2] / own, links[above].row[0] / own);
                let link = &mut links[below];
                (link.row[1], link.row[2]) = (link.row[1] - under * lower, -under * upper);
                (link.gain, link.above) = (link.gain - under * gain, above);
                let link = &mut links[above];
                (link.row[0], link.row[1]) = (-over * lower, link.row[1] - over * upper);
                (link.gain, link.below) = (link.gain - over * gain, below);
            }
            node = if gain > 0.0 && below > 0 { below } else { above };
        }
        values[1..=top].copy_from_slice(&payoff[1..=top]);
        for &node in freed.iter().rev() {
            let Link { row: [lower, own, upper], gain, below, above } = links[node];
            let over = |other: usize| if (1..=top).contains(&other) { values[other] - payoff[other] } else { 0.0 };
            values[node] += (gain - lower * over(below) - upper * over(above)) / own;
        }
    }

    /// The value over the payoff at `top` of the parabola that leaves the payoff at the true boundary, and whether
    /// that node is really free.
    ///
    /// Putting the boundary on a node costs a second-order error that jumps about as the mesh is refined. Giving the
    /// next node's equation the parabola's value removes it.
    fn excess(&self, system: &System<'_>, top: usize, values: &[f64]) -> (f64, bool) {
        let payoff = system.payoff;
        if top + 2 >= payoff.len().min(values.len()) {
            return (0.0, false);
        }
        let (width, coupling) = ((system.width)(top + 1), self.coupling[top + 1]);
        // It is a parabola across the cell only while diffusion outweighs both the drift and the time derivative.
        let trust = (coupling / 0.3).clamp(0.0, 1.0) * (2.0 - system.drift * width / system.diffusion).clamp(0.0, 1.0);
        let rise = -0.5 * self.gains[top] / system.diffusion * width * width;
        if !(trust > 0.0 && rise > 0.0) {
            return (0.0, false);
        }
        let gap = 1.0 - (values[top + 1] + coupling * payoff[top] - payoff[top + 1]) / rise;
        let offset = (gap / (1.0 + (1.0 - (1.0 - coupling) * gap).max(0.0).sqrt())).clamp(-0.5, 1.0);
        (trust * rise * offset * offset, offset < 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn several_exercise_regions_satisfy_the_complementarity_conditions() {
        const NODES: usize = 60;
        let matrix = Tridiagonal::from_rows(NODES, |_| [-4.0, 8.1, -4.0]);
        let payoff: Vec<f64> = (0..50).map(|i| 1.0 + (0.45 * f64::from(i)).sin() - 0.01 * f64::from(i)).collect();
        let mut values = [0.02; NODES];
        (values[0], values[NODES - 1]) = (1.5, 0.0);
        let system = System { matrix: &matrix, payoff: &payoff, width: &|_| 1.0, diffusion: 1.0, drift: 5.0 };
        Obstacle::new(NODES).solve(&system, &mut values);
        let is_exercised = |node: usize| payoff.get(node) == Some(&values[node]);
        for node in 1..NODES - 1 {
            let residual = 8.1 * values[node] - 4.0 * (values[node - 1] + values[node + 1]) - 0.02;
            assert!(residual > -1e-12 && payoff.get(node).is_none_or(|payoff| values[node] >= *payoff));
            assert!(is_exercised(node) || residual < 1e-12);
        }
        assert_eq!((1..NODES).filter(|node| is_exercised(*node) && !is_exercised(node - 1)).count(), 4);
    }
}

//! The three-point equations in space.
//!
//! Let L = D·∂² + μ·∂, and let ψ be the function that is 1 at a node, 0 at its neighbours, and solves the adjoint
//! equation in between. Then ∫ψ·Lu is exactly a sum over the three nodes, whatever the ratio of drift to diffusion.
//! The rest of the equation is integrated against ψ by a rule that is exact for quadratics. This is fourth-order
//! where diffusion rules, third-order and upwind where drift does, and exact for a steady layer at a barrier.

use super::mesh::Mesh;

/// Three weights for each node: for the node below, itself, and the node above.
#[derive(Clone, Debug)]
pub(super) struct Rows(pub(super) [Vec<f64>; 3]);

impl Rows {
    fn zeros(nodes: usize) -> Self {
        Self(std::array::from_fn(|_| vec![0.0; nodes]))
    }

    /// Sets a row from its outer weights and the sum of all three.
    fn set(&mut self, node: usize, [below, above]: [f64; 2], sum: f64) {
        [self.0[0][node], self.0[1][node], self.0[2][node]] = [below, sum - below - above, above];
    }

    #[inline(always)]
    pub(super) fn row(&self, node: usize) -> [f64; 3] {
        [self.0[0][node], self.0[1][node], self.0[2][node]]
    }

    /// One row times the values at its three nodes.
    pub(super) fn times(&self, node: usize, values: &[f64]) -> f64 {
        self.row(node).iter().zip(values).map(|(weight, value)| weight * value).sum()
    }

    /// Adds `factor` times each inner row's product with `values` to `sums`.
    #[inline(always)]
    pub(super) fn add_product(&self, factor: f64, values: &[f64], sums: &mut [f64]) {
        let count = values.len() - 2;
        let [below, own, above] = self.0.each_ref().map(|weights| &weights[1..][..count]);
        let (lower, middle, upper, sums) =
            (&values[..count], &values[1..][..count], &values[2..], &mut sums[1..][..count]);
        for i in 0..count {
            sums[i] += factor * (below[i] * lower[i] + own[i] * middle[i] + above[i] * upper[i]);
        }
    }
}

/// The equations of one mesh for one diffusion and drift. Each ψ is scaled to integrate to 1.
#[derive(Clone, Debug)]
pub(super) struct Stencil {
    /// Half the variance a year.
    pub(super) diffusion: f64,
    pub(super) drift: f64,
    /// ∫ψ·Lu from the values of u.
    pub(super) operator: Rows,
    /// ∫ψ·f from the values of f.
    pub(super) mass: Rows,
    /// ∫ψ·f from the means of f under each node's hat function, for an f with kinks or steps between nodes.
    pub(super) mass_of_means: Rows,
}

/// One side of ψ: the coupling to the neighbour, and the integrals of ψ times the powers 0 to 2 of the distance.
#[derive(Clone, Copy)]
struct Side {
    coupling: f64,
    moments: [f64; 3],
}

/// The sides of the two ψ that meet a cell: that of its lower node, then that of its upper node.
fn cell_sides(width: f64, diffusion: f64, drift: f64) -> [Side; 2] {
    // The moments of a density proportional to e^(zt) on [0, 1] give those of ψ, by parts.
    let z = if drift == 0.0 { 0.0 } else { drift.abs() * width / diffusion };
    let (powers, against) = if z < 0.25 {
        let square = z * z;
        let mean = 0.5 + z * (1.0 / 12.0 - square * (1.0 / 720.0 - square * (1.0 / 30_240.0 - square / 1_209_600.0)));
        let variance = 1.0 / 12.0 - square * (1.0 / 240.0 - square * (1.0 / 6048.0 - square / 172_800.0));
        let skew = -z * (1.0 / 120.0 - square * (1.0 / 1512.0 - square / 28_800.0));
        let powers = [mean, variance + mean * mean, skew + mean * (3.0 * variance + mean * mean)];
        (powers, diffusion / width * (1.0 - z * (1.0 - mean)))
    } else {
        let excess = 1.0 / z.exp_m1();
        let first = 1.0 + excess - 1.0 / z;
        let second = 1.0 + excess - 2.0 * first / z;
        ([first, second, 1.0 + excess - 3.0 * second / z], drift.abs() * excess)
    };
    let [first, second, third] = powers;
    let mirrored = [1.0 - first, 1.0 - 2.0 * first + second, 1.0 - 3.0 * (first - second) - third];
    let side = |coupling, [first, second, third]: [f64; 3]| Side {
        coupling,
        moments: [width * first, width * width * second / 2.0, width * width * width * third / 3.0],
    };
    let (along, against) = (side(against + drift.abs(), powers), side(against, mirrored));
    if drift >= 0.0 { [along, against] } else { [against, along] }
}

/// The outer weights of the three-point rule with the mean and mean square `wanted`, from three that have those
/// `given`.
fn matching(wanted: [f64; 2], given: [[f64; 2]; 3]) -> [f64; 2] {
    let [below, above, wanted] =
        [given[0], given[2], wanted].map(|other| [other[0] - given[1][0], other[1] - given[1][1]]);
    let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
    let inverse = 1.0 / cross(below, above);
    [cross(wanted, above) * inverse, cross(below, wanted) * inverse]
}

impl Stencil {
    pub(super) fn new(mesh: &Mesh, diffusion: f64, drift: f64) -> Self {
        let (nodes, zeros) = (&mesh.nodes, || Rows::zeros(mesh.len()));
        let mut stencil = Self { diffusion, drift, operator: zeros(), mass: zeros(), mass_of_means: zeros() };
        let cell = |index: usize| cell_sides(nodes[index + 1] - nodes[index], diffusion, drift);
        let mut below = cell(0)[1];
        for node in 1..mesh.len() - 1 {
            let [above, next] = cell(node);
            let scale = 1.0 / (below.moments[0] + above.moments[0]);
            let wanted = [scale * (above.moments[1] - below.moments[1]), scale * (above.moments[2] + below.moments[2])];
            let near = [node - 1, node, node + 1];
            let point = |other: usize| [nodes[other] - nodes[node], (nodes[other] - nodes[node]).powi(2)];
            let hat = |other: usize| {
                let ([offset, square], (down, up)) = (point(other), mesh.sides(other));
                let mean = (up - down) / 3.0;
                [offset + mean, square + 2.0 * offset * mean + (up * up - up * down + down * down) / 6.0]
            };
            stencil.operator.set(node, [scale * below.coupling, scale * above.coupling], 0.0);
            stencil.mass.set(node, matching(wanted, near.map(point)), 1.0);
            stencil.mass_of_means.set(node, matching(wanted, near.map(hat)), 1.0);
            below = next;
        }
        stencil
    }
}

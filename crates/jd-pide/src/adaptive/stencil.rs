//! The three-point equations in space.
//!
//! Let L = D·∂² + μ·∂, and let ψ be the function that is 1 at a node, 0 at its neighbours, and solves the adjoint
//! equation in between. Then ∫ψ·Lu is exactly a sum over the three nodes, whatever the ratio of drift to diffusion.
//! The rest of the equation is integrated against ψ by a rule that is exact for quadratics. This is fourth-order
//! where diffusion rules, third-order and upwind where drift does, and exact for a steady layer at a barrier.

use super::mesh::Mesh;
use crate::numerics::Tridiagonal;

/// The equations of one mesh for one diffusion and drift. Each ψ is scaled to integrate to 1.
#[derive(Clone, Debug)]
pub(super) struct Stencil {
    /// Half the variance a year.
    pub(super) diffusion: f64,
    pub(super) drift: f64,
    /// ∫ψ·Lu from the values of u.
    pub(super) operator: Tridiagonal,
    /// ∫ψ·f from the values of f.
    pub(super) mass: Tridiagonal,
    /// ∫ψ·f from the means of f under each node's hat function, for an f with kinks or steps between nodes.
    pub(super) mass_of_means: Tridiagonal,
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

/// A row from its outer weights and the sum of all three.
fn row([below, above]: [f64; 2], sum: f64) -> [f64; 3] {
    [below, sum - below - above, above]
}

impl Stencil {
    pub(super) fn new(mesh: &Mesh, diffusion: f64, drift: f64) -> Self {
        let (nodes, zeros) = (&mesh.nodes, || Tridiagonal::zeros(mesh.len()));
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
            stencil.operator.set(node, row([scale * below.coupling, scale * above.coupling], 0.0));
            stencil.mass.set(node, row(matching(wanted, near.map(point)), 1.0));
            stencil.mass_of_means.set(node, row(matching(wanted, near.map(hat)), 1.0));
            below = next;
        }
        stencil
    }
}

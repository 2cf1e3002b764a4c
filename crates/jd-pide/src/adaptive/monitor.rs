//! Where one pass found the values hard to resolve, and so where the next puts its nodes.

use super::mesh::{Mesh, NARROWEST, Spacing, grading};
use super::plan::Plan;
use super::timetable::Stage;

/// The ratio of one pass's cells to the last one's. At fourth order that keeps up with the extrapolated steps.
const GROWTH: f64 = 1.75;
/// From one pass to the next, every cell shrinks by a factor between these.
const LEAST_REFINEMENT: f64 = 1.3;
const MOST_REFINEMENT: f64 = 8.0;
/// Today's values near the spot count as much as those of this share of the option's life.
const TODAY: f64 = 0.3;

/// Where the paths that have not yet jumped are, at one time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Jumpless {
    centre: f64,
    variance: f64,
    expected_jumps: f64,
}

impl Jumpless {
    /// At the start of each stage, in the order of the stages.
    pub(super) fn at_starts(stages: &[Stage<'_>], spot: f64) -> Vec<Self> {
        let mut state = Self { centre: 0.0, variance: 0.0, expected_jumps: 0.0 };
        let start = |stage: &Stage<'_>| {
            let start = state;
            state = start.after(stage, stage.period.length());
            let dividend = stage.event.map_or(0.0, |event| event.dividend);
            state.centre += (1.0 - dividend / spot * (-state.centre).exp()).max(1e-9).ln();
            start
        };
        let mut starts: Vec<Self> = stages.iter().rev().map(start).collect();
        starts.reverse();
        starts
    }

    /// `time` years further into a stage.
    pub(super) fn after(self, Stage { period, .. }: &Stage<'_>, time: f64) -> Self {
        Self {
            centre: self.centre + period.drift() * time,
            variance: self.variance + period.vol * period.vol * time,
            expected_jumps: self.expected_jumps + period.intensity * time,
        }
    }
}

/// Each node's fourth difference, weighed by how likely paths are to be there, summed over time.
#[derive(Clone, Debug)]
pub(super) struct Monitor {
    /// The weights of the fourth difference around each node from the third on; 0 across a seam.
    differences: [Vec<f64>; 5],
    /// The density of the paths that have jumped, times the spread.
    jumped: Vec<f64>,
    roughness: Vec<f64>,
    spread: f64,
    least_variance: f64,
}

impl Monitor {
    pub(super) fn new(plan: &Plan<'_>, mesh: &Mesh) -> Self {
        let mut differences: [Vec<f64>; 5] = std::array::from_fn(|_| vec![0.0; mesh.len() - 4]);
        for (first, near) in mesh.nodes.windows(5).enumerate().filter(|(first, _)| mesh.piece(*first).end >= first + 5)
        {
            let scale = 24.0 * (0.25 * (near[4] - near[0])).powi(4);
            for (k, weights) in differences.iter_mut().enumerate() {
                weights[first] = scale / (0..5).filter(|j| *j != k).map(|j| near[k] - near[j]).product::<f64>();
            }
        }
        Self {
            differences,
            jumped: mesh.nodes[2..mesh.len() - 2]
                .iter()
                .map(|x| plan.far_weight * plan.domain.likelihood(*x))
                .collect(),
            roughness: vec![0.0; mesh.len() - 4],
            spread: plan.spread.min(1.0),
            least_variance: (0.3 * plan.bend).powi(2),
        }
    }

    /// Adds the `values` at a time that stands for `share` of the option's life.
    #[inline(always)]
    pub(super) fn observe(&mut self, mesh: &Mesh, values: &[f64], share: f64, paths: Jumpless) {
        let variance = paths.variance.max(self.least_variance);
        let today = if paths.variance == 0.0 { TODAY } else { 0.0 };
        let peak = (share + today) * (-paths.expected_jumps).exp() * self.spread / variance.sqrt();
        let narrowness = 1.0 / (12.0 * variance);
        let count = self.roughness.len();
        let weights = self.differences.each_ref().map(|weights| &weights[..count]);
        let near: [&[f64]; 5] = std::array::from_fn(|k| &values[k..][..count]);
        let (nodes, jumped) = (&mesh.nodes[2..][..count], &self.jumped[..count]);
        for (i, roughness) in self.roughness.iter_mut().enumerate() {
            let difference = (1..5).fold(weights[0][i] * near[0][i], |sum, k| sum + weights[k][i] * near[k][i]);
            // A bell like the normal density, with fatter tails and no exponential.
            let bell = (1.0 / (1.0 + narrowness * (nodes[i] - paths.centre).powi(2))).powi(6);
            *roughness += difference.abs() * (share * jumped[i] + peak * bell);
        }
    }

    /// The cells of pass number `pass`, spread so that each is about as rough as the others.
    pub(super) fn next_spacing(&self, mesh: &Mesh, pass: usize) -> Spacing {
        let last = self.roughness.len() - 1;
        // A fourth difference passes through 0, and is missing next to a seam, so a node takes its neighbours' too.
        let urge = |node: usize| {
            let near = |offset: usize| self.roughness[(node + offset).saturating_sub(4).min(last)];
            let roughness = near(2).max(0.5 * near(1).max(near(3))).max(0.25 * near(0).max(near(4)));
            // Values that are flat, as a worthless option's are, get an even refinement.
            (if roughness.is_normal() { roughness } else { f64::MIN_POSITIVE }).sqrt().sqrt()
        };
        let urges: Vec<f64> = (0..mesh.len()).map(urge).collect();
        let widths: Vec<f64> = (0..mesh.len()).map(|node| mesh.width(node)).collect();
        let wanted = GROWTH * (mesh.len() - 1) as f64;
        let mut spacing = Spacing { knots: mesh.nodes.clone(), widths: widths.clone() };
        let mut gain = wanted / urges.iter().sum::<f64>();
        for _ in 0..5 {
            for ((next, width), urge) in spacing.widths.iter_mut().zip(&widths).zip(&urges) {
                *next = (width / (gain * urge).clamp(LEAST_REFINEMENT, MOST_REFINEMENT)).max(NARROWEST);
            }
            spacing.grade(grading(pass));
            let shortfall = wanted / spacing.cells();
            if (shortfall - 1.0).abs() < 0.04 {
                break;
            }
            gain *= shortfall.powf(1.5);
        }
        spacing
    }
}

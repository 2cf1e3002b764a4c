//! The value beside a level at which the asset is stopped: a watched barrier, or an American digital's strike.
//!
//! A local fit through the value on the level and at three nodes serves three ends. It sets the first node when the
//! level is not on one. It tells a jump what lies between the nodes. And where the drift leads away from the level
//! and the vol is low, it holds the thin exponential layer in which the value leaves the level's, however coarse
//! the grid.

use nalgebra::{Matrix4, Vector4};

use super::polynomial::Jet;
use crate::branches::three_branches;

/// A boundary layer of unit height.
#[derive(Clone, Copy, Debug)]
struct Skin {
    /// Its true rate of decay per node spacing, which is infinite at a vol of 0.
    decay: f64,
    /// What the lattice holds of it at the wall's node, and the factor from each node to the next.
    start: f64,
    ratio: f64,
    /// How fast discounting, jumps and time wear it down, over the time that the drift takes to cross one cell.
    wear: f64,
}

/// One side of a level. Distances run from the level into that side, in node spacings.
#[derive(Clone, Debug)]
pub(super) struct Wall {
    /// The first node on the level or past it.
    pub(super) node: usize,
    /// 1 if the side is above the level, and −1 if it is below.
    pub(super) inward: isize,
    /// The distance to `node`, from 0 up to 1.
    pub(super) offset: f64,
    /// The value on the level, and its limit from the other side, in currency.
    pub(super) value: f64,
    pub(super) beyond: f64,
    /// Whether the lattice goes on across the level, so that the fit does not set the value at `node`.
    pub(super) is_open: bool,
    skin: Option<Skin>,
    /// The weight of the branch back to an open wall, if it is negative.
    stray_branch: f64,
    /// Turns the four values into the coefficients of 1, x, x², and the skin or else x³.
    fit: Matrix4<f64>,
}

impl Wall {
    pub(super) fn new(place: f64, inward: isize, is_open: bool) -> Self {
        let node = if inward > 0 { place.ceil() } else { place.floor() };
        let offset = (node - place).abs();
        let mut wall = Self {
            node: node as usize,
            inward,
            offset,
            value: 0.0,
            beyond: 0.0,
            is_open,
            skin: None,
            stray_branch: 0.0,
            fit: Matrix4::zeros(),
        };
        wall.refit();
        wall
    }

    pub(super) fn place(&self) -> f64 {
        self.node as f64 - self.inward as f64 * self.offset
    }

    /// The node `count` nodes in from the wall's own.
    fn inner(&self, count: isize) -> usize {
        self.node.wrapping_add_signed(count * self.inward)
    }

    /// Adapts the fit to steps with this `mean` and `variance` in nodes, in each of which up to a share `wear` of the
    /// value is discounted or jumps away.
    pub(super) fn adapt(&mut self, mean: f64, variance: f64, wear: f64) {
        let [down, _, up] = three_branches(mean, variance);
        let (away, back, on) = if self.inward > 0 { (mean, down, up) } else { (-mean, up, down) };
        self.skin = (2.0 * away >= variance).then(|| {
            let decay = if variance > 0.0 { 2.0 * away / variance } else { f64::INFINITY };
            let wear = wear / away;
            if back > 0.0 {
                Skin { decay, start: (-decay.min(1e300) * self.offset).exp(), ratio: back / on, wear }
            } else {
                // No branch leads back, so the lattice holds only the smooth part.
                Skin { decay, start: f64::from(self.is_open), ratio: 0.0, wear }
            }
        });
        self.stray_branch = if self.is_open && self.skin.is_some() { back.min(0.0) } else { 0.0 };
        self.refit();
    }

    /// Mends a step from `values` to `stepped` at the first node past an open wall. A negative branch back to the wall
    /// stands for the slope of the smooth part, so it must not see the skin.
    pub(super) fn mend(&self, values: &[f64], stepped: &mut [f64]) {
        if self.stray_branch < 0.0 {
            stepped[self.inner(1)] += self.stray_branch * (self.coefficients(values)[0] - values[self.node]);
        }
    }

    /// The four functions of the fit, `count` nodes in from the wall's own.
    fn basis(&self, count: usize) -> Vector4<f64> {
        let x = self.offset + count as f64;
        Vector4::new(1.0, x, x * x, self.skin.map_or(x * x * x, |skin| skin.start * skin.ratio.powi(count as i32)))
    }

    fn refit(&mut self) {
        let on_level = Vector4::new(1.0, 0.0, 0.0, f64::from(self.skin.is_some()));
        let rows = Matrix4::from_columns(&[on_level, self.basis(1), self.basis(2), self.basis(3)]).transpose();
        // Inputs that are not finite go on to the check of the result.
        self.fit = rows.try_inverse().unwrap_or(Matrix4::repeat(f64::NAN));
    }

    fn coefficients(&self, values: &[f64]) -> Vector4<f64> {
        self.fit * Vector4::new(self.value, values[self.inner(1)], values[self.inner(2)], values[self.inner(3)])
    }

    /// The fit at the wall's node.
    pub(super) fn first_value(&self, values: &[f64]) -> f64 {
        self.coefficients(values).dot(&self.basis(0))
    }

    /// The value that the wall's node takes for one time step, to stand for a `step` up from the level's value that
    /// a date has left. `sampled` is the value at the node itself.
    pub(super) fn stepped_value(&self, values: &[f64], sampled: f64, step: f64, diffuses: bool) -> f64 {
        if !diffuses || self.skin.is_some() || self.is_open {
            // The drift carries the step off, so it counts by the share of the node's cell on each side.
            return sampled + (self.offset - 0.5) * step;
        }
        // Diffusion keeps the value's first moment about the level. On the lattice the first two nodes count in that
        // moment with other weights than their distances, and a branch of 1/6 makes up what the step lacks of it.
        let shares = self.fit.transpose() * self.basis(0);
        let distance = self.offset + 1.0;
        let weight = (distance + 1.0) / (2.0 - shares[1] + shares[3]);
        let lack = 0.5 * (distance * self.offset + 1.0 / 6.0) + distance - weight * (1.0 - shares[3]);
        self.first_value(values) + 6.0 * lack / weight * step
    }

    /// The changes to the two nodes around the level that make a sum over nodes, with smooth weights, the integral
    /// of the value: the Euler–Maclaurin terms of its step and kink, and what the nodes miss of the skin.
    pub(super) fn corrections(&self, values: &[f64]) -> [(usize, f64); 2] {
        let (fit, offset) = (self.coefficients(values), self.offset);
        let (step, kink) = (fit[0] - self.beyond, fit[1] - (values[self.inner(-1)] - values[self.inner(-2)]));
        let (first, second) = (offset - 0.5, 0.5 * (offset * offset - offset + 1.0 / 6.0));
        let (mut mass, mut moment) = (first * step + second * kink, second * step);
        if let Some(Skin { decay, start, ratio, .. }) = self.skin {
            let held = start / (1.0 - ratio);
            mass += fit[3] * (1.0 / decay - held);
            moment += fit[3] * (1.0 / (decay * decay) - held * (offset + ratio / (1.0 - ratio)));
        }
        let inside = moment + mass * (1.0 - offset);
        [(self.node, inside + fit.dot(&self.basis(0)) - values[self.node]), (self.inner(-1), mass - inside)]
    }

    /// The height of the skin, in currency; 0 if there is none.
    pub(super) fn skin_height(&self, values: &[f64]) -> f64 {
        self.skin.map_or(0.0, |_| self.coefficients(values)[3])
    }

    /// `(lean, decay)`: the true layer differs from the skin by up to about lean·x·e^(−decay·x) at a distance x. No
    /// grid mends that until it is fine enough to need no skin, so passes cannot show it by differing.
    pub(super) fn skin_flaw(&self, values: &[f64]) -> Option<(f64, f64)> {
        let skin = self.skin.filter(|skin| skin.decay.is_finite())?;
        let fit = self.coefficients(values);
        Some((2.0 * (fit[1].abs() + skin.wear * fit[3].abs()), skin.decay))
    }

    /// What the lattice holds at `node` of a skin of unit height.
    pub(super) fn held_skin(&self, node: usize) -> f64 {
        self.skin.map_or(0.0, |skin| skin.start * skin.ratio.powi(node.abs_diff(self.node) as i32))
    }

    /// A skin of unit height at `place`.
    pub(super) fn true_skin(&self, place: f64) -> Jet {
        match self.skin {
            Some(Skin { decay, .. }) if decay < 1e100 => {
                let height = (-decay * (place - self.place()).abs()).exp();
                [height, -decay * self.inward as f64 * height, decay * decay * height]
            }
            _ => [0.0; 3],
        }
    }
}

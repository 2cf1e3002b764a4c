//! The contract's value at one time, as a function of the asset price.

use std::ops::Range;

use super::polynomial::{Jet, Polynomial};
use super::wall::Wall;

/// Past this many nodes from its wall, a skin is nothing.
const SKIN_DEPTH: f64 = 40.0;

/// A holding of the asset and of cash.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Line {
    pub(super) units: f64,
    pub(super) cash: f64,
}

impl Line {
    pub(super) fn cash(cash: f64) -> Self {
        Self { units: 0.0, cash }
    }

    #[inline]
    pub(super) fn at(self, asset: f64) -> f64 {
        self.units * asset + self.cash
    }
}

/// The values in one state of the contract. A knock-in has two: after the hit, and before it.
#[derive(Clone, Debug, Default)]
pub(super) struct Layer {
    pub(super) values: Vec<f64>,
    /// The value below the grid and above it.
    pub(super) far: [Line; 2],
    /// The barriers that are watched all the time, and then the strike if it is exercised on touching.
    pub(super) walls: Vec<Wall>,
}

impl Layer {
    /// The nodes on or between the barriers.
    pub(super) fn alive(&self) -> Range<usize> {
        let barriers = self.walls.iter().filter(|wall| !wall.is_open);
        barriers.fold(0..self.values.len(), |nodes, wall| Self::side(nodes, wall.node, wall.inward > 0))
    }

    fn side(nodes: Range<usize>, node: usize, above: bool) -> Range<usize> {
        if above { node..nodes.end } else { nodes.start..node + 1 }
    }

    /// The nodes around `place` that no wall divides.
    pub(super) fn smooth_nodes(&self, place: f64) -> Range<usize> {
        self.walls.iter().filter(|wall| wall.is_open).fold(self.alive(), |nodes, wall| {
            let above = if place == wall.place() { wall.inward > 0 } else { place > wall.place() };
            Self::side(nodes, wall.node, above)
        })
    }

    /// The value at `place`, and its roughness, from the nearest of `nodes`.
    pub(super) fn interpolate(&self, place: f64, nodes: Range<usize>) -> (Jet, f64) {
        let faces = |wall: &&Wall| {
            let distance = (place - wall.place()) * wall.inward as f64;
            (0.0..SKIN_DEPTH).contains(&distance) && nodes.contains(&wall.node.wrapping_add_signed(3 * wall.inward))
        };
        // The drift leads away from one wall at most.
        let skin = self
            .walls
            .iter()
            .filter(faces)
            .map(|wall| (wall, wall.skin_height(&self.values)))
            .find(|skin| skin.1 != 0.0);
        let held = |node: usize| skin.map_or(0.0, |(wall, height)| height * wall.held_skin(node));
        let polynomial = Polynomial::near(place, nodes.clone(), |node| self.values[node] - held(node));
        let mut jet = polynomial.at(place);
        if let Some((wall, height)) = skin {
            jet.iter_mut().zip(wall.true_skin(place)).for_each(|(sum, term)| *sum += height * term);
        }
        (jet, polynomial.roughness(place))
    }

    /// How far the walls' skins may be off at `place`, in currency.
    pub(super) fn skin_flaw_at(&self, place: f64) -> f64 {
        let flaw = |wall: &Wall| {
            let ((lean, decay), distance) =
                (wall.skin_flaw(&self.values)?, (place - wall.place()) * wall.inward as f64);
            (distance > 0.0).then(|| lean * distance * (-decay * distance).exp())
        };
        self.walls.iter().filter_map(flaw).sum()
    }

    /// The value at any `place` that is not past a wall, where the asset price is `asset`.
    pub(super) fn at(&self, place: f64, asset: f64) -> f64 {
        if place < 0.0 {
            self.far[0].at(asset)
        } else if place > (self.values.len() - 1) as f64 {
            self.far[1].at(asset)
        } else if place == place as usize as f64 {
            self.values[place as usize]
        } else {
            self.interpolate(place, self.smooth_nodes(place)).0[0]
        }
    }
}

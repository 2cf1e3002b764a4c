//! Evenly spaced log prices.

/// A level this close to a node, in node spacings, is on it.
const ON_NODE: f64 = 1e-7;

/// The nodes of every time step. A *place* is a position counted in nodes, whole or not.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// The asset price at the place `anchor`, in currency.
    pub(super) level: f64,
    pub(super) anchor: f64,
    /// The difference in log price between neighbours.
    pub(super) spacing: f64,
    pub(super) nodes: usize,
}

impl Grid {
    /// The asset price at a place, in currency.
    pub(super) fn asset(&self, place: f64) -> f64 {
        self.level * ((place - self.anchor) * self.spacing).exp()
    }

    /// The place of an asset price, in currency.
    pub(super) fn place(&self, asset: f64) -> f64 {
        self.anchor + (asset / self.level).ln() / self.spacing
    }

    /// As [`place`](Self::place), but a whole number where only round-off keeps it from being one.
    pub(super) fn snapped(&self, asset: f64) -> f64 {
        let place = self.place(asset);
        if (place - place.round()).abs() < ON_NODE { place.round() } else { place }
    }
}

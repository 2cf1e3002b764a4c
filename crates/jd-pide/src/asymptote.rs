//! Values beyond the ends of a mesh.

/// A value that is linear in the asset price, as an option's is far from its strike and barriers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Asymptote {
    pub(crate) units: f64,
    pub(crate) cash: f64,
}

impl Asymptote {
    /// Worth nothing.
    pub const ZERO: Self = Self::new(0.0, 0.0);

    /// The value of `units` of the asset and `cash` in currency.
    pub const fn new(units: f64, cash: f64) -> Self {
        Self { units, cash }
    }

    /// The units of the asset.
    pub fn units(self) -> f64 {
        self.units
    }

    /// The cash, in currency.
    pub fn cash(self) -> f64 {
        self.cash
    }

    /// The value in currency when the asset is at `spot`, in currency.
    #[inline]
    pub fn value(self, spot: f64) -> f64 {
        self.units * spot + self.cash
    }

    /// Whether it is worth more than `other` at `spot`. The parts are compared apart, so that a spot near 0 or
    /// infinity lets one decide only where the other is equal.
    pub(crate) fn exceeds(self, other: Self, spot: f64) -> bool {
        (self.units - other.units) * spot + (self.cash - other.cash) > 0.0
    }
}

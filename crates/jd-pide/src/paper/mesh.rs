//! The paper's two meshes.

use jd_model::support::check;
use jd_model::{Error, Result};

/// How [`CarrMayo`](crate::CarrMayo) spreads its nodes in the log price x.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Mesh {
    /// Evenly.
    #[default]
    Uniform,
    /// Closest at the strike K: x = ln K + α·sinh ξ for evenly spaced ξ. The field is α, in log price, the distance
    /// from the strike at which the cells start to grow; the paper takes 0.28.
    Sinh(f64),
}

impl Mesh {
    /// `count` log prices over `domain`, moved by up to half a cell to put `centre` midway between two of them.
    pub(super) fn nodes(self, (low, high): (f64, f64), centre: f64, count: usize) -> Result<Vec<f64>> {
        let width = match self {
            Self::Uniform => None,
            Self::Sinh(width) => Some(check::within("the sinh mesh's width", width, 1e-6, 1e6, "a log price")?),
        };
        let position = |x: f64| width.map_or(x - centre, |width| ((x - centre) / width).asinh());
        let spacing = (position(high) - position(low)) / (count - 1) as f64;
        let below = (-position(low) / spacing).floor() + 0.5;
        let node = |index: usize| {
            let position = (index as f64 - below) * spacing;
            centre + width.map_or(position, |width| width * position.sinh())
        };
        if node(below as usize + 1) - node(below as usize) > 1e-10 {
            return Ok((0..count).map(node).collect());
        }
        Err(Error::invalid("nodes", count, "give fewer, or a wider domain: the cells are under 1e-10 in log price"))
    }
}

//! The sizes of one pass.

use super::mesh::Mesh;
use super::timetable::Pace;
use super::transfer::Transfer;

/// Everything that a pass's discretisation error depends on, so that a scenario can be priced on the same.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub(super) mesh: Mesh,
    /// `None` if there are no jumps.
    pub(super) transfer: Option<Transfer>,
    /// One for each stage.
    pub(super) paces: Vec<Pace>,
    pub(super) heat_steps: usize,
}

impl Grid {
    pub(super) fn steps(&self) -> usize {
        self.paces.iter().map(|pace| pace.steps).sum()
    }
}

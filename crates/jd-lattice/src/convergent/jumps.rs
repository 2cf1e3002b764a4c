//! The rate at which jumps change the value.

use jd_model::{Law, Result};

use super::domain::Domain;
use super::kernel::{Kernel, Taps};
use super::layer::Layer;
use super::terms::Terms;

/// One jump law on one grid.
pub(super) struct Jumps<'a> {
    law: &'a Law,
    kernel: Kernel,
}

impl<'a> Jumps<'a> {
    /// The jumps of `law`, from `kept` if it holds them already, and otherwise made and left there.
    pub(super) fn of<'k>(
        kept: &'k mut Option<Self>,
        law: &'a Law,
        terms: &Terms<'_>,
        domain: &Domain,
    ) -> Result<&'k mut Self> {
        if let Some(jumps) = kept.take().filter(|jumps| jumps.law == law) {
            return Ok(kept.insert(jumps));
        }
        // A jump across the whole grid lands among the far values, wherever it starts.
        let width = terms.grid.nodes as f64 * terms.grid.spacing;
        let (low, high) = domain.jump_range(law);
        let taps = Taps::of(law, terms.grid.spacing, (low.clamp(-width, width), high.clamp(-width, width)))?;
        Ok(kept.insert(Self { law, kernel: Kernel::new(&taps, terms) }))
    }

    /// Sets `gains` to `count` times the mean change in the value at a jump, and returns the operations.
    pub(super) fn gains(&mut self, terms: &Terms<'_>, layer: &Layer, count: f64, gains: &mut [f64]) -> u64 {
        let operations = self.kernel.apply(terms, layer, gains);
        gains.iter_mut().zip(&layer.values).for_each(|(gain, value)| *gain = count * (*gain - value));
        operations
    }
}

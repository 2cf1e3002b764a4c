//! The jump term of the equation, through the uniform grid.

use jd_model::{Complex64, JumpLaw, Law, Result};

use super::transfer::Transfer;
use crate::{Asymptote, Evaluator, JumpIntegral};

/// A law's characteristic function where a grid with this `spacing` stops resolving it. Two unrelated frequencies
/// keep the waves of a discrete law from misleading.
pub(super) fn finest_frequencies(law: &Law, spacing: f64) -> impl Iterator<Item = Complex64> {
    [3.0, 4.3].into_iter().map(move |frequency| law.characteristic((frequency / spacing).into()))
}

/// One law's jump integral on one mesh.
#[derive(Debug)]
pub(super) struct Jumps<'a> {
    pub(super) law: &'a Law,
    /// The share of the jumps that are too small for the grid to tell from no jump. They must leave detail that is
    /// finer than the grid as it is, where any other jump wipes it out.
    staying: f64,
    transfer: &'a Transfer,
    integral: JumpIntegral,
    before: Vec<f64>,
    after: Vec<f64>,
    own: Vec<f64>,
}

impl<'a> Jumps<'a> {
    pub(super) fn new(
        law: &'a Law,
        transfer: &'a Transfer,
        nodes: usize,
        evaluator: Evaluator,
        heat_steps: usize,
    ) -> Result<Self> {
        Ok(Self {
            law,
            staying: finest_frequencies(law, transfer.spacing).map(|z| z.re).fold(1.0, f64::min).max(0.0),
            transfer,
            integral: JumpIntegral::plan(law, &transfer.points, evaluator, heat_steps)?,
            before: vec![0.0; transfer.points.len()],
            after: vec![0.0; transfer.points.len()],
            own: vec![0.0; nodes],
        })
    }

    /// Sets the `means`, under each node's hat function, of E\[V(x + Y)\] − V(x). Both terms see the same
    /// interpolation, so that its error is not multiplied by the number of jumps.
    #[inline(always)]
    pub(super) fn means(&mut self, values: &[f64], beyond: [Asymptote; 2], spot: f64, means: &mut [f64]) {
        self.transfer.to_grid(values, beyond, &mut self.before);
        let by_moneyness = beyond.map(|side| Asymptote::new(side.units * spot, side.cash));
        self.integral.evaluate(&self.before, by_moneyness, &mut self.after);
        let staying = self.staying;
        if staying > 0.0 {
            self.after.iter_mut().zip(&self.before).for_each(|(after, before)| *after -= staying * before);
        }
        self.transfer.to_means(&self.after, means);
        self.transfer.own_means(values, &mut self.own);
        means.iter_mut().zip(&self.own).for_each(|(mean, own)| *mean -= (1.0 - staying) * own);
    }

    pub(super) fn operations(&self) -> u64 {
        self.transfer.operations() + self.integral.operations()
    }
}

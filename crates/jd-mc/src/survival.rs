//! A path's chance of never hitting a barrier, with the accounts that follow from it.

use crate::bridge::Levels;
use crate::timeline::{Leg, Piece};
use crate::walk::Walk;

/// What a path has done to the barrier so far, as means over the ways that the diffusion can join its points.
pub(crate) struct Survival<'a> {
    levels: &'a Levels,
    /// The probability of no hit.
    pub(crate) alive: f64,
    /// A bounded sample whose mean is that of `alive` times the asset at expiry.
    ///
    /// The asset's mean is known. Under a low barrier, what hits and dividends take from it is bounded, so this is
    /// that mean less what they took. Under a high one the survivors are bounded, so it restarts from them at the
    /// last look.
    pub(crate) asset: f64,
    /// The time at which to note the probability of no hit, and that probability once the time has passed.
    probe_time: f64,
    probed: Option<f64>,
}

impl<'a> Survival<'a> {
    pub(crate) fn new(levels: &'a Levels, forward: f64, probe_time: f64) -> Self {
        Self { levels, alive: 1.0, asset: forward, probe_time, probed: None }
    }

    /// The probability of no hit by the probe's time, for a path that has ended.
    pub(crate) fn alive_at_probe(&self) -> f64 {
        self.probed.unwrap_or(self.alive)
    }

    /// Keeps the share `kept` of the paths; the others' mean asset at expiry is what `asset` gives.
    #[inline]
    fn keep(&mut self, kept: f64, asset: impl FnOnce() -> f64) {
        if kept < 1.0 {
            if self.levels.high.is_none() {
                self.asset -= self.alive * (1.0 - kept) * asset();
            }
            self.alive *= kept;
        }
    }

    /// Looks at the barrier at the end of `leg`.
    #[inline]
    pub(crate) fn look(&mut self, walk: &Walk<'_>, leg: &Leg<'_>) {
        if self.alive > 0.0 && self.levels.is_hit(walk.x) {
            self.keep(0.0, || walk.asset(0.0) * leg.growth_left);
        }
    }

    /// Restarts the asset's account just after a look at the end of `leg`, if there is a high barrier.
    pub(crate) fn restart(&mut self, walk: &Walk<'_>, leg: &Leg<'_>) {
        if self.levels.high.is_some() {
            self.asset = if self.alive > 0.0 { self.alive * walk.asset(0.0) * leg.growth_left } else { 0.0 };
        }
    }

    /// Moves `walk` through `piece` from jump to jump, with the barrier watched all the time. It stops once a hit is
    /// sure, and returns the years of the piece that are then left.
    #[inline]
    pub(crate) fn watch(&mut self, walk: &mut Walk<'_>, piece: &Piece<'_>) -> f64 {
        let period = &piece.period;
        let longest = piece.longest_step();
        let mut left = period.length();
        while left > 0.0 && self.alive > 0.0 {
            let to_probe = if self.probed.is_none() { self.probe_time - period.end + left } else { f64::INFINITY };
            let reach = left.min(longest).min(to_probe.max(0.0));
            let wait = walk.wait(piece, reach);
            let step = wait.unwrap_or(reach);
            let (from, variance) = (walk.x, period.vol * period.vol * step);
            walk.diffuse(piece.drift * step, variance.sqrt());
            left -= step;

            let carry = piece.carry_left + (period.rate - period.dividend_yield) * left;
            // Where the step is known to end in a jump, that jump is part of the asset's mean.
            let jump = if wait.is_some() { piece.jump_growth() } else { 1.0 };
            self.keep(self.levels.survival(from, walk.x, variance), || jump * walk.asset(carry));
            if wait.is_some() {
                walk.jump(piece);
                if self.levels.is_hit(walk.x) {
                    self.keep(0.0, || walk.asset(carry));
                }
            } else if step >= to_probe {
                self.probed = Some(self.alive);
            }
        }
        left
    }
}

//! The values of one option on the mesh, and one time step of them.

use std::ops::Range;

use jd_model::Knock;
use jd_model::support::Period;

use super::jumps::Jumps;
use super::mesh::Mesh;
use super::obstacle::{Obstacle, System};
use super::stencil::Stencil;
use super::terms::Terms;
use super::timetable::Step;
use crate::Asymptote;
use crate::numerics::Tridiagonal;

/// An option's value at one time.
#[derive(Clone, Debug)]
pub(super) struct Slice {
    /// The value at each node less [`slope`](Self::slope) times the asset's price, which keeps it bounded.
    pub(super) rest: Vec<f64>,
    /// The value below and above the mesh.
    pub(super) beyond: [Asymptote; 2],
}

impl Slice {
    /// The units of the asset that the option is worth as the asset's price grows without bound.
    pub(super) fn slope(&self) -> f64 {
        self.beyond[1].units
    }

    /// What is left of `value` at this asset's `price`, as in [`rest`](Self::rest).
    #[inline(always)]
    pub(super) fn rest_of(&self, value: Asymptote, price: f64) -> f64 {
        (value.units - self.slope()) * price + value.cash
    }
}

/// Stand-ins for asset prices of 0 and infinity, at which one asymptote is compared with another.
pub(super) const EXTREME_PRICES: [f64; 2] = [1e-150, 1e150];

/// What a step reads.
pub(super) struct Context<'a> {
    pub(super) terms: &'a Terms,
    pub(super) mesh: &'a Mesh,
    pub(super) stencil: &'a Stencil,
    pub(super) period: &'a Period<'a>,
    pub(super) step: Step,
}

/// The vanilla or knock-out option, or the option that has yet to knock in.
#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub(super) now: Slice,
    pub(super) before: Slice,
    /// The slice two steps back, which is also where the next one is built.
    pub(super) spare: Slice,
    /// The nodes that are solved for, with the two ends at which the value is given.
    pub(super) span: Range<usize>,
    /// The nodes at which it can be exercised at any time.
    pub(super) paying: Range<usize>,
    /// For some nodes, what the integral against ψ of the stage's first values has beyond the mass rule's.
    pub(super) defects: Vec<(usize, f64)>,
    matrix: Tridiagonal,
    obstacle: Obstacle,
    payoff: Vec<f64>,
    foreseen: Vec<f64>,
    load: Vec<f64>,
}

impl Layer {
    /// The layer just after expiry, when it is worth `left` in currency.
    pub(super) fn new(mesh: &Mesh, span: Range<usize>, paying: Range<usize>, left: f64) -> Self {
        let slice = Slice { rest: vec![left; mesh.len()], beyond: [Asymptote::new(0.0, left); 2] };
        Self {
            matrix: Tridiagonal::zeros(span.len()),
            obstacle: Obstacle::new(span.len()),
            payoff: vec![0.0; paying.len()],
            foreseen: slice.rest.clone(),
            load: slice.rest.clone(),
            before: slice.clone(),
            spare: slice.clone(),
            now: slice,
            span,
            paying,
            defects: Vec::new(),
        }
    }

    /// Whether a node's value is what exercise pays.
    pub(super) fn is_exercised(&self, terms: &Terms, mesh: &Mesh, node: usize) -> bool {
        self.paying.contains(&node) && self.now.rest[node] <= self.now.rest_of(terms.legs, mesh.prices[node])
    }

    /// The asymptotes after the step, by the same formula as the values. `knocked_in` is the layer that this one
    /// turns into, already stepped.
    fn next_asymptotes(&self, context: &Context<'_>, knocked_in: Option<&Slice>) -> [Asymptote; 2] {
        let Context { terms, period, step, .. } = context;
        let advance =
            |now: f64, before: f64, rate: f64| (now + step.memory * (now - before)) / (1.0 + rate * step.length);
        [0, 1].map(|side| {
            let (now, before) = (self.now.beyond[side], self.before.beyond[side]);
            let held = Asymptote::new(
                advance(now.units, before.units, period.dividend_yield),
                advance(now.cash, before.cash, period.rate),
            );
            let barrier =
                terms.barrier.filter(|levels| levels.is_continuous && [levels.low, levels.high][side].is_finite());
            let can_exercise = terms.is_american && knocked_in.is_none() && terms.is_call == (side == 1);
            match (barrier, knocked_in) {
                (Some(_), Some(vanilla)) => vanilla.beyond[side],
                (Some(levels), None) if levels.knock == Knock::Out => Asymptote::new(0.0, levels.rebate),
                _ if can_exercise && terms.legs.exceeds(held, EXTREME_PRICES[side]) => terms.legs,
                _ => held,
            }
        })
    }

    /// Builds the right-hand side in `spare`, whose asymptotes are set.
    #[inline(always)]
    fn gather(&mut self, context: &Context<'_>, jumps: Option<&mut Jumps<'_>>, defect_share: f64) {
        let Context { terms, mesh, stencil, period, step } = context;
        let Self { now, before, spare, foreseen, load, .. } = self;
        let count = mesh.len();
        let (current, earlier, prices) = (&now.rest[..count], &before.rest[..count], &mesh.prices[..count]);
        let (foreseen, load) = (&mut foreseen[..count], &mut load[..count]);
        // The part of the value that is taken out adds a source, unless it solves the equation itself.
        let carried = now.slope() + step.memory * (now.slope() - before.slope());
        let growth = 1.0 + period.dividend_yield * step.length;
        let source = (carried / growth - spare.slope()) * growth;
        for i in 0..count {
            let change = current[i] - earlier[i];
            foreseen[i] = current[i] + step.foresight * change;
            load[i] = current[i] + step.memory * change + source * prices[i];
        }
        spare.rest.fill(0.0);
        stencil.mass.add_product(1.0, load, &mut spare.rest);
        if let Some(jumps) = jumps {
            let beyond = [0, 1].map(|side| {
                let ahead = |part: &dyn Fn(&Slice) -> f64| part(now) + step.foresight * (part(now) - part(before));
                Asymptote::new(
                    ahead(&|slice| slice.beyond[side].units - slice.slope()),
                    ahead(&|slice| slice.beyond[side].cash),
                )
            });
            jumps.means(foreseen, beyond, terms.spot, load);
            stencil.mass_of_means.add_product(step.length * period.intensity, load, &mut spare.rest);
        }
        if defect_share != 0.0 {
            self.defects.iter().for_each(|(node, defect)| spare.rest[*node] += defect_share * defect);
        }
    }

    /// Sets the values in `spare` that are given and not solved for.
    fn set_ends(&mut self, terms: &Terms, mesh: &Mesh, knocked_in: Option<&Slice>) {
        let next = &mut self.spare;
        for (side, end) in [0, mesh.len() - 1].into_iter().enumerate() {
            let given = next.rest_of(next.beyond[side], mesh.prices[end]);
            let exercise = next.rest_of(terms.legs, mesh.prices[end]);
            next.rest[end] = if self.paying.contains(&end) { given.max(exercise) } else { given };
        }
        if let Some(vanilla) = knocked_in {
            let below = if self.span.start > 0 { self.span.start + 1 } else { 0 };
            let above = if self.span.end < mesh.len() { self.span.end - 1 } else { mesh.len() };
            for node in (0..below).chain(above..mesh.len()) {
                next.rest[node] = next.rest_of(Asymptote::new(vanilla.slope(), vanilla.rest[node]), mesh.prices[node]);
            }
        }
    }

    /// Takes step number `number` of a stage, from 1.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        context: &Context<'_>,
        number: usize,
        jumps: Option<&mut Jumps<'_>>,
        knocked_in: Option<&Slice>,
    ) {
        let Context { terms, mesh, stencil, period, step } = context;
        self.spare.beyond = self.next_asymptotes(context, knocked_in);
        self.gather(context, jumps, [1.0, -step.memory].get(number - 1).copied().unwrap_or(0.0));
        self.set_ends(terms, mesh, knocked_in);

        let discount = 1.0 + period.rate * step.length;
        self.matrix.combine((discount, &stencil.mass), (-step.length, &stencil.operator), self.span.clone());
        // The solver wants the nodes at which exercise pays to come first.
        let is_mirrored = terms.is_call && !self.paying.is_empty();
        for (payoff, price) in self.payoff.iter_mut().zip(&mesh.prices[self.paying.clone()]) {
            *payoff = self.spare.rest_of(terms.legs, *price);
        }
        let values = &mut self.spare.rest[self.span.clone()];
        if is_mirrored {
            self.matrix.mirror();
            self.payoff.reverse();
            values.reverse();
        }
        let system = System {
            matrix: &self.matrix,
            payoff: &self.payoff,
            width: &|i| if is_mirrored { mesh.sides(mesh.len() - 1 - i).1 } else { mesh.sides(i).0 },
            diffusion: step.length * stencil.diffusion,
            drift: step.length * stencil.drift.abs(),
        };
        self.obstacle.solve(&system, values);
        if is_mirrored {
            values.reverse();
        }
        std::mem::swap(&mut self.before, &mut self.spare);
        std::mem::swap(&mut self.now, &mut self.before);
    }
}

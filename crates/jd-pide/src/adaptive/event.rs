//! What a date does to the values: exercise, a look at the barrier, a cash dividend.
//!
//! The values just before a date are a function of those just after it, with kinks and steps between the nodes.
//! Sampling it would cost an order or two of accuracy, so near each break it is integrated instead.

use jd_model::Knock;
use jd_model::support::Event;

use super::layer::{EXTREME_PRICES, Layer, Slice};
use super::mesh::Mesh;
use super::region;
use super::stencil::Stencil;
use super::terms::Terms;
use super::transfer::GAUSS;
use crate::numerics::Lagrange;
use crate::{Asymptote, ExerciseRegion};

/// A break is placed to within 2⁻³² of its cell.
const BISECTIONS: usize = 32;
/// More breaks than this in one cell are round-off between two values that agree.
const MOST_BREAKS: usize = 4;

/// An asset price, with its log moneyness and its node if it is one.
#[derive(Clone, Copy)]
struct Point {
    x: f64,
    price: f64,
    node: Option<usize>,
}

/// What a value is made of. It is smooth between two points at which this is the same.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Branch {
    /// A layer's values between two seams, or beyond the mesh if `piece` is `None`.
    Held {
        layer: usize,
        piece: Option<usize>,
    },
    /// Exercise on the date, or just before it.
    Exercised,
    ExercisedBefore,
    KnockedOut,
    /// The dividend takes the asset to 0.
    Worthless,
}

/// A value near a point.
#[derive(Clone, Copy)]
struct Sample {
    value: Asymptote,
    branch: Branch,
}

/// The last point from `inside` toward `outside` at which something `holds`, rounded toward `outside`.
fn bisect(mut inside: f64, mut outside: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (inside + outside);
        if holds(middle) { inside = middle } else { outside = middle }
    }
    outside
}

/// One date, and the layers just after it.
struct Transition<'a> {
    event: Event,
    terms: &'a Terms,
    mesh: &'a Mesh,
    layers: &'a [Layer],
}

impl Transition<'_> {
    fn point(&self, x: f64) -> Point {
        Point { x, price: self.terms.spot * x.exp(), node: None }
    }

    fn node(&self, node: usize) -> Point {
        Point { x: self.mesh.nodes[node], price: self.mesh.prices[node], node: Some(node) }
    }

    fn held(&self, layer: usize, at: Point) -> Sample {
        let (slice, mesh) = (&self.layers[layer].now, self.mesh);
        if at.x < mesh.nodes[0] || at.x > mesh.nodes[mesh.len() - 1] {
            return Sample {
                value: slice.beyond[usize::from(at.x > mesh.nodes[0])],
                branch: Branch::Held { layer, piece: None },
            };
        }
        let cell = at.node.map_or_else(|| mesh.cell(at.x), |node| node.min(mesh.len() - 2));
        let interpolate = || {
            let first = mesh.stencil(cell, 6);
            let weights = Lagrange::<6>::new(&mesh.nodes[first..]).weights(at.x);
            weights.iter().zip(&slice.rest[first..]).map(|(weight, rest)| weight * rest).sum()
        };
        let rest = at.node.map_or_else(interpolate, |node| slice.rest[node]);
        Sample {
            value: Asymptote::new(slice.slope(), rest),
            branch: Branch::Held { layer, piece: Some(mesh.piece(cell).start) },
        }
    }

    /// The better of `sample` and exercise, which is then on this `branch`.
    fn or_exercise(&self, sample: Sample, at: Point, branch: Branch) -> Sample {
        let value = self.terms.legs;
        if self.terms.pays_at(at.x) && value.exceeds(sample.value, at.price) {
            Sample { value, branch }
        } else {
            sample
        }
    }

    /// The value once the dividend is paid, before the barrier is looked at.
    fn after_dividend(&self, layer: usize, at: Point) -> Sample {
        let barrier = self.terms.barrier.filter(|levels| levels.is_continuous || self.event.monitoring);
        match barrier.filter(|levels| levels.is_past(at.x)) {
            Some(levels) if levels.knock == Knock::Out => {
                Sample { value: Asymptote::new(0.0, levels.rebate), branch: Branch::KnockedOut }
            }
            Some(_) if layer == 1 => self.after_dividend(0, at),
            _ if layer == 0 && self.event.exercise => self.or_exercise(self.held(layer, at), at, Branch::Exercised),
            _ => self.held(layer, at),
        }
    }

    /// The value just before the date.
    fn before(&self, layer: usize, at: Point) -> Sample {
        if layer == 1 && self.terms.continuous(Knock::In).is_some_and(|levels| levels.is_past(at.x)) {
            return self.before(0, at);
        }
        let dividend = self.event.dividend;
        let sample = if dividend == 0.0 {
            self.after_dividend(layer, at)
        } else if at.price <= dividend {
            let nothing = Point { x: f64::MIN, price: EXTREME_PRICES[0], node: None };
            Sample {
                value: Asymptote::new(0.0, self.after_dividend(layer, nothing).value.cash),
                branch: Branch::Worthless,
            }
        } else {
            let dropped = Point { x: at.x + (-dividend / at.price).ln_1p(), price: at.price - dividend, node: None };
            let Sample { value, branch } = self.after_dividend(layer, dropped);
            Sample { value: Asymptote::new(value.units, value.cash - value.units * dividend), branch }
        };
        // Where nothing has changed, an American's value is already at least its payoff.
        let is_changed = dividend > 0.0 || sample.branch == Branch::KnockedOut;
        if layer == 0 && self.terms.is_american && is_changed {
            self.or_exercise(sample, at, Branch::ExercisedBefore)
        } else {
            sample
        }
    }

    fn asymptotes(&self, layer: usize) -> [Asymptote; 2] {
        [0, 1].map(|side| {
            let far = Point { x: [f64::MIN, f64::MAX][side], price: EXTREME_PRICES[side], node: None };
            match self.terms.continuous(Knock::Out).filter(|levels| levels.is_past(far.x)) {
                Some(levels) => Asymptote::new(0.0, levels.rebate),
                None => self.before(layer, far).value,
            }
        })
    }

    /// The integrals over a cell of the values times the hat functions of its lower and upper nodes.
    fn integrate(&self, layer: usize, slice: &Slice, cell: usize) -> [f64; 2] {
        let (low, high) = (self.mesh.nodes[cell], self.mesh.nodes[cell + 1]);
        let branch_at = |x: f64| self.before(layer, self.point(x)).branch;
        // A break on a node needs no search, so the branches are compared just inside the cell.
        let inset = (high - low) * 0.5_f64.powi(BISECTIONS as i32);
        let (mut sums, mut from) = ([0.0; 2], low);
        let (mut branch, final_branch) = (branch_at(low + inset), branch_at(high - inset));
        for breaks in 0.. {
            let is_broken = branch != final_branch && breaks < MOST_BREAKS;
            let to = if is_broken { bisect(from, high, |x| branch_at(x) == branch) } else { high };
            for (along, weight) in GAUSS {
                let at = self.point(from + along * (to - from));
                let part = weight * (to - from) * slice.rest_of(self.before(layer, at).value, at.price);
                let rising = (at.x - low) / (high - low);
                sums = [sums[0] + part * (1.0 - rising), sums[1] + part * rising];
            }
            if to == high {
                break;
            }
            (from, branch) = (to, branch_at(to));
        }
        sums
    }

    /// Fills `slice` with a layer's values just before the date, and `defects` as [`Layer::defects`].
    fn fill(&self, layer: usize, stencil: &Stencil, slice: &mut Slice, defects: &mut Vec<(usize, f64)>) {
        let (mesh, last) = (self.mesh, self.mesh.len() - 1);
        slice.beyond = self.asymptotes(layer);
        // The runs of nodes whose equations see a break, each with the nodes right next to one.
        let mut runs: Vec<(usize, usize)> = Vec::new();
        let mut branch = None;
        for node in 0..=last {
            let sample = self.before(layer, self.node(node));
            slice.rest[node] = slice.rest_of(sample.value, mesh.prices[node]);
            if branch.is_some_and(|branch| branch != sample.branch) {
                let start = runs.pop_if(|run| run.1 + 4 > node).map_or(node - 1, |run| run.0);
                runs.push((start, node));
            }
            branch = Some(sample.branch);
        }
        let mut means = Vec::new();
        for (first, end) in runs {
            let seen = first.saturating_sub(2)..=(end + 2).min(last);
            let mut from_below =
                if *seen.start() > 0 { self.integrate(layer, slice, seen.start() - 1)[1] } else { 0.0 };
            means.clear();
            for node in seen.clone() {
                let [falling, rising] = if node < last { self.integrate(layer, slice, node) } else { [0.0; 2] };
                let (below, above) = mesh.sides(node);
                means.push(2.0 * (from_below + falling) / (below + above));
                from_below = rising;
            }
            // The jump term reads the values as they are, and next to a break a mean serves it better than a sample.
            (first..=end).for_each(|node| slice.rest[node] = means[node - seen.start()]);
            for (node, near) in (seen.start() + 1..).zip(means.windows(3)) {
                let (of_means, of_values) = (stencil.mass_of_means.row(node), stencil.mass.row(node));
                defects.push((
                    node,
                    (0..3).map(|k| of_means[k] * near[k] - of_values[k] * slice.rest[node - 1 + k]).sum(),
                ));
            }
        }
    }
}

/// Where the holder exercises on the date, and then where an American holder does just before its dividend.
pub(super) fn regions(event: Event, terms: &Terms, mesh: &Mesh, layers: &[Layer]) -> Vec<ExerciseRegion> {
    let date = Transition { event, terms, mesh, layers };
    let region = |is_exercised: &dyn Fn(Point) -> bool| {
        let edge = |inside: usize, outside: usize| {
            bisect(mesh.nodes[inside], mesh.nodes[outside], |x| is_exercised(date.point(x)))
        };
        region::from_nodes(terms, mesh, event.time, |node| is_exercised(date.node(node)), edge)
    };
    let on_date = event.exercise.then(|| region(&|at| date.after_dividend(0, at).branch == Branch::Exercised));
    let before = (terms.is_american && event.dividend > 0.0)
        .then(|| region(&|at| date.before(0, at).branch == Branch::ExercisedBefore));
    on_date.into_iter().chain(before).collect()
}

/// Takes the layers from just after `event` to just before it. `stencil` is that of the stage that ends on it.
pub(super) fn cross(event: Event, terms: &Terms, mesh: &Mesh, stencil: &Stencil, layers: &mut [Layer]) {
    // The second layer reads the first as it was.
    for layer in (0..layers.len()).rev() {
        let mut slice = Slice { rest: std::mem::take(&mut layers[layer].spare.rest), beyond: [Asymptote::ZERO; 2] };
        let mut defects = std::mem::take(&mut layers[layer].defects);
        Transition { event, terms, mesh, layers }.fill(layer, stencil, &mut slice, &mut defects);
        layers[layer].spare = std::mem::replace(&mut layers[layer].now, slice);
        layers[layer].defects = defects;
    }
}

//! Crossing a date: a dividend, a look at the barrier, a chance to exercise.
//!
//! A date leaves steps and kinks in the value, seldom on a node. Sampling it there would make the price swing with
//! the grid. So each node near such a break gets the integral of the value against the node's own interpolation
//! weight, and later sums over the nodes are as accurate as if the value were smooth.

use jd_model::support::{Event, gauss_legendre, lagrange};

use super::layer::{Layer, Line};
use super::terms::{NUDGE, Terms, each_layer};

/// How the nodes near a break are set.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Smoothing {
    /// To sixth order, with a slight overshoot on each side.
    Sharp,
    /// To second order, with none.
    Monotone,
}

/// Which formula gives the value. The value is smooth wherever this does not change.
#[derive(Clone, Copy, Default, PartialEq)]
struct Piece {
    hit: Option<usize>,
    below_grid: bool,
    /// On the date and just before it: whether the holder exercises, and whether a digital would pay.
    choices: [(bool, bool); 2],
}

/// One date, with the values just after it.
pub(super) struct Date<'a> {
    pub(super) terms: &'a Terms<'a>,
    pub(super) event: Event,
    pub(super) later: &'a [Layer],
    /// An exercise that gains less than this, in currency, is a tie.
    pub(super) round_off: f64,
}

/// The values just before a date.
pub(super) struct Crossed {
    pub(super) layers: Vec<Layer>,
    /// The places, lowest first, around which smoothing has left an overshoot in the first layer.
    pub(super) overshoots: Vec<f64>,
    pub(super) operations: u64,
}

impl Date<'_> {
    fn looks(&self) -> bool {
        self.event.monitoring || self.terms.is_watched
    }

    /// Whether the holder may exercise on the date.
    fn offers_exercise(&self) -> bool {
        self.event.exercise || self.terms.is_american
    }

    fn choose(&self, held: f64, place: f64, asset: f64) -> (f64, (bool, bool)) {
        let (pays, paid) = (self.terms.in_the_money(place), self.terms.paid.at(asset));
        let exercises = pays && paid > held + self.round_off + 1e-13 * paid;
        (if exercises { paid } else { held }, (exercises, pays && !self.terms.contract.payoff().is_vanilla()))
    }

    /// The value of a layer just before the date, at a `place` where the asset price is `asset`.
    ///
    /// Past a wall it is the odd reflection of the value inside, as in the method of images. What smoothing spreads
    /// across the wall then comes back with the sign that the wall gives it.
    fn value(&self, layer: usize, place: f64, asset: f64) -> (f64, Piece) {
        /// No smoothing reaches farther, in nodes.
        const DEPTH: f64 = 4.0;
        for wall in self.later[layer].walls.iter().filter(|wall| !wall.is_open) {
            let depth = (wall.place() - place) * wall.inward as f64;
            if depth > -0.5 * NUDGE {
                let inside = |distance: f64| {
                    let place = wall.place() + distance * wall.inward as f64;
                    self.inside(layer, place, self.terms.grid.asset(place))
                };
                let (edge, image) = (inside(NUDGE), inside(depth.clamp(NUDGE, DEPTH)));
                return (2.0 * edge.0 - image.0, image.1);
            }
        }
        self.inside(layer, place, asset)
    }

    fn inside(&self, layer: usize, place: f64, asset: f64) -> (f64, Piece) {
        let terms = self.terms;
        let ex_asset = (asset - self.event.dividend).max(0.0);
        let ex_place = if self.event.dividend > 0.0 { terms.grid.place(ex_asset) } else { place };
        let mut piece = Piece { below_grid: ex_place < 0.0, ..Piece::default() };
        if self.looks() && layer + 1 == self.later.len() {
            piece.hit = terms.hit(ex_place);
        }
        let mut value = terms.rebate;
        if layer == 1 && piece.hit.is_none() {
            value = self.later[1].at(ex_place, ex_asset);
        } else if layer == 1 || piece.hit.is_none() {
            value = self.later[0].at(ex_place, ex_asset);
            if self.offers_exercise() {
                (value, piece.choices[0]) = self.choose(value, ex_place, ex_asset);
            }
        }
        if terms.is_american && layer == 0 {
            (value, piece.choices[1]) = self.choose(value, place, asset);
        }
        (value, piece)
    }

    fn value_at(&self, layer: usize, place: f64) -> (f64, Piece) {
        self.value(layer, place, self.terms.grid.asset(place))
    }

    /// Adds the breaks between two places, whose pieces are given, to `breaks`.
    fn find_breaks(&self, layer: usize, mut low: (f64, Piece), end: (f64, Piece), breaks: &mut Vec<f64>) {
        const MOST_IN_A_CELL: usize = 6;
        for _ in 0..MOST_IN_A_CELL {
            if low.1 == end.1 {
                return;
            }
            let mut high = end;
            for _ in 0..32 {
                let middle = 0.5 * (low.0 + high.0);
                let probe = (middle, self.value_at(layer, middle).1);
                *(if probe.1 == low.1 { &mut low } else { &mut high }) = probe;
            }
            breaks.push(high.0);
            low = high;
        }
    }

    /// Sets the `N` nodes around the break at `place` to their integrals.
    fn smooth<const N: usize>(&self, layer: usize, place: f64, breaks: &[f64], values: &mut [f64]) {
        let (half, above) = (N as i64 / 2, place as i64 + 1);
        let nodes = (above - half).max(0)..(above + half).min(values.len() as i64);
        nodes.clone().for_each(|node| values[node as usize] = 0.0);
        for cell in nodes.start - half..nodes.end + half - 1 {
            let (start, end) = (cell as f64, (cell + 1) as f64);
            let inside = breaks[breaks.partition_point(|at| *at <= start)..].iter().take_while(|at| **at < end);
            let mut from = start;
            for to in inside.copied().chain([end]) {
                gauss_legendre(from, to, 1.0, |x, weight| {
                    let mass = weight * self.value_at(layer, x).0;
                    let shares = (cell - half + 1..).zip(lagrange::<N>(x - (cell - half + 1) as f64));
                    shares
                        .filter(|entry| nodes.contains(&entry.0))
                        .for_each(|(node, share)| values[node as usize] += mass * share);
                });
                from = to;
            }
        }
    }

    /// Sets a layer's values, and returns the breaks that it smoothed: all but those on its walls.
    fn sample(&self, index: usize, layer: &mut Layer, smoothing: Smoothing) -> Vec<f64> {
        let (mut breaks, mut previous) = (Vec::new(), None);
        let alive = layer.alive();
        for node in alive.start.saturating_sub(3)..layer.values.len().min(alive.end + 3) {
            let piece;
            (layer.values[node], piece) = self.value(index, node as f64, self.terms.assets[node]);
            if let Some(low) = previous.replace((node as f64, piece)).filter(|low| low.1 != piece) {
                self.find_breaks(index, low, (node as f64, piece), &mut breaks);
            }
        }
        let is_free = |place: &f64| layer.walls.iter().all(|wall| (place - wall.place()).abs() > NUDGE);
        let free: Vec<f64> = breaks.iter().copied().filter(is_free).collect();
        for place in &free {
            match smoothing {
                Smoothing::Sharp => self.smooth::<6>(index, *place, &breaks, &mut layer.values),
                Smoothing::Monotone => self.smooth::<2>(index, *place, &breaks, &mut layer.values),
            }
        }
        free
    }

    /// The far values just before the date.
    fn far(&self, index: usize) -> [Line; 2] {
        let terms = self.terms;
        let exercised = |far: [Line; 2], may: bool| {
            [0, 1].map(|side| if may { terms.exercised_far(side, far[side]) } else { far[side] })
        };
        let after = Layer { far: exercised(self.later[0].far, self.offers_exercise()), ..Layer::default() };
        let mut far = if index == 0 { after.far } else { self.later[1].far };
        if self.looks() && index + 1 == self.later.len() {
            terms.look_far(&mut far, (index == 1).then_some(&after));
        }
        if self.event.dividend > 0.0 {
            far[0].units = 0.0;
            far[1].cash -= far[1].units * self.event.dividend;
        }
        exercised(far, terms.is_american && index == 0)
    }

    /// Goes back across the date. `diffuses` is whether the steps before it smooth the value between nodes.
    pub(super) fn cross(&self, diffuses: bool) -> Crossed {
        // Exercise would cut off half of an overshoot that no diffusion levels.
        let smoothing = if self.terms.is_american && !diffuses { Smoothing::Monotone } else { Smoothing::Sharp };
        let mut crossed = Crossed { layers: self.later.to_vec(), overshoots: Vec::new(), operations: 0 };
        each_layer(&mut crossed.layers, |index, layer, after| {
            let breaks = self.sample(index, layer, smoothing);
            let node_cost = if self.event.dividend > 0.0 { 600 } else { 100 };
            crossed.operations += (node_cost * layer.values.len() + 100_000 * breaks.len()) as u64;
            layer.far = self.far(index);
            if self.terms.is_watched && self.terms.has_barrier(after) {
                self.terms.look_far(&mut layer.far, after);
            }
            self.terms.bound(layer, after);

            for wall in &layer.walls {
                let nudge = NUDGE * wall.inward as f64;
                let value = |place: f64| self.value_at(index, place + nudge).0;
                let step = value(wall.place()) - wall.value;
                layer.values[wall.node] = wall.stepped_value(&layer.values, value(wall.node as f64), step, diffuses);
            }
            if index == 0 && smoothing == Smoothing::Sharp {
                crossed.overshoots = breaks;
            }
        });
        crossed
    }
}

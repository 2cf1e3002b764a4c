//! Prices when there is too little diffusion for the transform to fade.
//!
//! The outcomes with no jump, or with jumps of listed sizes only, are priced exactly and taken out of the transform.
//! The series for the rest is tapered smoothly to 0 over its last octave, which makes it converge fast wherever the
//! distribution is smooth at the strike, and its length is doubled until it settles.

use std::f64::consts::TAU;
use std::ops::Range;

use jd_model::{Complex64, Payoff};

use super::atoms::{Depth, Outcomes};
use super::grid::{Demand, Grid};
use super::row::{Estimate, Row};
use super::series::{Sizes, make_terms};
use crate::jet::Jet;
use crate::jumps::Jumps;
use crate::transition::Transition;
use crate::vector::{Line, exp_in_place, taper};

/// The terms that are computed at a time, and the length of the series before the first octave.
const BLOCK: usize = 512;
/// The fewest terms that are trusted, for built-in laws and for a law whose narrow peaks could hide.
const FEWEST_TERMS: [usize; 2] = [8 * BLOCK, 128 * BLOCK];
const MOST_TERMS: usize = 1 << 23;
/// The work limit, in the units of [`Transition::cost`].
const MOST_OPERATIONS: f64 = 4e10;

/// The choices behind a price, so that a nearby case can be priced in the same way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    grid: Grid,
    depth: Depth,
}

impl Layout {
    /// Whether any outcomes were left for the series.
    pub(crate) fn has_series(&self) -> bool {
        self.grid.terms > 0
    }
}

/// The series for the outcomes that are not priced one by one.
struct Remainder<'a> {
    transition: &'a Transition<'a>,
    row: &'a Row,
    layout: Layout,
    /// The jumps of listed sizes, and the others.
    listed: Vec<Jumps<'a>>,
    others: Vec<Jumps<'a>>,
    /// The part of the price from the outcomes priced one by one, and their probabilities as [`Outcomes::price`].
    exact: (Jet, [f64; 2]),
    /// Everything but the series, and the terms so far with no taper.
    sum: Jet,
    sizes: Sizes,
}

impl<'a> Remainder<'a> {
    fn new(transition: &'a Transition<'a>, row: &'a Row, grid: Grid, outcomes: &Outcomes) -> Self {
        let (listed, others) = transition.jumps.iter().partition(|one| one.atoms().is_some());
        let layout = Layout { grid: grid.resized(grid.period, 0), depth: outcomes.depth };
        let (sum, masses) = outcomes.price(transition, row);
        let mut remainder =
            Self { transition, row, layout, listed, others, exact: (sum, masses), sum, sizes: Sizes::default() };
        if !remainder.is_empty() {
            let legs = row.legs(grid.share());
            remainder.sum = sum + Jet::linear([0, 1].map(|leg| legs[leg] * (1.0 - masses[leg])));
            remainder.extend(0..BLOCK);
        }
        remainder
    }

    fn is_empty(&self) -> bool {
        self.others.is_empty() && self.layout.depth == Depth::Complete
    }

    /// The transform on `line`, less that of the outcomes priced one by one.
    fn transform(&self, line: Line) -> [Complex64; BLOCK] {
        let [mut whole, mut known, mut listed] = [[Complex64::ZERO; BLOCK]; 3];
        self.listed.iter().for_each(|one| one.add_exponents(line, &mut listed));
        self.transition.diffusion_exponents(line, &mut known);
        self.others.iter().for_each(|one| one.add_exponents(line, &mut whole));
        let (listed_count, other_count) = (count(&self.listed), count(&self.others));
        for ((whole, known), listed) in whole.iter_mut().zip(&mut known).zip(&listed) {
            *whole += *known + listed;
            *known -= other_count;
            *known += if self.layout.depth == Depth::Complete { *listed } else { (-listed_count).into() };
        }
        exp_in_place(&mut whole);
        exp_in_place(&mut known);
        for ((whole, known), listed) in whole.iter_mut().zip(known).zip(listed) {
            *whole -= match self.layout.depth {
                Depth::Complete => known,
                Depth::UpTo(most) => known * partial_exp(listed + listed_count, most),
            };
        }
        whole
    }

    /// Adds the terms with these `indices`, and returns the sum as it is with them tapered.
    fn extend(&mut self, indices: Range<usize>) -> Jet {
        let (grid, mut tapered) = (self.layout.grid, self.sum);
        for first in indices.clone().step_by(BLOCK) {
            let line = grid.line().skip(first);
            let mut terms = self.transform(line);
            make_terms(&grid, line, self.row, &mut terms, &mut self.sizes);
            let mut sums = [Jet::default(); 2];
            for (index, term) in terms.into_iter().enumerate() {
                let weight = taper((first + index - indices.start) as f64 / indices.len() as f64);
                let z = line.point(index);
                sums = [sums[0] + Jet::power(term, z), sums[1] + Jet::power(term * weight, z)];
            }
            (self.sum, tapered) = (self.sum + sums[0], tapered + sums[1]);
        }
        self.layout.grid.terms = indices.end;
        tapered
    }

    fn add_octave(&mut self) -> Jet {
        self.extend(self.layout.grid.terms..2 * self.layout.grid.terms)
    }

    /// The density of the series' outcomes at the strike, in log price, times the payoff's kink or step there.
    fn density(&self, jet: &Jet) -> f64 {
        let of = |jet: &Jet| match self.row.payoff {
            Payoff::Call | Payoff::Put => jet.curvature.re,
            Payoff::AssetCall | Payoff::AssetPut => jet.slope.re - jet.value.re,
            _ => jet.slope.re,
        };
        (of(jet) - of(&self.exact.0)).abs()
    }

    /// How far the price in `jet` could move if, below the series' resolution, the density at the strike were gathered
    /// on a lattice.
    fn hidden_lattice(&self, jet: &Jet) -> f64 {
        let sources = if self.layout.depth == Depth::Complete { &self.others } else { &self.transition.jumps };
        if !self.transition.jumps.iter().any(Jumps::may_revive) {
            return 0.0;
        }
        let grid = self.layout.grid;
        let cutoff = 0.75 * grid.line().frequency(grid.terms);
        // Every outcome in the series has a jump from these sources, so it fades at least as the slowest of them.
        let left = |one: &Jumps<'_>| 1.0 - one.damping(0.5, cutoff) / (one.exponent(0.5.into()).re + one.count);
        let height = sources.iter().map(left).fold(0.0, f64::max).min(self.transition.envelope(0.5, cutoff));
        let spacing = TAU / cutoff;
        let per_density = if self.row.payoff.is_vanilla() { spacing * spacing / 12.0 } else { 0.5 * spacing };
        height * self.density(jet) * per_density
    }
}

fn count(sources: &[Jumps<'_>]) -> f64 {
    sources.iter().map(|one| one.count).sum()
}

/// The Taylor polynomial of e^x of this `degree`.
fn partial_exp(x: Complex64, degree: usize) -> Complex64 {
    (1..=degree).rev().fold(Complex64::ONE, |sum, n| 1.0 + sum * x * (1.0 / n as f64))
}

/// The price of a `row` with an estimate of its error, its derivatives in the spot, and the choices behind it.
pub(crate) fn price(transition: &Transition<'_>, row: &Row) -> (Estimate, Jet, Layout) {
    let grid = Grid::spaced(transition, &Demand::of([row]).scaled(0.1));
    let outcomes = Outcomes::new(transition, None);
    let mut series = Remainder::new(transition, row, grid, &outcomes);
    let legs = row.legs(grid.share());
    let round_off = |series: &Remainder<'_>, jet: &Jet| {
        let one_by_one = (legs[0].abs() + legs[1].abs() + jet.value.re.abs()) * (outcomes.count() as f64).sqrt();
        series.sizes.round_off(transition.round_off(), transition.drift, &grid, row, legs)
            + transition.round_off() * (one_by_one + jet.slope.re.abs())
    };
    if series.is_empty() {
        let lost = series.exact.1.map(|mass| (1.0 - mass).abs());
        let error = round_off(&series, &series.sum) + row.size() * (row.asset * lost[0] + row.cash * lost[1]);
        return (Estimate { price: series.sum.value.re, error, terms: outcomes.count() }, series.sum, series.layout);
    }

    let fewest = FEWEST_TERMS[usize::from(transition.jumps.iter().any(Jumps::is_unknown))];
    let most = (MOST_OPERATIONS / (transition.cost() + 600.0)).min(MOST_TERMS as f64) as usize;
    let (mut before, mut last_change) = (series.add_octave(), f64::INFINITY);
    loop {
        let jet = series.add_octave();
        // The modulus, unlike the real part, is not small by chance, and it shows an atom that sits on the strike.
        let change = (jet.value - before.value).norm();
        let unsettled = 4.0 * change.max(0.5 * last_change) + series.hidden_lattice(&jet);
        let settled = grid.image_error(row) + round_off(&series, &jet);
        let (error, terms) = (unsettled + settled, series.layout.grid.terms);
        let can_improve = error > row.tolerance && unsettled > 0.1 * settled;
        if 2 * terms > most || (terms >= fewest && !can_improve) {
            return (Estimate { price: jet.value.re, error, terms: terms + outcomes.count() }, jet, series.layout);
        }
        (before, last_change) = (jet, change);
    }
}

/// The price of a `row` with the choices that were made for a nearby case that needed a series.
pub(crate) fn reprice(transition: &Transition<'_>, row: &Row, layout: Layout) -> f64 {
    let outcomes = Outcomes::new(transition, Some(layout.depth));
    let mut series = Remainder::new(transition, row, layout.grid, &outcomes);
    if series.is_empty() {
        return series.sum.value.re;
    }
    series.extend(BLOCK..layout.grid.terms / 2);
    series.add_octave().value.re
}

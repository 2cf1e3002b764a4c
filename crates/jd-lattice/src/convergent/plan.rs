//! The choice of grids and time steps for a problem.

use std::f64::consts::SQRT_2;

use jd_model::limits::MAX_NODES;
use jd_model::support::{Event, Period, Problem, check, periods};
use jd_model::{Barrier, Exercise, Result};

use super::domain::Domain;
use super::grid::Grid;

/// The most jumps expected in one small step. The scheme is stable up to 1/2.
const JUMPS_PER_STEP: f64 = 0.35;
/// The nodes kept past a barrier that ends the contract, and past any other end of the domain.
const MARGINS: (f64, f64) = (3.0, 12.0);
/// The fewest cells between two barriers.
const CORRIDOR_CELLS: f64 = 8.0;

/// The grids for one problem. Each is named by its number of cells in a fixed `span` of log price.
pub(super) struct Plan<'a> {
    pub(super) problem: Problem<'a>,
    pub(super) domain: Domain,
    pub(super) events: Vec<Event>,
    /// Whether it takes small steps, and not one from each date to the next.
    pub(super) marches: bool,
    /// The asset price that is always a node. Often a second one lies `span` away.
    anchor: f64,
    span: f64,
    /// The distance in log price from the anchor to each barrier that is watched all the time.
    wall_spans: Vec<f64>,
    /// The cells of the coarsest grid.
    pub(super) first_cells: f64,
    /// The longest step on the coarsest grid, in years.
    longest_step: f64,
    /// The log returns at the two ends, each with the nodes to keep past it.
    ends: [(f64, f64); 2],
}

/// The node spacing that suits a step of this length, in years.
fn spacing_for(period: &Period<'_>, step: f64) -> f64 {
    (period.drift() * step).hypot(period.vol * (3.0 * step).sqrt())
}

/// The inverse of [`spacing_for`]; infinite if nothing moves between jumps.
pub(super) fn step_for(period: &Period<'_>, spacing: f64) -> f64 {
    let diffusion = 3.0 * period.vol * period.vol;
    2.0 * spacing * spacing / (diffusion + diffusion.hypot(2.0 * period.drift() * spacing))
}

impl<'a> Plan<'a> {
    /// A sequence of grids, whose cuts change the price by at most `cut_error` in currency.
    pub(super) fn refining(problem: &Problem<'a>, cut_error: f64) -> Self {
        let (contract, path, domain) = (problem.contract, problem.log_return(), Domain::new(problem, cut_error));
        let marches = *contract.exercise() == Exercise::American || watched(problem).is_some();
        let longest_step = contract.expiry() / 8.0;
        let mut spacing = (path.diffusion_variance().sqrt() / 2.5).max(path.variance().sqrt().min(1.0) / 24.0).min(0.4);
        if marches {
            // Each step is most accurate at its own spacing, so short steps call for a finer grid.
            let suited = |period| spacing_for(&period, longest_step.min(JUMPS_PER_STEP / period.intensity));
            spacing = problem.periods().map(suited).fold(spacing, f64::min).max(spacing / 6.0);
        }
        Self::new(problem, domain, marches, spacing, longest_step, 4000.0)
    }

    /// One grid with about this many small steps.
    pub(super) fn fixed(problem: &Problem<'a>, cut_error: f64, steps: usize) -> Self {
        let (path, expiry) = (problem.log_return(), problem.contract.expiry());
        let step = expiry / steps as f64;
        let suited = (path.total(|period| spacing_for(period, step).powi(2)) / expiry).sqrt();
        let least = 0.25 * path.variance().sqrt().min(1.0) / steps as f64;
        let longest_step = if suited > least { 2.0 * step } else { step };
        Self::new(problem, Domain::new(problem, cut_error), true, suited.max(least), longest_step, 100.0 * steps as f64)
    }

    /// The plan whose first grid has about this `spacing`, unless that takes over `most_nodes` nodes.
    fn new(
        problem: &Problem<'a>,
        domain: Domain,
        marches: bool,
        spacing: f64,
        longest_step: f64,
        most_nodes: f64,
    ) -> Self {
        let (contract, spot) = (problem.contract, problem.market.spot());
        let log = |level: f64| (level / spot).ln();
        let room = 0.02 * (domain.high - domain.low);
        let mut ends = [(domain.low.min(0.0) - room, MARGINS.1), (domain.high.max(0.0) + room, MARGINS.1)];
        let matters = |ends: [(f64, f64); 2], level: &f64| (ends[0].0..=ends[1].0).contains(&log(*level));
        let barriers = contract.barrier().map_or([None; 2], |barrier| [barrier.low(), barrier.high()]);
        let barriers = barriers.map(|level| level.filter(|level| matters(ends, level)));
        if watched(problem).is_some_and(|barrier| barrier.knock() == jd_model::Knock::Out) {
            for (end, level) in ends.iter_mut().zip(barriers) {
                *end = level.map_or(*end, |level| (log(level), MARGINS.0));
            }
        }
        let mut spacing = spacing.max((ends[1].0 - ends[0].0) / most_nodes).max(1e-9);
        if let Some((low, high)) = watched(problem).and_then(|barrier| barrier.low().zip(barrier.high())) {
            spacing = spacing.min((high / low).ln() / CORRIDOR_CELLS);
        }

        // An American digital is exercised as the asset gets to the strike, which therefore comes first.
        let strike = Some(contract.strike()).filter(|strike| matters(ends, strike));
        let touch = strike.filter(|_| *contract.exercise() == Exercise::American && !contract.payoff().is_vanilla());
        let [low, high] = barriers;
        let nearer_first =
            if low.zip(high).is_some_and(|(low, high)| log(high) < -log(low)) { [high, low] } else { barriers };
        let anchor = touch.or(nearer_first[0]).or(nearer_first[1]).or(strike).unwrap_or(spot);
        // A second level is met by the choice of spacing. A barrier is worth a finer grid, and a strike is not.
        let span_to = |level: Option<f64>, least_cells: f64| {
            level.map(|level| (level / anchor).ln().abs()).filter(|span| *span >= least_cells * spacing)
        };
        let span = nearer_first.into_iter().find_map(|level| span_to(level, 0.4)).or(span_to(strike, 2.0));
        let span = span.unwrap_or(12.0 * spacing);
        let wall_spans =
            barriers.iter().filter(|_| watched(problem).is_some()).filter_map(|level| span_to(*level, 0.0)).collect();
        let first_cells = (span / spacing).round().max(1.0);
        Self {
            problem: *problem,
            domain,
            events: problem.events(),
            marches,
            anchor,
            span,
            wall_spans,
            first_cells,
            longest_step,
            ends,
        }
    }

    /// The cells of the grid after the one with `cells`. Only two levels can be on nodes for certain, so among the
    /// nearby counts it takes the one that brings a third closest.
    pub(super) fn finer(&self, cells: f64) -> f64 {
        let aim = (cells * SQRT_2).round().max(cells + 1.0);
        let miss = |cells: &f64| {
            let places = self.wall_spans.iter().map(|span| span / self.span * cells);
            places.map(|place| (place - place.round()).abs()).fold(1e-7, f64::max)
        };
        let nearby =
            (0..=(0.08 * aim).min(50.0) as u32).flat_map(|change| [aim + f64::from(change), aim - f64::from(change)]);
        nearby.min_by(|a, b| miss(a).total_cmp(&miss(b))).unwrap_or(aim)
    }

    pub(super) fn grid(&self, cells: f64) -> Result<Grid> {
        let spacing = self.span / cells;
        let place = |log_return: f64| (log_return - (self.anchor / self.problem.market.spot()).ln()) / spacing;
        let [(low, below), (high, above)] = self.ends;
        let (first, last) = (place(low).floor() - below, place(high).ceil() + above);
        check::size("the number of nodes in a time slice", last - first + 1.0, MAX_NODES as f64, "give fewer steps")?;
        let reach = (last - place(0.0)) * spacing;
        check::size("the largest log return that matters", reach, 400.0, "give a smaller vol, rate, jumps or expiry")?;
        Ok(Grid { level: self.anchor, anchor: -first, spacing, nodes: (last - first) as usize + 1 })
    }

    /// Whether every vol on the curve would, by expiry, blur the value over a node spacing or more.
    pub(super) fn blurs(&self, grid: &Grid) -> bool {
        self.problem.periods().all(|period| period.vol * self.problem.contract.expiry().sqrt() >= grid.spacing)
    }

    /// The powers of the spacing in the error, the largest term first.
    pub(super) fn orders(&self) -> &'static [f64] {
        let drift_leads =
            |period: Period<'_>| period.drift().abs() * self.span / self.first_cells >= 4.0 * period.vol * period.vol;
        match (self.marches, self.problem.periods().any(drift_leads)) {
            // Steps between dates converge too fast for extrapolation to help.
            (false, _) => &[],
            (true, false) => &[3.0, 2.0],
            (true, true) => &[2.0, 3.0],
        }
    }

    /// The number of small steps from time `from` to time `to`, in years, before rounding.
    pub(super) fn steps_between(&self, grid: &Grid, from: f64, to: f64) -> f64 {
        let refinement = (grid.spacing * self.first_cells / self.span).min(1.0);
        let steps = |period: Period<'_>| {
            let longest = self.longest_step.min(JUMPS_PER_STEP / period.intensity) * refinement;
            period.length() / step_for(&period, grid.spacing).min(longest)
        };
        periods(self.problem.model, self.problem.market, from, to).map(steps).sum()
    }

    /// A measure of the work on a grid: its nodes times its steps, with allowances for overheads.
    pub(super) fn size(&self, grid: &Grid) -> f64 {
        let small_steps =
            if self.marches { self.steps_between(grid, 0.0, self.problem.contract.expiry()) } else { 0.0 };
        (grid.nodes as f64 + 50.0) * (small_steps + 5.0 * (self.events.len() + self.problem.periods().count()) as f64)
    }
}

/// The contract's barrier, if it is watched all the time.
pub(super) fn watched<'a>(problem: &Problem<'a>) -> Option<&'a Barrier> {
    problem.contract.barrier().filter(|barrier| barrier.monitoring().is_none())
}

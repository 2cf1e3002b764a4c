//! Carr and Mayo's claim that the heat equation and the recursion beat the FFT, in operations and in time.

use anyhow::{Result, bail};
use jd_bench::{Cell, Plot, Table, Trace};
use jd_pide::{Evaluator, Solution};

use super::Run;
use super::carr_mayo::Experiment;
use super::frame::{Comparison, Figure, Section, data};
use super::parts::Part;

pub(super) const PARTS: &[Part] = &[
    Part::new("fft-vs-heat-operations", "The printed speedups", operations),
    Part::new("fft-vs-heat-equal-mesh", "Time at equal mesh", equal_mesh),
    Part::new("fft-vs-heat-equal-error", "Time at equal error", equal_error),
];

/// The finest mesh that is tried for a given error.
const MOST_NODES: usize = 2048;

fn experiments() -> Result<[Experiment; 3]> {
    Ok([Experiment::vanilla()?, Experiment::digital()?, Experiment::kou()?])
}

fn evaluator_name(evaluator: Evaluator) -> &'static str {
    match evaluator {
        Evaluator::Heat => "heat equation",
        Evaluator::Recursion => "recursion",
        _ => "FFT",
    }
}

fn operations(_: &Run) -> Result<Section> {
    let mut table = Comparison::new(["option", "heat nodes", "heat steps", "FFT nodes"]);
    for (option, heat_nodes, heat_steps, fft_nodes, printed) in
        data::rows::<(String, f64, f64, f64, f64)>("carr-mayo/speedups.csv")?
    {
        let heat = 3.0 * heat_nodes + 3.0 * heat_steps * heat_nodes;
        let fft = 3.0 * fft_nodes + 10.0 * fft_nodes * fft_nodes.log2();
        table.push([&option, &heat_nodes, &heat_steps, &fft_nodes], Figure::new(printed, 2, fft / heat));
    }
    let mut section = Section::new(
        "The paper's speedups are not times. They are the ratio of two operation counts for m nodes: 3m + 10m·log₂m \
         for the FFT, over 3m + 3m for each step of the heat equation. The FFT is given twice the nodes for the \
         vanilla and four times for the digital, which is what it needed there for the same error.",
    );
    section.compare(table)?;
    Ok(section)
}

/// One solve in a match between the paper's evaluator and the FFT.
#[derive(Debug)]
struct Entry {
    nodes: usize,
    error: f64,
    operations: u64,
    seconds: Option<f64>,
}

/// Solves with the paper's evaluator and with the FFT, on these numbers of `nodes`.
fn play(run: &Run, experiment: &Experiment, nodes: [usize; 2]) -> Result<[Entry; 2]> {
    let sides = [(experiment.differential, nodes[0]), (Evaluator::Fft, nodes[1])];
    let solved = run.time(sides.map(|(evaluator, nodes)| move || experiment.solve(evaluator, nodes)))?;
    let entry = |(solution, seconds): &(Solution, Option<f64>)| -> Result<Entry> {
        let (nodes, operations) = (solution.values().len(), solution.work().operations());
        Ok(Entry { nodes, error: experiment.error(solution)?, operations, seconds: *seconds })
    };
    Ok([entry(&solved[0])?, entry(&solved[1])?])
}

/// The table of matches, and the range of the time ratio in each experiment.
#[derive(Debug)]
struct Matches {
    table: Table,
    ratios: Vec<(String, f64)>,
}

impl Matches {
    fn new() -> Self {
        let columns = ["option", "evaluator", "nodes", "error", "time", "FFT nodes", "FFT error", "FFT time"];
        let table = Table::new(columns.into_iter().chain(["operation ratio", "time ratio"]));
        Self { table, ratios: Vec::new() }
    }

    fn add(&mut self, experiment: &Experiment, entries: &[Entry; 2]) -> Result<()> {
        let ([paper, fft], evaluator) = (entries, evaluator_name(experiment.differential));
        let time_ratio = fft.seconds.zip(paper.seconds).map(|(fft, paper)| fft / paper);
        self.ratios.extend(time_ratio.map(|ratio| (format!("{}, {evaluator}", experiment.name), ratio)));
        let cells = entries.iter().flat_map(|entry| {
            [Cell::count(entry.nodes as u64), Cell::scientific(entry.error, 1), entry.seconds.map(Cell::seconds).into()]
        });
        let ratios = [Some(fft.operations as f64 / paper.operations as f64), time_ratio];
        let ratios = ratios.map(|ratio| ratio.map(|ratio| Cell::fixed(ratio, 2)).into());
        Ok(self.table.push([experiment.name.into(), evaluator.into()].into_iter().chain(cells).chain(ratios))?)
    }

    /// Adds the table to `section`, and says who won.
    fn report(self, section: &mut Section) {
        section.table(self.table);
        let finding = |ratios: &[(String, f64)]| {
            let (low, high) = ratios
                .iter()
                .fold((f64::INFINITY, 0.0_f64), |(low, high), (_, ratio)| (low.min(*ratio), high.max(*ratio)));
            let outcome = match (low > 1.0, high < 1.0) {
                (true, _) => format!("it is {low:.1} to {high:.1} times as fast as the FFT"),
                (_, true) => format!("the FFT is {:.1} to {:.1} times as fast", 1.0 / high, 1.0 / low),
                _ => format!("neither always wins, and the FFT takes {low:.1} to {high:.1} of its time"),
            };
            format!("- {}: {outcome}.", ratios[0].0)
        };
        let findings: Vec<String> = self.ratios.chunk_by(|a, b| a.0 == b.0).map(finding).collect();
        if !findings.is_empty() {
            section.text(findings.join("\n"));
        }
    }
}

fn equal_mesh(run: &Run) -> Result<Section> {
    let mut section = Section::new(
        "The whole solve, set-up included, with the steps and the domains of the paper's tables above. The error is \
         the largest at the three spots. The ratios are the FFT's figure over the other's, so above 1 the paper's \
         evaluator wins; the operations are those that our solver counts. Our FFT takes real input and is vectorised, \
         while each step of the heat equation is a tridiagonal solve in which every node waits for the one before.",
    );
    let mut plot = Plot::new("The paper's evaluators against the FFT", "seconds", "largest error").log_x().log_y();
    let (mut matches, mut agreement) = (Matches::new(), Vec::new());
    for (index, experiment) in experiments()?.iter().enumerate() {
        let played = [64, 128, 256, 512, 1024].map(|nodes| play(run, experiment, [nodes; 2]));
        let played = played.into_iter().collect::<Result<Vec<_>>>()?;
        played.iter().try_for_each(|entries| matches.add(experiment, entries))?;
        let gaps = played.iter().map(|[paper, fft]| (fft.error / paper.error).max(paper.error / fft.error));
        let what = format!("{}: the largest factor between the two errors", experiment.name);
        agreement.push((what, gaps.fold(1.0, f64::max), 1.0..=2.0));

        let trace = |side: usize, evaluator| {
            let points = played.iter().filter_map(|entries| Some((entries[side].seconds?, entries[side].error)));
            Trace::line_and_points(format!("{}, {}", experiment.name, evaluator_name(evaluator)), points).color(index)
        };
        plot = plot.with_trace(trace(0, experiment.differential)).with_trace(trace(1, Evaluator::Fft).dashed());
    }
    matches.report(&mut section);
    section.measure(agreement)?;
    if run.timer.is_some() {
        section.plot(plot);
    }
    Ok(section)
}

/// The coarsest mesh, of sizes a tenth apart, whose error is at most `target`.
fn nodes_for(experiment: &Experiment, evaluator: Evaluator, target: f64) -> Result<usize> {
    let sizes = std::iter::successors(Some(32), |nodes| Some(nodes + nodes / 10));
    for nodes in sizes.take_while(|nodes| *nodes <= MOST_NODES) {
        if experiment.error(&experiment.solve(evaluator, nodes)?)? <= target {
            return Ok(nodes);
        }
    }
    bail!("the {} misses an error of {target} on the {} option", evaluator_name(evaluator), experiment.name)
}

fn equal_error(run: &Run) -> Result<Section> {
    let mut section = Section::new(
        "Each evaluator gets the coarsest mesh, of sizes a tenth apart, that meets an error: 0.003, 0.001 and 0.0002 \
         for the calls, and a tenth of those for the digital.",
    );
    let mut matches = Matches::new();
    for (experiment, scale) in experiments()?.iter().zip([1.0, 0.1, 1.0]) {
        for target in [3e-3, 1e-3, 2e-4].map(|target| scale * target) {
            let nodes = |evaluator| nodes_for(experiment, evaluator, target);
            let entries = play(run, experiment, [nodes(experiment.differential)?, nodes(Evaluator::Fft)?])?;
            matches.add(experiment, &entries)?;
        }
    }
    matches.report(&mut section);
    Ok(section)
}

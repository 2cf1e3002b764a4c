//! The log-log slopes of time and of work against size, beside the theory's.

use anyhow::Result;
use jd_bench::{Cell, Regression, Table};
use workloads::families;
use workloads::scaling::{Family, Subject, fitted, interval};

use super::Run;
use super::frame::Section;
use super::parts::Part;

pub(super) const PARTS: &[Part] = &[
    Part::new("complexity-lattices", "The lattices", lattices),
    Part::new("complexity-genfunc", "The generating function", generating_functions),
    Part::new("complexity-integrals", "The jump-integral evaluators", jump_integrals),
];

/// How far a slope of work may be from the theory's: terms of lower order still show at these sizes.
const WORK_BAND: f64 = 0.15;
/// How far a slope of time may be. Caches and fixed costs bend it too, but not by the half that parts the orders.
const TIME_BAND: f64 = 0.4;
/// How many more times a method is timed before its slope is called out of band.
const RETRIES: usize = 3;

fn lattices(run: &Run) -> Result<Section> {
    let mut family = families::full_lattices()?;
    family.subjects.extend(families::lattices()?.subjects);
    let text = format!(
        "Each slope is a least-squares fit to six sizes on log-log axes; the interval is the time's, at 95%. A factor \
         of log n adds a little to the theory's slope. The slope of the counted operations must be within {WORK_BAND} \
         of the theory's, and that of the time within {TIME_BAND}. A method that misses is timed up to {RETRIES} more \
         times, and each size keeps its fastest time.\n\n\
         The lattices price the put of Figure 9. Pruning keeps a band of about √n nodes at each step."
    );
    slopes(run, &Family { title: "The lattices: time against steps", ..family }, &text)
}

fn generating_functions(run: &Run) -> Result<Section> {
    slopes(run, &families::generating_functions()?, "The put of Fu et al.'s Table 1.")
}

fn jump_integrals(run: &Run) -> Result<Section> {
    let text = "One evaluation on a uniform mesh, planning left out. The recursion takes the law of Carr and Mayo's \
        Table 5, and the others that of their Table 1.";
    slopes(run, &families::jump_integrals()?, text)
}

/// The section that opens with `text`, and holds each of the family's slopes to its theory.
pub(super) fn slopes(run: &Run, family: &Family, text: &str) -> Result<Section> {
    let (mut section, mut plot) = (Section::new(text), family.plot());
    let columns = ["method", family.size, "order", "theory", "work slope", "time slope", "interval", "verdict"];
    let mut table = Table::new(columns);
    for subject in &family.subjects {
        let Costs { operations, seconds } = Costs::measure(run, subject)?;
        let work = Regression::log_log(operations)?;
        let (time, trace) = seconds.map(|seconds| fitted(subject.name, seconds)).transpose()?.unzip();
        if let Some(trace) = trace {
            plot = plot.with_trace(trace);
        }

        let theory = subject.theory()?;
        let mut hold = |what: &str, fit: &Regression, band: f64| {
            section.hold(&format!("{}: the {what} slope", subject.name), fit.slope(), &(theory - band..=theory + band))
        };
        let holds = hold("work", &work, WORK_BAND) & time.is_none_or(|time| hold("time", &time, TIME_BAND));
        table.push([
            subject.name.into(),
            format!("{} to {}", subject.sizes[0], subject.sizes[subject.sizes.len() - 1]).into(),
            subject.growth.to_string().into(),
            Cell::fixed(theory, 2),
            Cell::fixed(work.slope(), 2),
            time.map(|time| Cell::fixed(time.slope(), 2)).into(),
            time.as_ref().map(interval).into(),
            Section::band_verdict(holds),
        ])?;
    }
    section.table(table);
    if run.timer.is_some() {
        section.plot(plot);
    }
    Ok(section)
}

/// A method's `(size, cost)` points.
#[derive(Debug)]
struct Costs {
    operations: Vec<(f64, f64)>,
    /// `None` in a quick run.
    seconds: Option<Vec<(f64, f64)>>,
}

impl Costs {
    fn measure_once(run: &Run, subject: &Subject) -> Result<Self> {
        let jobs = subject.sizes.iter().map(|&size| subject.job(size)).collect::<Result<Vec<_>, _>>()?;
        let measured = run.time(jobs)?;
        let by_size = || subject.sizes.iter().map(|&size| size as f64).zip(&measured);
        Ok(Self {
            operations: by_size().map(|(size, (work, _))| (size, work.operations() as f64)).collect(),
            seconds: by_size().map(|(size, (_, seconds))| Some((size, (*seconds)?))).collect(),
        })
    }

    /// Measures again while the time's slope is out of its band, keeping each size's fastest time. That only removes
    /// noise: a method of the wrong order stays out of band.
    fn measure(run: &Run, subject: &Subject) -> Result<Self> {
        let mut costs = Self::measure_once(run, subject)?;
        let Some(fastest) = &mut costs.seconds else { return Ok(costs) };
        for _ in 0..RETRIES {
            if (Regression::log_log(fastest.clone())?.slope() - subject.theory()?).abs() <= TIME_BAND {
                break;
            }
            let again = Self::measure_once(run, subject)?.seconds.unwrap_or_default();
            fastest.iter_mut().zip(again).for_each(|((_, fastest), (_, seconds))| *fastest = fastest.min(seconds));
        }
        Ok(costs)
    }
}

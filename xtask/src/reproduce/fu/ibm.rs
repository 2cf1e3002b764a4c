//! The jump laws fitted to IBM's daily closes: Table 4 and Figure 7.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result};
use jd_bench::{Plot, Trace};
use jd_fit::{BoxPlot, History};
use jd_genfunc::Jdgf;
use jd_io::{Dialect, HistoryReader};
use jd_model::prelude::*;
use serde::{Deserialize, Serialize};

use crate::reproduce::Run;
use crate::reproduce::frame::{Comparison, Figure, Reason, Reference, Section, data, output};

const YEARS: std::ops::RangeInclusive<i32> = 1962..=2015;
const EXPIRY: f64 = 0.25;
/// The paper gives no step count for Table 4; this is the largest of its other tables.
const STEPS: usize = 5000;

static NORMAL: Reason = Reason {
    name: "normal column",
    text: "the printed prices for the normal law are up to 0.095 below that model's true ones. The cause is unknown.",
};

/// What a model file holds besides the model.
#[derive(Debug, Deserialize, Serialize)]
struct Diagnostics {
    returns: usize,
    jump_count: usize,
    fences: (f64, f64),
}

/// The box-plot fit to the history.
#[derive(Debug)]
struct Fit {
    model: JumpDiffusion,
    diagnostics: Diagnostics,
}

impl Fit {
    /// Fits the user's history and saves the result, or else reads the stored one.
    fn of(run: &Run) -> Result<Self> {
        let Some(path) = &run.history else { return Self::stored() };
        let fit = Self::from_history(path).with_context(|| format!("cannot fit {}", path.display()))?;
        output::write(&run.folder.join("ibm.json"), &jd_io::model_json(&fit.model, &fit.diagnostics)?)?;
        Ok(fit)
    }

    fn stored() -> Result<Self> {
        let path = data::path("fu/ibm.json");
        let text = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Self { model: jd_io::read_model(&text[..])?, diagnostics: serde_json::from_slice(&text)? })
    }

    fn from_history(path: &Path) -> Result<Self> {
        let file = HistoryReader::new(Dialect::default()).read(File::open(path)?)?;
        let closes = file.dates().iter().zip(file.closes()).filter(|(date, _)| YEARS.contains(&date.year()));
        let history = History::new(closes.map(|(date, close)| (date.day_number(), *close)))
            .with_context(|| format!("only {} to {} is used", YEARS.start(), YEARS.end()))?;
        let fit = BoxPlot::default().fit(&history)?;
        let diagnostics =
            Diagnostics { returns: fit.returns().len(), jump_count: fit.jumps().len(), fences: fit.fences() };
        Ok(Self { model: fit.model().clone(), diagnostics })
    }

    /// The empirical law, then the three that the paper matches to its first two moments.
    fn laws(&self) -> Result<[(&'static str, Law); 4]> {
        Ok([
            ("empirical", self.model.law_at(0.0).context("the history has no jumps")?.clone()),
            ("normal", Law::new(Merton::new(0.0011, 0.05)?)?),
            ("double-gamma", Law::new(DoubleGamma::new(0.48, 1.0, 35.3, 0.21, 1.0 / 0.1145)?)?),
            ("double-exponential", Law::new(Kou::new(0.335, 16.5, 34.5)?)?),
        ])
    }

    fn comparison(&self) -> Result<Comparison<1>> {
        let [(_, law), ..] = self.laws()?;
        let figures = [
            ("jumps", 0, self.diagnostics.jump_count as f64),
            ("low fence", 4, self.diagnostics.fences.0),
            ("high fence", 4, self.diagnostics.fences.1),
            ("vol", 2, self.model.vol().as_flat().context("the volatility is a curve")?),
            ("intensity", 1, self.model.intensity().as_flat().context("the intensity is a curve")?),
            ("mean", 4, law.moment(1)),
            ("sd", 2, (law.moment(2) - law.moment(1).powi(2)).sqrt()),
        ];
        let mut table = Comparison::new(["figure"]);
        for (name, decimals, ours) in figures {
            table.push([&name], Figure::new(data::figure(&format!("fu ibm {name}"))?, decimals, ours));
        }
        Ok(table)
    }
}

pub(super) fn table_4(run: &Run) -> Result<Section> {
    let fit = Fit::of(run)?;
    let source = match run.history {
        Some(_) => "It was made in this run, and saved as `ibm.json` beside the report.",
        None => {
            "The history is not in the repository, so these seven figures are read from the stored fit; \
            `--history` makes it again."
        }
    };
    let mut section =
        Section::new(format!("First the box-plot fit to IBM's adjusted daily closes from 1962 to 2015. {source}"));
    section.compare(fit.comparison()?)?;

    let market = Market::new(100.0, 0.05)?;
    let rows: Vec<(String, f64, f64, f64, f64)> = data::rows("fu/table-4.csv")?;
    let mut table = Comparison::new(["law", "strike", "figure"]);
    for (name, law) in fit.laws()? {
        let model = JumpDiffusion::new(0.19, 11.5, law)?;
        let distribution = Jdgf::default().steps(STEPS).distribution(&model, &market, EXPIRY)?;
        for &(_, strike, price, vol, truth) in rows.iter().filter(|row| row.0 == name) {
            let (put, ours) = (Contract::put(strike, EXPIRY)?, distribution.price(Payoff::Put, strike)?);
            let implied = |price| implied_vol(price, &market, &put);
            let figures =
                [("price", price, ours, truth, 0.003), ("implied vol", vol, implied(ours)?, implied(truth)?, 0.0003)];
            for (label, printed, ours, truth, tolerance) in figures {
                let figure = Figure::new(printed, 4, ours).truth(truth).within(tolerance);
                let figure =
                    if name == "normal" { figure.or_differs(&NORMAL, Reference::Truth, tolerance) } else { figure };
                table.push([&name, &strike, &label], figure);
            }
        }
    }
    section.text(
        "Then three-month puts on a spot of 100, at a rate of 0.05, a volatility of 0.19 and 11.5 jumps a year. The \
         paper gives no step count; ours is 5,000.",
    );
    section.compare(table)?;
    Ok(section)
}

pub(super) fn figure_7(run: &Run) -> Result<Section> {
    const BIN: f64 = 0.005;
    /// The tallest density that is drawn: the double-gamma one has no bound just below 0.
    const TOP: f64 = 28.0;
    let [(name, empirical), others @ ..] = Fit::of(run)?.laws()?;
    let edges = (-40..40).map(|bin| (f64::from(bin) * BIN, f64::from(bin + 1) * BIN));
    let bars = edges.map(|(left, right)| (left, right, (empirical.cdf(right) - empirical.cdf(left)) / BIN));
    let mut plot = Plot::new("Fu et al., Figure 7: four laws for IBM's jumps", "log jump", "density")
        .with_trace(Trace::bars(name, bars));
    for (index, (name, law)) in others.iter().enumerate() {
        // Each side is its own line, since a density may step at 0.
        for (label, side) in [(*name, -1.0), ("", 1.0)] {
            let sizes = (0..=200).map(|step| side * (1e-9 + 0.001 * f64::from(step)));
            let points = sizes.filter_map(|size| Some((size, law.density(size).filter(|density| *density < TOP)?)));
            plot = plot.with_trace(Trace::line(label, points).color(index + 1));
        }
    }
    let mut section = Section::new(
        "The laws of Table 4. The empirical one is empty between its fences, where a return counts as diffusion.",
    );
    section.plot(plot);
    Ok(section)
}

//! The market's smiles and the model's.

use jd_bench::{Plot, Trace};
use jd_fit::{Calibration, Family};

use super::quotes::Quotes;

/// More smiles than this hide one another.
const MOST_SMILES: usize = 5;

/// Markers for the mids and a line for the model, on smiles spread from the first to the last.
pub(super) fn smiles(quotes: &Quotes, fit: &Calibration) -> Plot {
    let (smiles, repricing) = (quotes.surface.smiles(), fit.repricing());
    let shown = smiles.len().min(MOST_SMILES);
    let law = fit.model().law_at(0.0).and_then(Family::of).map_or("model", Family::name);
    let which = if shown < smiles.len() { format!(", {shown} of {} smiles", smiles.len()) } else { String::new() };
    let error = 100.0 * repricing.iv_rmse();
    let title = format!("Market (markers) and {law} (lines): RMSE {error:.3} vol points{which}");

    let mut plot = Plot::new(title, "strike / forward", "implied volatility, %");
    for color in 0..shown {
        let index = color * (smiles.len() - 1) / (shown - 1).max(1);
        let (smile, repriced) = (&smiles[index], &repricing.smiles()[index]);
        let moneyness = || smile.points().iter().map(|point| point.quote().strike() / smile.forward());
        let market = moneyness().zip(smile.points().iter().map(|point| 100.0 * point.implied_vol()));
        let model = moneyness().zip(repriced.implied_vols().iter().map(|vol| 100.0 * vol));
        let label = format!("{} {}", quotes.expiry(smile), smile.root().unwrap_or_default());
        plot = plot.with_trace(Trace::points(label.trim_end(), market).color(color));
        // A lone smile's line has its own colour, to stand out from its markers.
        plot = plot.with_trace(if shown == 1 {
            Trace::line(law, model).color(1)
        } else {
            Trace::line("", model).color(color)
        });
    }
    plot
}

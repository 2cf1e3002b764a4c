//! The histogram of a history's jumps, under the density of each fitted law.

use jd_bench::{Plot, Trace};
use jd_fit::{BoxPlot, Family, History, HistoryFit, JumpLaw};

/// How many points trace a density.
const POINTS: u32 = 600;

/// Bars of `(left, right, density)` for a sample that is not empty. An edge lies at `anchor`.
fn histogram(sample: &[f64], anchor: f64, width: f64) -> Vec<(f64, f64, f64)> {
    let mut bins: Vec<i64> = sample.iter().map(|value| ((value - anchor) / width).floor() as i64).collect();
    bins.sort_unstable();
    let bar = |same: &[i64]| {
        let left = anchor + same[0] as f64 * width;
        (left, left + width, same.len() as f64 / (sample.len() as f64 * width))
    };
    bins.chunk_by(i64::eq).map(bar).collect()
}

/// The jumps of `fit`, which `method` found in `history`; without any, all its returns.
pub(super) fn jumps(method: &BoxPlot, history: &History, fit: &HistoryFit) -> Plot {
    let (sample, what) = if fit.jumps().is_empty() { (fit.returns(), "returns") } else { (fit.jumps(), "jumps") };
    let largest = sample.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let rough_width = largest / (2.0 * (sample.len() as f64).sqrt()).clamp(8.0, 50.0);
    // Both fences fall on edges, so that no bar is half empty.
    let (low, high) = fit.fences();
    let bars = histogram(sample, low, (high - low) / ((high - low) / rough_width).ceil());

    let heights = || bars.iter().map(|(_, _, height)| *height);
    let shown = 0.2 * heights().fold(f64::INFINITY, f64::min)..=3.0 * heights().fold(0.0, f64::max);
    let (left, right) = (bars[0].0.min(-0.5 * largest), bars[bars.len() - 1].1.max(0.5 * largest));
    let title = format!("{} {what} in the price history", sample.len());
    let mut plot = Plot::new(title, "log return", "probability density").log_y().with_trace(Trace::bars(what, bars));
    for (color, family) in (1..).zip([Family::Merton, Family::Kou, Family::DoubleGamma]) {
        // A law that cannot be fitted to these jumps is not drawn; asking for it with --law says why.
        let Ok(fit) = method.clone().family(family).fit(history) else { continue };
        let Some(law) = fit.model().law_at(0.0) else { continue };
        let sizes = (0..=POINTS).map(|index| left + (right - left) * f64::from(index) / f64::from(POINTS));
        let curve: Vec<(f64, f64)> = sizes.map(|size| (size, law.density(size).unwrap_or(0.0))).collect();
        let pieces = curve.split(|(_, density)| !shown.contains(density)).filter(|piece| !piece.is_empty());
        for (index, piece) in pieces.enumerate() {
            let label = if index == 0 { family.name() } else { "" };
            plot = plot.with_trace(Trace::line(label, piece.iter().copied()).color(color));
        }
    }
    plot
}

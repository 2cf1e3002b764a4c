//! Summaries of a sample.

/// `values`, smallest first.
pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values
}

/// The value with this share of a sorted sample below it, by linear interpolation. The sample is not empty.
pub(crate) fn quantile(sorted: &[f64], share: f64) -> f64 {
    let position = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    below + position.fract() * (above - below)
}

/// The median; `None` of an empty sample.
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let values = sorted(values);
    (!values.is_empty()).then(|| quantile(&values, 0.5))
}

/// The mean, and the mean squared distance from it. The sample is not empty.
pub(crate) fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count)
}

/// The `(intercept, slope)` of Siegel's repeated-median line through `(x, y)` points, which up to half of them cannot
/// move; `None` without two different x.
pub(crate) fn robust_line(points: &[(f64, f64)]) -> Option<(f64, f64)> {
    let slope_from = |from: &(f64, f64)| {
        median(points.iter().filter(|to| to.0 != from.0).map(|to| (to.1 - from.1) / (to.0 - from.0)))
    };
    let slope = median(points.iter().filter_map(slope_from))?;
    Some((median(points.iter().map(|(x, y)| y - slope * x))?, slope))
}

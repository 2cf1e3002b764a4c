//! Pieces that the text forms of curves, laws and contract terms share.

use crate::{Error, Result};

/// Reads a plain number, or a percentage such as `5%`.
pub(crate) fn number(parameter: &'static str, text: &str) -> Result<f64> {
    let plain = text.trim().replace('\u{2212}', "-");
    let value = match plain.strip_suffix('%').map(str::trim_end) {
        // Moving the exponent keeps `7%` and `0.07` the same float, which dividing by 100 does not.
        Some(percent) => format!("{percent}e-2").parse().or_else(|_| percent.parse().map(|x: f64| x / 100.0)),
        None => plain.parse(),
    };
    value.map_err(|_| Error::invalid(parameter, quoted(text), "give a number, such as 0.05 or 5%"))
}

/// Someone's text in quotes, cut short enough for a message.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    let cut = if shown.len() < text.len() { "…" } else { "" };
    format!("'{}{cut}'", shown.escape_debug())
}

//! Making anyone's text safe to show.

/// `text` on one line. Control characters, which a terminal would obey and XML forbids, become spaces.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

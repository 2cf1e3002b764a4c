//! Column names and other words, reduced to what they mean.

use super::narrow;

/// A name in lower case without accents or punctuation, and apart from it the unit that it has in brackets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Name {
    /// `Adj. Close` and `adjClose` both give `adj` and `close`.
    pub(crate) words: Vec<String>,
    /// The words joined: `adjclose`.
    pub(crate) key: String,
    /// What stood in brackets, joined likewise, or `%` if there is a percent sign anywhere.
    pub(crate) unit: String,
}

impl Name {
    pub(crate) fn new(text: &str) -> Self {
        let (outside, inside) = match text.split_once(['(', '[']) {
            Some((before, rest)) if before.chars().any(char::is_alphanumeric) => {
                let (inside, after) = rest.split_once([')', ']']).unwrap_or((rest, ""));
                (words(&format!("{before} {after}")), inside)
            }
            _ => (words(text), ""),
        };
        let unit = if text.contains('%') { "%".into() } else { words(inside).concat() };
        Self { key: outside.concat(), words: outside, unit }
    }

    /// Whether the whole name is one of `keys`, which are parted by spaces.
    pub(crate) fn is(&self, keys: &str) -> bool {
        listed(keys, &self.key)
    }

    /// Whether any word of the name is one of `words`, which are parted by spaces.
    pub(crate) fn has(&self, words: &str) -> bool {
        self.words.iter().any(|word| listed(words, word))
    }
}

/// Whether `word` is in a `list` that is parted by spaces.
pub(crate) fn listed(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|entry| entry == word)
}

/// The runs of letters and digits, folded, with camelCase taken apart.
pub(crate) fn words(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for c in text.chars().map(narrow).filter(|c| !is_accent(*c)) {
        if c.is_alphanumeric() {
            match words.last_mut() {
                Some(word) if previous.is_alphanumeric() && !(previous.is_lowercase() && c.is_uppercase()) => {
                    word.push(fold(c));
                }
                _ => words.push(fold(c).into()),
            }
        }
        previous = c;
    }
    words
}

/// Whether it is an accent stored apart from its letter, as macOS does.
pub(crate) fn is_accent(c: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&c)
}

/// The letter in lower case and without its accent.
pub(crate) fn fold(c: char) -> char {
    match c.to_lowercase().next().unwrap_or(c) {
        'à'..='å' | 'ą' => 'a',
        'ç' => 'c',
        'è'..='ë' | 'ę' => 'e',
        'ì'..='ï' => 'i',
        'ñ' => 'n',
        'ò'..='ö' => 'o',
        'ù'..='ü' => 'u',
        other => other,
    }
}

//! The parts of the reproduction, and choosing among them by name.

use anyhow::{Result, bail};

use super::frame::Section;
use super::{Run, carr_mayo, complexity, dwl, fft_vs_heat, fu};

/// A paper, or an experiment of our own.
#[derive(Debug)]
pub(super) struct Chapter {
    pub(super) title: &'static str,
    parts: &'static [Part],
}

/// A table or a figure.
#[derive(Debug)]
pub(super) struct Part {
    /// What selects it on the command line, and names its files.
    pub(super) name: &'static str,
    pub(super) title: &'static str,
    pub(super) run: fn(&Run) -> Result<Section>,
}

impl Part {
    pub(super) const fn new(name: &'static str, title: &'static str, run: fn(&Run) -> Result<Section>) -> Self {
        Self { name, title, run }
    }

    /// Whether `name` is its name, or the first whole words of it.
    fn answers_to(&self, name: &str) -> bool {
        self.name.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
    }
}

static CHAPTERS: [Chapter; 5] = [
    Chapter { title: "Dai, Wang and Lyuu", parts: dwl::PARTS },
    Chapter { title: "Fu, Li, Li and Wu", parts: fu::PARTS },
    Chapter { title: "Carr and Mayo", parts: carr_mayo::PARTS },
    Chapter { title: "Complexity", parts: complexity::PARTS },
    Chapter { title: "FFT against the heat equation", parts: fft_vs_heat::PARTS },
];

fn all() -> impl Iterator<Item = (&'static Chapter, &'static Part)> {
    CHAPTERS.iter().flat_map(|chapter| chapter.parts.iter().map(move |part| (chapter, part)))
}

/// Each part's name and title, one a line.
pub(super) fn list() -> String {
    all().map(|(_, part)| format!("{:<26}{}\n", part.name, part.title)).collect()
}

/// The parts that answer to any of `names`, or all of them if there is no name.
pub(super) fn select(names: &[String]) -> Result<Vec<(&'static Chapter, &'static Part)>> {
    if let Some(name) = names.iter().find(|name| !all().any(|(_, part)| part.answers_to(name))) {
        bail!(
            "no part is named '{}': give one of these, or its first words\n{}",
            name.escape_debug(),
            list().trim_end()
        );
    }
    Ok(all().filter(|(_, part)| names.is_empty() || names.iter().any(|name| part.answers_to(name))).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(wanted: &str) -> Result<Vec<&'static str>> {
        Ok(select(&[wanted.to_owned()])?.iter().map(|(_, part)| part.name).collect())
    }

    #[test]
    fn whole_words_select_parts() {
        assert_eq!(names("fu-table-2").unwrap(), ["fu-table-2"]);
        assert_eq!(names("carr-mayo-table").unwrap().len(), 5);
        assert_eq!(names("dwl").unwrap().len(), dwl::PARTS.len());
        assert!(names("dwl-figure-1").is_err() && names("").is_err());
    }
}

//! Writes sections to the terminal, to files and into the manual.

use std::fmt::Write as _;
use std::fs;
use std::io::{self, Write as _};
use std::path::Path;

use anyhow::{Context, Result};

use super::section::{Block, Section};

/// The manual's page is written by hand down to this line, and generated after it.
const MARKER: &str = "<!-- `cargo xtask reproduce --docs` writes everything below this line. -->";
const LINE_WIDTH: usize = 116;

/// A section in its final forms.
#[derive(Debug, Default)]
pub(crate) struct Rendered {
    pub(crate) terminal: String,
    /// It finds its plots in `plots/`.
    pub(crate) markdown: String,
    /// The name and the text of each CSV file.
    tables: Vec<(String, String)>,
    /// The name and the text of each SVG file.
    plots: Vec<(String, String)>,
}

impl Rendered {
    /// Renders a section whose files are named after `name`.
    pub(crate) fn new(name: &str, title: &str, section: &Section) -> Result<Self> {
        let file = |earlier: usize, extension: &str| match earlier {
            0 => format!("{name}.{extension}"),
            _ => format!("{name}-{}.{extension}", char::from(b'a' + earlier as u8)),
        };
        let (terminal, markdown) = (format!("\n== {title} ({name})\n"), format!("\n### {title}\n"));
        let mut out = Self { terminal, markdown, ..Self::default() };
        for block in &section.blocks {
            match block {
                Block::Text(text) => {
                    let text = wrap(text);
                    writeln!(out.terminal, "\n{text}")?;
                    writeln!(out.markdown, "\n{text}")?;
                }
                Block::Table(table) => {
                    writeln!(out.terminal, "\n{table}")?;
                    write!(out.markdown, "\n{}", table.to_markdown())?;
                    out.tables.push((file(out.tables.len(), "csv"), table.to_csv()));
                }
                Block::Plot(plot) => {
                    let file = file(out.plots.len(), "svg");
                    writeln!(out.terminal, "\nPlot: plots/{file}")?;
                    writeln!(out.markdown, "\n![{title}](plots/{file})")?;
                    out.plots.push((file, plot.to_svg()?));
                }
            }
        }
        Ok(out)
    }

    /// Writes the tables into `folder/tables`.
    pub(crate) fn write_tables(&self, folder: &Path) -> Result<()> {
        self.tables.iter().try_for_each(|(name, text)| write(&folder.join("tables").join(name), text))
    }

    /// Writes the plots into `folder/plots`.
    pub(crate) fn write_plots(&self, folder: &Path) -> Result<()> {
        self.plots.iter().try_for_each(|(name, text)| write(&folder.join("plots").join(name), text))
    }
}

/// Breaks long lines between words; the rest of a list item is indented under it.
pub(crate) fn wrap(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        let indent = if paragraph.starts_with("- ") { "  " } else { "" };
        for (index, word) in paragraph.split(' ').enumerate() {
            match lines.last_mut().filter(|_| index > 0) {
                Some(line) if line.chars().count() + word.chars().count() < LINE_WIDTH => *line += &format!(" {word}"),
                Some(_) => lines.push(format!("{indent}{word}")),
                None => lines.push(word.to_owned()),
            }
        }
    }
    lines.join("\n")
}

/// Prints to standard output. A closed pipe is no error: the files and the exit status still matter.
pub(crate) fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Writes a file, making its folder if that is missing.
pub(crate) fn write(path: &Path, text: &str) -> Result<()> {
    let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, text));
    written.with_context(|| format!("cannot write {}", path.display()))
}

/// Replaces the generated part of the manual's `page`.
pub(crate) fn rewrite_page(page: &Path, generated: &str) -> Result<()> {
    let old = fs::read_to_string(page).with_context(|| format!("cannot read {}", page.display()))?;
    let (by_hand, _) = old.split_once(MARKER).with_context(|| format!("{} lacks the line {MARKER}", page.display()))?;
    write(page, &format!("{by_hand}{MARKER}\n\n{generated}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_keeps_every_word_and_indents_list_items() {
        let text = format!("- {}end\n- short", "word ".repeat(30));
        let wrapped = wrap(&text);
        let lines: Vec<&str> = wrapped.lines().collect();
        assert!(lines[0].len() <= LINE_WIDTH && lines[1].starts_with("  word") && lines[2] == "- short", "{wrapped}");
        assert!(wrapped.split_whitespace().eq(text.split_whitespace()));
    }
}

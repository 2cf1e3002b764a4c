//! `cargo bench`: criterion on every engine, then plots of time against size and of error against time.

mod accuracy;
mod bench;
mod growth;
mod targets;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use jd_bench::{Plot, Table};

use bench::Bench;

/// The tables and plots of a run.
#[derive(Debug)]
struct Output {
    folder: PathBuf,
    text: String,
    files: Vec<PathBuf>,
}

impl Output {
    fn table(&mut self, name: &str, title: &str, table: &Table) -> Result<()> {
        self.text += &format!("\n{title}\n{table}\n");
        self.write(&format!("{name}.csv"), &table.to_csv())
    }

    fn plot(&mut self, name: &str, plot: &Plot) -> Result<()> {
        self.write(&format!("{name}.svg"), &plot.to_svg()?)
    }

    fn write(&mut self, name: &str, text: &str) -> Result<()> {
        let path = self.folder.join(name);
        let written = fs::create_dir_all(&self.folder).and_then(|()| fs::write(&path, text));
        written.with_context(|| format!("cannot write {}", path.display()))?;
        self.files.push(path);
        Ok(())
    }
}

fn main() -> Result<()> {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).parent().context("the package is not in a workspace")?;
    let mut output = Output { folder: workspace.join("target/bench"), text: String::new(), files: Vec::new() };
    let mut bench = Bench::from_args();
    growth::run(&mut bench, &mut output)?;
    accuracy::run(&mut bench, &mut output)?;
    targets::run(&mut bench, &mut output)?;
    bench.finish();

    if !output.files.is_empty() {
        println!("{}\nThe plots and tables:", output.text);
        output.files.iter().for_each(|file| println!("  {}", file.display()));
    }
    Ok(())
}

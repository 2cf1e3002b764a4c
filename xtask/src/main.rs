//! Project tasks, run as `cargo xtask`.

mod peers;
mod validate;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

/// Reproduces the papers, compares with the peers and validates the prices.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Installs other libraries under target/ and times them against ours, at the same accuracy.
    Peers(peers::Options),
    /// Checks seeded random cases against independent engines and no-arbitrage identities.
    Validate(validate::Options),
}

/// The workspace's top folder.
fn workspace() -> PathBuf {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask).to_path_buf()
}

/// The folder `target/<name>`, made if it is missing.
fn output_folder(name: &str) -> anyhow::Result<PathBuf> {
    let folder = workspace().join("target").join(name);
    std::fs::create_dir_all(&folder)?;
    Ok(folder)
}

fn main() -> ExitCode {
    let done = match Task::parse() {
        Task::Peers(options) => peers::run(&options),
        Task::Validate(options) => validate::run(&options),
    };
    match done {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

//! Project tasks, run as `cargo xtask`.

mod peers;
mod reproduce;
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
    /// Recomputes the papers' tables and figures, and checks each printed value against ours.
    Reproduce(reproduce::Options),
    /// Fits the growth of each method's time and work, and checks it against the theory.
    Complexity(reproduce::Depth),
    /// Sets the heat equation and Kou's recursion against the FFT, in operations and in time.
    FftVsHeat(reproduce::Depth),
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

/// The processor, the cores that may be used and the operating system, for a report.
fn hardware() -> String {
    use std::env::consts::{ARCH, OS};
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{} ({cores} cores, {OS})", name.map_or(ARCH, |(_, name)| name.trim()))
}

fn main() -> ExitCode {
    let done = match Task::parse() {
        Task::Peers(options) => peers::run(&options),
        Task::Reproduce(options) => reproduce::run(&options),
        Task::Complexity(depth) => reproduce::run_only("complexity", depth),
        Task::FftVsHeat(depth) => reproduce::run_only("fft-vs-heat", depth),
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

//! Reads the files in `xtask/data`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use serde::de::DeserializeOwned;

/// The path of a data file.
pub(crate) fn path(name: &str) -> PathBuf {
    crate::workspace().join("xtask/data").join(name)
}

/// The rows of a CSV file; lines that start with `#` are comments.
pub(crate) fn rows<Row: DeserializeOwned>(name: &str) -> Result<Vec<Row>> {
    let path = path(name);
    let reader = csv::ReaderBuilder::new().comment(Some(b'#')).from_path(&path);
    let rows: Vec<Row> = reader
        .and_then(|reader| reader.into_deserialize().collect())
        .with_context(|| format!("cannot read {}", path.display()))?;
    anyhow::ensure!(!rows.is_empty(), "{} has no rows", path.display());
    Ok(rows)
}

/// A figure that belongs to no table.
pub(crate) fn figure(name: &str) -> Result<f64> {
    let figure = rows::<(String, f64)>("figures.csv")?.into_iter().find(|(key, _)| key == name);
    figure.map(|(_, value)| value).with_context(|| format!("figures.csv has no row named '{name}'"))
}

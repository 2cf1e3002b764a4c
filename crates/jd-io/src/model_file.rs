//! The model file: one JSON object with a format number, the model's fields, and then any diagnostics.

use std::io::Read;

use jd_model::JumpDiffusion;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::limits::MAX_MODEL_BYTES;
use crate::text::lines::Lines;
use crate::{Error, Result};

/// The format that is written, and the newest that is read.
const FORMAT: u64 = 1;
/// The keys under which serde stores a [`JumpDiffusion`].
const MODEL_KEYS: [&str; 4] = ["vol", "intensity", "jumps", "earlier_jumps"];

/// The text of a model file. `diagnostics` is a struct or map whose entries follow the model's, or `()` for none.
///
/// ```
/// let model = jd_model::JumpDiffusion::new(0.15, 0.1, jd_model::Merton::new(-0.9, 0.45)?)?;
/// let text = jd_io::model_json(&model, &())?;
/// assert_eq!(jd_io::read_model(text.as_bytes())?, model);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn model_json(model: &JumpDiffusion, diagnostics: &impl Serialize) -> Result<String> {
    let mut object = Map::from_iter([("format".to_owned(), FORMAT.into())]);
    object.extend(entries(model)?);
    for (key, value) in entries(diagnostics)? {
        if key == "format" || MODEL_KEYS.contains(&key.as_str()) {
            return Err(Error::setting("a diagnostic's name", &key, "give one that the model does not use"));
        }
        object.insert(key, value);
    }
    Ok(format!("{:#}\n", Value::Object(object)))
}

fn entries(value: &impl Serialize) -> Result<Map<String, Value>> {
    match serde_json::to_value(value) {
        Ok(Value::Object(entries)) => Ok(entries),
        Ok(Value::Null) => Ok(Map::new()),
        Ok(other) => Err(Error::setting("diagnostics", &other.to_string(), "give a struct or a map")),
        Err(error) => Err(Error::content(format!("the model file cannot be written: {error}"))),
    }
}

/// Reads the model from a model file, and ignores its diagnostics.
pub fn read_model(source: impl Read) -> Result<JumpDiffusion> {
    let mut lines = Lines::new(source, None, Some(MAX_MODEL_BYTES))?;
    let mut text = String::new();
    while let Some(line) = lines.next()? {
        text.push_str(&line.text);
        text.push('\n');
    }
    let refuse = |reason: String| {
        Error::content(format!(
            "this is not a model file, because {reason}: give one such as \
             {{\"format\": 1, \"vol\": 0.2, \"intensity\": 1, \"jumps\": \"merton mean=-0.1 sd=0.2\"}}"
        ))
    };
    let mut object: Map<String, Value> =
        serde_json::from_str(&text).map_err(|error| refuse(format!("it is not a JSON object ({error})")))?;
    match object.get("format").map(Value::as_u64) {
        Some(Some(FORMAT)) => {}
        Some(Some(found)) if found > FORMAT => return Err(Error::NewerFormat { found, newest: FORMAT }),
        Some(_) => return Err(refuse("its format is not a whole number above 0".into())),
        None => return Err(refuse("it has no format".into())),
    }
    object.retain(|key, _| MODEL_KEYS.contains(&key.as_str()));
    // A misspelt key looks like a diagnostic, so the model's own checks are what catch it.
    serde_json::from_value(Value::Object(object))
        .map_err(|error| Error::content(format!("the model is not valid: {error}")))
}

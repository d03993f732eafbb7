//! The file in which a campaign keeps its pipelines' code and source.

use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use vkseu_sim::shaders::Shaders;

use super::{FORMAT, json};
use crate::files::write_atomically;

pub const SHADERS: &str = "shaders.json";

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    shaders: T,
}

/// Writes nothing if the application has no exposed pipeline.
pub fn save(folder: &Path, shaders: &Shaders) -> Result<()> {
    if shaders.devices.is_empty() {
        return Ok(());
    }
    let text = serde_json::to_string(&Versioned { format: FORMAT, shaders })? + "\n";
    write_atomically(&folder.join(SHADERS), text.as_bytes())
}

/// It is empty for a campaign with no pipelines, and for one of release 0.1.1 or earlier.
pub fn load(folder: &Path) -> Result<Shaders> {
    let path = folder.join(SHADERS);
    let loaded = match std::fs::read(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Shaders::default()),
        Err(error) => Err(error.into()),
        Ok(text) => json::parse(&text, |file: &Versioned<Shaders>| Some(file.format)),
    };
    Ok(loaded.with_context(|| format!("cannot read {}", path.display()))?.shaders)
}

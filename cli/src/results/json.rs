//! JSON documents and lines that carry the version of their format.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The version of every file in a folder of results.
pub const FORMAT: u32 = 1;
/// No manifest or line that vkseu writes comes near this.
pub(super) const MAX_TEXT: u64 = 16 << 20;

/// Parses a document or a line, minding its version first.
pub(super) fn parse<T: DeserializeOwned>(text: &[u8], format_of: impl Fn(&T) -> Option<u32>) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let parsed = serde_json::from_slice(text);
    let known = parsed.as_ref().ok().and_then(format_of);
    match known.or_else(|| serde_json::from_slice(text).ok().map(|file: Versioned| file.format)) {
        Some(format) if format != FORMAT => bail!("it has format {format}, and this vkseu reads {FORMAT}"),
        _ => Ok(parsed?),
    }
}

/// The contents of a versioned JSON file, if there is one.
pub fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let mut text = Vec::new();
    let loaded = match File::open(path).and_then(|file| file.take(MAX_TEXT).read_to_end(&mut text)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(error) => Err(error.into()),
        Ok(_) => parse(&text, |_| None),
    };
    loaded.map(Some).with_context(|| format!("cannot read {}", path.display()))
}

/// Writes a JSON file whole or not at all, unless it exists.
pub fn create(path: &Path, value: &impl Serialize) -> Result<()> {
    let create = || -> io::Result<()> {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        let shared = std::os::unix::fs::PermissionsExt::from_mode(0o666);
        let mut file = tempfile::Builder::new().permissions(shared).tempfile_in(folder)?;
        file.write_all((serde_json::to_string_pretty(value)? + "\n").as_bytes())?;
        file.as_file().sync_all()?;
        file.persist_noclobber(path)
            .map(drop)
            .or_else(|error| if path.exists() { Ok(()) } else { Err(error.error) })
    };
    if path.exists() { Ok(()) } else { create().with_context(|| format!("cannot write {}", path.display())) }
}

/// The keys in which two values differ, if any.
pub fn difference<T: Serialize>(one: &T, other: &T) -> Option<String> {
    let [one, other] = [one, other].map(|value| serde_json::to_value(value).unwrap_or_default());
    let keys = one.as_object()?.iter().filter(|(key, value)| other[key] != **value);
    Some(keys.map(|(key, _)| key.as_str()).collect::<Vec<_>>().join(", ")).filter(|keys| !keys.is_empty())
}

//! A configuration's text, kept so that a value that fails when it is used can be traced to its line.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::reader::Problem;
use super::{Config, ConfigError, VARIABLE, encoding, parse};

#[derive(Default)]
pub struct Source {
    file: PathBuf,
    text: String,
}

impl Source {
    /// The file at `path`, or else the one that [`VARIABLE`] names. With neither, the text is empty.
    pub fn choose(path: Option<&Path>) -> Result<Self, ConfigError> {
        let named = || std::env::var_os(VARIABLE).filter(|path| !path.is_empty()).map(PathBuf::from);
        let Some(file) = path.map(PathBuf::from).or_else(named) else { return Ok(Self::default()) };
        match encoding::read(&file) {
            Ok(bytes) => Self::decode(&bytes, &file),
            Err(cause) => Err(ConfigError { file, line: None, key: None, cause }),
        }
    }

    pub(super) fn decode(bytes: &[u8], file: &Path) -> Result<Self, ConfigError> {
        match encoding::decode(bytes) {
            Ok(text) => Ok(Self { file: file.into(), text }),
            Err((line, cause)) => Err(ConfigError { file: file.into(), line: Some(line), key: None, cause }),
        }
    }

    pub fn parse(&self) -> Result<Config, ConfigError> {
        parse::config(&self.text).map_err(|problem| problem.locate(&self.text, &self.file))
    }

    /// An error at the line of a dotted `key`.
    pub fn blame(&self, key: &str, cause: impl Display) -> ConfigError {
        Problem::of_key(&self.text, key, cause.to_string()).locate(&self.text, &self.file)
    }
}

//! Why a pipeline's description was refused.

use std::fmt::{self, Display};

/// What is wrong with a pipeline's description.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// The way to the value from the top; empty if the whole file is at fault.
    pub key: String,
    pub cause: String,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(key: &str, cause: impl Display) -> Self {
        Self { key: key.into(), cause: cause.to_string() }
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if self.key.is_empty() { "" } else { ": " };
        write!(out, "{}{separator}{}", self.key, self.cause)
    }
}

impl std::error::Error for Error {}

//! Why a module was refused.

use crate::request::ShaderStage;

/// Why a module, or a stored shader, was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("malformed SPIR-V: {0}")]
    Malformed(String),
    #[error("unsupported SPIR-V: {0}")]
    Unsupported(String),
    #[error("the module has no {stage:?} entry point named {name:?}")]
    NoEntryPoint { name: String, stage: ShaderStage },
    #[error("the shader exceeds the limit of {limit} {what}")]
    Limit { what: &'static str, limit: usize },
    #[error("invalid stored shader: {0}")]
    Stored(&'static str),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// An [`Error::Malformed`] with a formatted cause.
macro_rules! malformed {
    ($($cause:tt)*) => { $crate::Error::Malformed(format!($($cause)*)) };
}

/// An [`Error::Unsupported`] with a formatted cause.
macro_rules! unsupported {
    ($($cause:tt)*) => { $crate::Error::Unsupported(format!($($cause)*)) };
}

pub(crate) use {malformed, unsupported};

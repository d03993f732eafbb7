//! Why a module was refused.

use crate::ShaderStage;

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

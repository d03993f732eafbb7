//! SPIR-V to the instruction set of vkseu's device.

#![forbid(unsafe_code)]

mod error;
mod shader;

pub use error::Error;
pub use shader::{Binding, Shader};

/// Changes whenever the code generated for some input may. Pipeline cache UUIDs include it.
pub const VERSION: u32 = 1;

/// The pipeline stage that an entry point is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ShaderStage {
    Vertex,
    Fragment,
    Compute,
}

/// One entry point of a SPIR-V module.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Request<'a> {
    pub words: &'a [u32],
    pub entry: &'a str,
    pub stage: ShaderStage,
    /// Each constant's `SpecId` and little-endian value.
    pub specialization: &'a [(u32, &'a [u8])],
}

/// Compiles an entry point. The result depends on the request alone.
pub fn compile(request: &Request) -> Result<Shader, Error> {
    Err(Error::NoEntryPoint { name: request.entry.to_owned(), stage: request.stage })
}

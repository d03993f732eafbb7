//! What the compiler is asked for.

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

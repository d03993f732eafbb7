//! What the compiler is asked for.

/// The pipeline stage that an entry point is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ShaderStage {
    Vertex,
    Fragment,
    Compute,
    TessellationControl,
    TessellationEvaluation,
    Geometry,
}

impl ShaderStage {
    /// Those of a graphics pipeline in their order, and then compute.
    pub const ALL: [Self; 6] = [
        Self::Vertex,
        Self::TessellationControl,
        Self::TessellationEvaluation,
        Self::Geometry,
        Self::Fragment,
        Self::Compute,
    ];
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

//! The texture unit: it runs a shader's image instructions, a wave at a time.

mod sampler;
mod view;
mod ycbcr;

pub use sampler::{AddressMode, BorderColor, CompareOp, Filter, FixedLod, Reduction, Sampler, SamplerRecord};
pub use view::Texture;
pub use ycbcr::{ChromaLocation, YcbcrConversionRecord, YcbcrModel, YcbcrRange};

use crate::isa::ImageInstruction;

/// The lanes that run an instruction, in chunks of eight.
pub struct Wave<'a> {
    /// Chunk `c` of register `r` is the eight words at `r * register_stride + c * chunk_stride`.
    pub registers: &'a mut [u32],
    pub register_stride: usize,
    pub chunk_stride: usize,
    /// One word for each uniform register.
    pub uniforms: &'a [u32],
    /// For each chunk, a bit for each lane that runs. The registers of the others are left alone.
    pub active: &'a [u8],
    /// For each chunk, the lanes that must not write memory. Empty if there are none.
    pub helpers: &'a [u8],
}

/// One thread's texture unit.
#[derive(Default)]
pub struct TextureUnit {}

impl TextureUnit {
    /// Runs `instruction` on the active lanes, all of which use `texture` and `sampler`.
    pub fn execute(&mut self, _: &ImageInstruction, _: &Texture, _: Option<&Sampler>, _: &mut Wave<'_>) {}
}

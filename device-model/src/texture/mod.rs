//! The texture unit: it runs a shader's image instructions, a wave at a time.
//!
//! Sampling goes from `sample`, which chooses levels (`lod`) and cube faces (`cube`), to a kernel
//! that filters one level: `flat` for the common cases and `filter` for all the others. Those get
//! texels from `fetch`. Every coordinate is clamped last, so junk in a lane does no harm.

mod access;
mod cube;
mod fetch;
mod filter;
mod flat;
mod lod;
mod sample;
mod sampler;
#[cfg(test)]
mod tests;
mod view;
mod wave;
mod ycbcr;

pub use lod::{MAX_ANISOTROPY, MAX_LOD_BIAS};
pub use sampler::{AddressMode, BorderColor, CompareOp, Filter, FixedLod, Reduction, Sampler, SamplerRecord};
pub use view::Texture;
pub use wave::Wave;
pub use ycbcr::{ChromaLocation, YcbcrConversionRecord, YcbcrModel, YcbcrRange};

use crate::isa::{ImageInstruction, ImageOp};
use fetch::BlockCache;

/// One thread's texture unit.
#[derive(Default)]
pub struct TextureUnit {
    blocks: BlockCache,
}

/// An instruction with what its descriptors resolved to.
#[derive(Clone, Copy)]
struct Job<'a> {
    instruction: &'a ImageInstruction,
    texture: &'a Texture,
    sampler: &'a Sampler,
}

impl TextureUnit {
    /// Runs `instruction` on the active lanes, all of which use `texture` and `sampler`.
    pub fn execute(
        &mut self,
        instruction: &ImageInstruction,
        texture: &Texture,
        sampler: Option<&Sampler>,
        wave: &mut Wave<'_>,
    ) {
        const ABSENT: Sampler = Sampler { record: SamplerRecord::NEAREST, conversion: None };
        let job = &Job { instruction, texture, sampler: sampler.unwrap_or(&ABSENT) };
        match instruction.op {
            ImageOp::Sample(_) if flat::applies(job) => sample::flat(job, wave),
            ImageOp::Sample(_) | ImageOp::Gather(_) => sample::general(job, wave, &mut self.blocks),
            ImageOp::QueryLod => sample::query_lod(job, wave),
            ImageOp::Read => access::read(job, wave, &mut self.blocks),
            ImageOp::Write => access::write(job, wave),
            ImageOp::Atomic(op) => access::atomic(job, op, wave),
            ImageOp::QuerySize | ImageOp::QueryLevels | ImageOp::QuerySamples => access::query(job, wave),
        }
    }
}

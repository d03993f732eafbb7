//! The texture unit: it runs a shader's image instructions, a wave at a time.
//!
//! It is a pipeline of short loops over a `batch` of lanes, which leave their results in rows. So
//! each decision about a format or a mode is made once a batch, and the processor can overlap the
//! chunks. A sample goes through `sample` (operands, `cube` faces, `lod`) and then, for each level,
//! through `footprint` (coordinates), `fetch` (texels) and `filter` and `bilinear` (arithmetic).
//! `flat` does those steps in fewer loops for the most common samples, and `direct` for reads.
//!
//! Every coordinate is clamped last, and no lane's result depends on how the others were handled.

mod access;
mod batch;
mod bilinear;
mod blocks;
mod bytes;
mod cube;
mod direct;
mod fetch;
mod filter;
mod flat;
mod footprint;
mod lod;
mod sample;
mod sampler;
#[cfg(test)]
mod tests;
mod view;
mod wave;
mod ycbcr;

pub use lod::{MAX_ANISOTROPY, MAX_LOD_BIAS};
pub use sampler::{
    AddressMode, BorderColor, CompareOp, CustomBorder, Filter, FixedLod, Reduction, Sampler, SamplerRecord,
};
pub use view::Texture;
pub use wave::Wave;
pub use ycbcr::{ChromaLocation, YcbcrConversionRecord, YcbcrModel, YcbcrRange};

use crate::isa::{ImageInstruction, ImageOp};
use crate::simd::Bits;

/// One thread's texture unit.
#[derive(Default)]
pub struct TextureUnit {
    /// Made at the first instruction. What one instruction leaves in it never reaches the next.
    scratch: Option<Box<Scratch>>,
}

#[derive(Default)]
struct Scratch {
    operands: sample::Operands,
    footprint: footprint::Footprint,
    /// The result, one anisotropic tap of it, and one level of that.
    colors: [batch::Color; 3],
}

/// An instruction with what its descriptors resolved to.
#[derive(Clone, Copy)]
struct Job<'a> {
    instruction: &'a ImageInstruction,
    texture: &'a Texture,
    sampler: &'a Sampler,
    /// A bit for each channel of the format that the result needs.
    wanted: u8,
}

impl<'a> Job<'a> {
    fn new(instruction: &'a ImageInstruction, texture: &'a Texture, sampler: &'a Sampler) -> Self {
        let results = texture.swizzle.iter().zip(&instruction.dst).filter(|(_, register)| register.is_some());
        let sources: u8 = match instruction.op {
            ImageOp::Gather(component) => 1 << texture.swizzle[usize::from(component % 4)],
            ImageOp::Sample(_) if sampler.conversion.is_some() => u8::MAX,
            _ => results.fold(0, |sources, (source, _)| sources | 1 << source),
        };
        Self { instruction, texture, sampler, wanted: sources & 15 }
    }

    #[inline(always)]
    fn channels(&self) -> Bits<4> {
        Bits(self.wanted.into())
    }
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
        let job = &Job::new(instruction, texture, sampler.unwrap_or(&Sampler::NEAREST));
        let scratch = self.scratch.get_or_insert_with(cold_default);
        scratch.footprint.texels.blocks.suspect();
        match instruction.op {
            ImageOp::Sample(_) | ImageOp::Gather(_) | ImageOp::QueryLod => sample::run(job, wave, scratch),
            _ => access::run(job, wave, scratch),
        }
    }
}

/// Keeps a large value off the stack of the caller.
#[cold]
#[inline(never)]
fn cold_default<T: Default>() -> Box<T> {
    Box::default()
}

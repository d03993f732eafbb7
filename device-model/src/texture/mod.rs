//! The texture unit: it runs a shader's image instructions, a wave at a time.
//!
//! It is a pipeline of short loops over a `batch` of lanes, which leave their results in rows. So
//! each decision about a format or a mode is made once a batch, and the processor can overlap the
//! chunks. Every coordinate is clamped last, and no lane's result depends on how the others were
//! handled.
//!
//! Each stage uses only those below it:
//!
//! | stage | does |
//! | --- | --- |
//! | `access` | Reads, writes and atomics at integer coordinates, and queries of size |
//! | `sample` | Samples and gathers: chooses the faces, levels and anisotropic taps to look at |
//! | `filter` | One look at one level: finds the texels around a position, and mixes them |
//! | `fetch` | Finds and loads the texels at integer coordinates |
//!
//! `view` and `sampler` resolve the records that a `job` is made of, and `wave` holds the registers.
//!
//! Three steps have a shortcut, which is tried first and declines what it cannot do:
//!
//! | shortcut | takes | in place of |
//! | --- | --- | --- |
//! | `access::direct` | Reads of the first layer and level, in the usual formats | The rest of `access` |
//! | `filter::flat` | Samples of plain formats that need no border and no other face | `filter::footprint` |
//! | `filter::bytes` | Averages of 8-bit channels, in integers | The floats of `filter::bilinear` |

mod access;
mod batch;
mod cube;
mod fetch;
mod filter;
mod job;
mod sample;
mod sampler;
mod scratch;
#[cfg(test)]
mod tests;
mod view;
mod wave;

pub use sample::{MAX_ANISOTROPY, MAX_LOD_BIAS};
pub use sampler::{
    AddressMode, BorderColor, ChromaLocation, CompareOp, CustomBorder, Filter, FixedLod, Reduction, Sampler,
    SamplerRecord, YcbcrConversionRecord, YcbcrModel, YcbcrRange,
};
pub use view::Texture;
pub use wave::Wave;

use crate::isa::{ImageInstruction, ImageOp};
use job::Job;
use scratch::Scratch;

/// One thread's texture unit.
#[derive(Default)]
pub struct TextureUnit {
    /// Made at the first instruction.
    scratch: Option<Box<Scratch>>,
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

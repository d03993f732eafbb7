//! One instruction with its texture and sampler, and what every stage asks about them.

use super::sampler::{Filter, Sampler};
use super::view::Texture;
use crate::isa::{Dimension, ImageInstruction, ImageOp, Lod};
use crate::simd::Bits;

/// An instruction with what its descriptors resolved to.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub instruction: &'a ImageInstruction,
    pub texture: &'a Texture,
    pub sampler: &'a Sampler,
    /// A bit for each channel of the format that the result needs.
    pub wanted: u8,
}

impl<'a> Job<'a> {
    pub fn new(instruction: &'a ImageInstruction, texture: &'a Texture, sampler: &'a Sampler) -> Self {
        let results = texture.swizzle.iter().zip(&instruction.dst).filter(|(_, register)| register.is_some());
        let sources: u8 = match instruction.op {
            ImageOp::Gather(component) => 1 << texture.swizzle[usize::from(component % 4)],
            ImageOp::Sample(_) if sampler.conversion.is_some() => u8::MAX,
            _ => results.fold(0, |sources, (source, _)| sources | 1 << source),
        };
        Self { instruction, texture, sampler, wanted: sources & 15 }
    }

    /// The channels of the format that the result needs.
    #[inline(always)]
    pub fn channels(&self) -> Bits<4> {
        Bits(self.wanted.into())
    }

    #[inline(always)]
    pub fn has_offset(&self) -> bool {
        self.instruction.offset.iter().any(Option::is_some)
    }

    pub fn needs_lod(&self) -> bool {
        match self.instruction.op {
            ImageOp::Sample(_) => {
                self.sampler.conversion.is_none() && self.sampler.record.needs_lod(self.texture.levels)
            }
            op => op == ImageOp::QueryLod,
        }
    }

    /// Integers are never blended, whatever the sampler says.
    pub fn allowed(&self, filter: Filter) -> Filter {
        if self.texture.format.is_integer() { Filter::Nearest } else { filter }
    }

    pub fn is_anisotropic(&self) -> bool {
        let has_gradients = self.instruction.op != ImageOp::Sample(Lod::Explicit);
        self.sampler.record.max_anisotropy > 1 && has_gradients && !self.texture.format.is_integer()
    }
}

impl Dimension {
    /// The axes along which texels are filtered.
    pub(super) fn axes(self) -> usize {
        match self {
            Self::D1 => 1,
            Self::D2 | Self::Cube => 2,
            Self::D3 => 3,
        }
    }

    /// The coordinates of a sample that come before its layer.
    pub(super) fn coordinates(self) -> usize {
        if self == Self::Cube { 3 } else { self.axes() }
    }
}

//! What the stages above ask of the filter.

use crate::isa::{Dimension, ImageOp};
use crate::simd::Vector;
use crate::texture::batch::Row;
use crate::texture::fetch::Level;
use crate::texture::job::Job;
use crate::texture::sampler::Filter;
use crate::texture::view::Texture;

/// The filter within a level.
#[derive(Clone, Copy)]
pub(in crate::texture) enum Filters<'a> {
    All(Filter),
    /// All ones in the lanes where it is linear.
    Mixed(&'a Row),
}

/// One look at one level.
#[derive(Clone, Copy)]
pub(in crate::texture) struct Probe<'a> {
    /// Floats. A cube has two on a face, and then the face's index.
    pub position: [&'a Row; 3],
    /// The array layer, or the cube of a cube array, as a float.
    pub layer: Option<&'a Row>,
    /// The level of every lane, unless each has its own in `levels`.
    pub level: u32,
    pub levels: Option<&'a Row>,
    pub filters: Filters<'a>,
    pub reference: &'a Row,
    pub offset: Option<&'a [Row; 3]>,
}

impl Probe<'_> {
    pub(super) fn is_nearest(&self) -> bool {
        matches!(self.filters, Filters::All(Filter::Nearest))
    }

    /// Whether it blends two slices of a volume.
    pub(super) fn is_deep(&self, job: &Job<'_>) -> bool {
        let is_sample = matches!(job.instruction.op, ImageOp::Sample(_));
        job.instruction.dimension == Dimension::D3 && is_sample && !self.is_nearest()
    }

    /// The level of each lane of a chunk. `common` is the one at `self.level`.
    #[inline(always)]
    pub(super) fn level_of<V: Vector>(&self, texture: &Texture, common: &Level<V>, chunk: usize) -> Level<V> {
        if let Some(index) = self.levels { texture.level(index.get(chunk)) } else { *common }
    }
}

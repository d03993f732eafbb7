//! The transfer unit: copies, blits, resolves, clears and fills.

use crate::Fault;
use crate::command::Context;
use crate::format::Format;
use crate::image::{Region, Surface};
use crate::time::Nanos;

/// The bits of a `VkClearValue`: four colour values, or a float depth and then a stencil value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClearValue(pub [u32; 4]);

impl ClearValue {
    /// The words of a cleared texel in a surface's format.
    pub fn texel(self, format: Format) -> [u32; 4] {
        if format == Format::S8_UINT { [self.0[1] & 0xff, 0, 0, 0] } else { format.pack_one(self.0) }
    }
}

/// How the samples of a texel become one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResolveMode {
    SampleZero,
    /// Sample zero, for an integer format.
    Average,
    Min,
    Max,
}

#[derive(Debug)]
pub enum Transfer {}

impl Transfer {
    pub fn cost(&self) -> Nanos {
        match *self {}
    }
    pub fn execute(&self, _: &mut Context<'_>) -> Result<(), Fault> {
        match *self {}
    }
}

/// Sets every sample of the part of `region` that lies in `surface` to the words `texel`.
pub fn fill(_surface: &Surface, _region: Region, _texel: [u32; 4]) {}

/// Resolves the part of `region` that lies in both surfaces.
pub fn resolve(_source: &Surface, _target: &Surface, _region: Region, _mode: ResolveMode) {}

//! Clears and fills, which repeat one texel.

use super::UNIT;
use super::parallel::for_each_piece;
use super::place::ImagePlace;
use crate::Fault;
use crate::bus::Use;
use crate::context::Context;
use crate::format::Format;
use crate::image::{Region, Rows, Surface};
use crate::memory::Span;
use crate::simd::{LANES, Vector, vectorised};

/// The bits of a `VkClearValue`: four colour values, or a float depth and then a stencil value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClearValue(pub [u32; 4]);

impl ClearValue {
    /// The words of a cleared texel in a surface's format.
    pub fn texel(self, format: Format) -> [u32; 4] {
        if format == Format::S8_UINT { [self.0[1] & 0xff, 0, 0, 0] } else { format.pack_one(self.0) }
    }
}

/// Sets a box of an image to one value.
#[derive(Clone, Copy, Debug)]
pub struct Clear {
    pub target: ImagePlace,
    pub extent: [u32; 3],
    pub value: ClearValue,
}

impl Clear {
    pub(super) fn execute(&self, context: &mut Context<'_>) -> Result<(), Fault> {
        let surface = self.target.plain_surface(&mut context.bus)?;
        let rows = surface.rows(self.target.region(&surface, self.extent));
        fill_rows(context, rows, bytes_of_texel(&surface, &self.value.texel(surface.format)))
    }
}

/// Three vectors hold a whole number of texels of any size.
type Pattern = [[u32; LANES]; 3];

fn bytes_of_texel<'a>(surface: &Surface, words: &'a [u32; 4]) -> &'a [u8] {
    &bytemuck::bytes_of(words)[..surface.format.bytes() as usize]
}

fn pattern_of(texel: &[u8]) -> Pattern {
    if let Ok(word) = texel.try_into() {
        return [[u32::from_le_bytes(word); LANES]; 3];
    }
    let mut pattern = Pattern::default();
    let bytes = bytemuck::bytes_of_mut(&mut pattern).iter_mut();
    bytes.zip(texel.iter().cycle()).for_each(|(byte, value)| *byte = *value);
    pattern
}

vectorised! { fn repeat(span: Span, pattern: &Pattern) = repeat_with; }

#[inline(always)]
fn repeat_with<V: Vector>(span: Span, pattern: &Pattern) {
    const STEP: u32 = size_of::<Pattern>() as u32;
    let vectors = [V::from_array(pattern[0]), V::from_array(pattern[1]), V::from_array(pattern[2])];
    let mut at = 0;
    while at + STEP <= span.len() {
        span.write(at, [vectors[0].to_array(), vectors[1].to_array(), vectors[2].to_array()]);
        at += STEP;
    }
    span.write_from(at, &bytemuck::bytes_of(pattern)[..(span.len() - at) as usize]);
}

/// Sets every sample of the part of `region` that lies in `surface` to the words `texel`.
pub fn fill(surface: &Surface, region: Region, texel: [u32; 4]) {
    let pattern = pattern_of(bytes_of_texel(surface, &texel));
    surface.rows(region).runs().for_each(|run| repeat(run, &pattern));
}

pub(super) fn fill_rows(context: &mut Context<'_>, rows: Rows, texel: &[u8]) -> Result<(), Fault> {
    rows.note(&mut context.bus, UNIT, Use::Overwrite);
    let (pattern, one_byte) = (pattern_of(texel), texel.iter().all(|&byte| byte == texel[0]));
    for_each_piece(context, context.workers.threads(), Rows::matched([rows]), |[run]| {
        if one_byte { run.fill(texel[0]) } else { repeat(run, &pattern) }
    })
}

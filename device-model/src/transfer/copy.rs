//! Copies, which move bytes and convert nothing.

use super::UNIT;
use super::parallel::{for_each_piece, threads_for};
use super::place::{BufferPlace, ImagePlace};
use crate::Fault;
use crate::bus::{Bus, Use};
use crate::context::Context;
use crate::image::{Rows, Surface};

/// A box of an image, and its place in a buffer.
#[derive(Clone, Copy, Debug)]
pub struct BufferImageCopy {
    pub buffer: BufferPlace,
    /// Texels from one row of the buffer to the next.
    pub row_length: u32,
    /// Rows of texels from one layer or slice of the buffer to the next.
    pub image_height: u32,
    pub image: ImagePlace,
    pub extent: [u32; 3],
}

/// A box of one image, and its place in another.
#[derive(Clone, Copy, Debug)]
pub struct ImageCopy {
    pub source: ImagePlace,
    pub target: ImagePlace,
    /// In texels of the source.
    pub extent: [u32; 3],
}

fn in_blocks(surface: &Surface, [width, height, depth]: [u32; 3]) -> [u32; 3] {
    let [across, down] = surface.format.block();
    [width.div_ceil(across), height.div_ceil(down), depth]
}

impl BufferImageCopy {
    /// The rows in the buffer, which is checked for `usage`, and those in the image.
    pub(super) fn rows(&self, bus: &mut Bus<'_>, usage: Use) -> Result<(Rows, Rows), Fault> {
        let surface = self.image.surface(bus)?;
        let image = surface.rows(self.image.region(&surface, in_blocks(&surface, self.extent)));
        let [across, down, _] = in_blocks(&surface, [self.row_length, self.image_height, 0]).map(u64::from);
        let row_pitch = across * u64::from(surface.format.bytes());
        let layer_pitch = row_pitch.saturating_mul(down);
        let [rows, _, layers] = image.counts;
        let before_last = |count: u32, pitch: u64| u64::from(count.saturating_sub(1)).saturating_mul(pitch);
        let last_row = before_last(rows, row_pitch).saturating_add(before_last(layers, layer_pitch));
        let span = self.buffer.span(bus, last_row.saturating_add(image.len.into()), usage)?;
        // A pitch that does not fit is never stepped by, or the span would not be mapped.
        let pitches = [row_pitch as u32, 0, layer_pitch as u32];
        Ok((Rows { span, start: 0, len: image.len, counts: [rows, 1, layers], pitches }, image))
    }
}

impl ImageCopy {
    pub(super) fn execute(&self, context: &mut Context<'_>) -> Result<(), Fault> {
        let (source, target) =
            (self.source.surface(&mut context.bus)?, self.target.surface(&mut context.bus)?);
        let blocks = in_blocks(&source, self.extent);
        let (from, to) = (self.source.region(&source, blocks), self.target.region(&target, blocks));
        copy_rows(context, source.rows(from), target.rows(to))
    }
}

/// Copies as much as both sides have.
pub(super) fn copy_rows(context: &mut Context<'_>, source: Rows, target: Rows) -> Result<(), Fault> {
    let sides @ [source, target] = Rows::matched([source, target]);
    source.note(&mut context.bus, UNIT, Use::Read);
    target.note(&mut context.bus, UNIT, Use::Overwrite);
    let threads = threads_for(context, source.span, target.span);
    for_each_piece(context, threads, sides, |[from, to]| to.copy_from(0, from))
}

//! Reading a presented image out to a display.
//!
//! The command gives the display's size, and the image's live record all the rest. Where a struck
//! record leaves the image smaller than the display, the remainder is black.

mod placement;
#[cfg(test)]
mod tests;

use std::sync::Weak;

pub use placement::{Placement, Rectangle};

use crate::bus::{Bus, Use};
use crate::format::{Aspect, Format, Numeric};
use crate::image::{Image, Region, Surface};
use crate::memory::{Address, Memory, Run};
use crate::simd::{LANES, Vector, vectorised};
use crate::{Fault, Unit};

const UNIT: Unit = Unit::Scanout;
/// A display is opaque, whatever alpha the image holds.
const BLACK: u32 = 0xff00_0000;

/// A presented image as 8-bit RGBA rows with no gaps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub width: u32,
    pub height: u32,
    pub rgba: Vec<u8>,
}

pub type Pixel = [u8; 4];

/// Something that shows frames to a person.
pub trait Screen: Send + Sync {
    /// Has `draw` fill in BGRA rows with no gaps, as many as the scan-out's size, and shows them.
    fn show(&self, draw: &mut dyn FnMut(&mut [Pixel]));
}

#[derive(Debug)]
pub struct Scanout {
    pub image: Address,
    pub size: [u32; 2],
    /// Without one, the whole image fills the display.
    pub placement: Option<Placement>,
    /// Tells displays apart. An image stays on its display until the next scan-out to that display.
    pub display: u32,
    /// Weak, since a lost device never lets go of its commands.
    pub screen: Option<Weak<dyn Screen>>,
}

/// An image on a display. The display has taken its place and format from the record at the
/// scan-out, and goes on reading its pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Displayed {
    pub display: u32,
    /// The bytes that hold the pixels.
    pub pixels: Run,
    size: [u32; 2],
    placement: Option<Placement>,
    format: Format,
    extent: [u32; 2],
    row_pitch: u32,
}

impl Displayed {
    /// What the display shows now, unless the image's memory has been freed.
    pub(crate) fn read(&self, memory: &Memory) -> Option<Frame> {
        let Self { pixels, format, extent: [width, height], row_pitch, .. } = *self;
        let span =
            Some(memory.mapped(pixels.start, pixels.len.into())).filter(|span| span.len() == pixels.len)?;
        let (sample_pitch, layer_pitch) = (pixels.len, pixels.len);
        let source = Surface {
            span,
            format,
            width,
            height,
            layers: 1,
            samples: 1,
            row_pitch,
            sample_pitch,
            layer_pitch,
        };
        Some(frame_of(&source, self.size, self.placement))
    }
}

fn frame_of(source: &Surface, [width, height]: [u32; 2], placement: Option<Placement>) -> Frame {
    let mut rgba = vec![0; size_of::<Pixel>() * width as usize * height as usize];
    compose(source, placement, RGBA, width, rgba.as_chunks_mut().0);
    Frame { width, height, rgba }
}

fn compose(source: &Surface, placement: Option<Placement>, order: Order, width: u32, pixels: &mut [Pixel]) {
    read(source, order, width, pixels);
    placement.inspect(|placement| placement.apply(pixels, width));
}

/// The formats of a display's pixels: plain, and with the sRGB curve.
type Order = [Format; 2];
const RGBA: Order = [Format::R8G8B8A8_UNORM, Format::R8G8B8A8_SRGB];
const BGRA: Order = [Format::B8G8R8A8_UNORM, Format::B8G8R8A8_SRGB];

impl Scanout {
    /// Shows the image, and also returns it if `capture` is set.
    pub fn execute(&self, bus: &mut Bus<'_>, capture: bool) -> Result<Option<Frame>, Fault> {
        Ok(self.show(bus, capture)?.0)
    }

    /// As [`execute`](Self::execute), and also gives what stays on the display.
    pub(crate) fn show(&self, bus: &mut Bus<'_>, capture: bool) -> Result<(Option<Frame>, Displayed), Fault> {
        let image = Image::read(bus, UNIT, self.image)?;
        let source = image.surface(bus, Aspect::Color, 0, 0..1)?.first_sample();
        if !source.format.is_plain() {
            return Err(image.invalid("format"));
        }
        let (size, placement) = (self.size, self.placement);
        let Rectangle { offset: [x, y], size: [width, height] } =
            placement.map_or(Rectangle { offset: [0; 2], size }, |placement| placement.source);
        source.note(bus, UNIT, Region { offset: [x, y, 0], extent: [width, height, 1] }, Use::Read);
        if let Some(screen) = self.screen.as_ref().and_then(Weak::upgrade) {
            screen.show(&mut |pixels| compose(&source, placement, BGRA, size[0], pixels));
        }
        let Surface { format, row_pitch, .. } = source;
        let (display, pixels, extent) = (self.display, source.span.run(), [source.width, source.height]);
        let displayed = Displayed { display, pixels, size, placement, format, extent, row_pitch };
        Ok((capture.then(|| frame_of(&source, size, placement)), displayed))
    }
}

vectorised! {
    /// Fills `pixels`, which are rows of `width`.
    fn read(source: &Surface, order: Order, width: u32, pixels: &mut [Pixel]) = read_with;
}

#[inline(always)]
fn read_with<V: Vector>(source: &Surface, order: Order, width: u32, pixels: &mut [Pixel]) {
    let format = source.format;
    let target = order[usize::from(format.info().numeric == Numeric::Srgb)];
    let bytewise = RGBA.contains(&format) || BGRA.contains(&format);
    let steps = V::from_array([0, 1, 2, 3, 4, 5, 6, 7]).mul(V::splat(format.bytes()));
    for (y, row) in (0..).zip(pixels.chunks_exact_mut(width as usize)) {
        let covered = if y < source.height { width.min(source.width) } else { 0 };
        let (row, rest) = row.split_at_mut(covered as usize);
        rest.fill(BLACK.to_le_bytes());
        let (whole, tail) = row.as_chunks_mut::<LANES>();
        let whole_len = (whole.len() * LANES) as u32;
        for (x, out) in (0..).step_by(LANES).zip(whole) {
            let at = source.offset(x, y, 0, 0);
            *out = opaque(match bytewise {
                true if format == target => V::from_array(source.span.read(at)),
                true => swap_red_and_blue(V::from_array(source.span.read(at))),
                false => convert(source, steps.add(V::splat(at)), target),
            });
        }
        if !tail.is_empty() {
            let offsets = steps.add(V::splat(source.offset(whole_len, y, 0, 0)));
            tail.copy_from_slice(&opaque(convert(source, offsets, target))[..tail.len()]);
        }
    }
}

#[inline(always)]
fn opaque<V: Vector>(words: V) -> [Pixel; LANES] {
    bytemuck::cast(words.or(V::splat(BLACK)).to_array())
}

#[inline(always)]
fn swap_red_and_blue<V: Vector>(words: V) -> V {
    let (both, half) = (V::splat(0x00ff_00ff), V::splat(16));
    words.and(both).shl(half).or(words.and(both).ushr(half)).or(words.and_not(both))
}

#[inline(always)]
fn convert<V: Vector>(source: &Surface, offsets: V, target: Format) -> V {
    target.pack(source.format.unpack(source.format.load(source.span, offsets)))[0]
}

//! What shaders see of an image or a texel buffer.

use crate::bus::{Access, Bus, Use};
use crate::descriptor::BufferRecord;
use crate::format::{Aspect, Format, Packing};
use crate::image::{BufferViewRecord, Image, ImageViewRecord, Marked, Surface, Swizzle};
use crate::memory::{Address, Span};
use crate::{Fault, Unit};

const UNIT: Unit = Unit::Texture;
const MAX_LEVELS: usize = 16;
/// The sources of a component that come after the four channels.
const ZERO: u8 = 4;
pub(super) const ONE: u8 = 5;

/// Resolves a swizzle for a format that has `components` channels.
pub(super) fn sources(swizzle: [Swizzle; 4], components: u8) -> [u8; 4] {
    let channel = |index| match index {
        _ if index < components => index,
        3 => ONE,
        _ => ZERO,
    };
    [0, 1, 2, 3].map(|component| match swizzle[usize::from(component)] {
        Swizzle::Identity => channel(component),
        Swizzle::Zero => ZERO,
        Swizzle::One => ONE,
        named => channel(named as u8 - Swizzle::R as u8),
    })
}

/// A view's records, resolved to texels. No count in it is zero, but for an empty texel buffer's width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Texture {
    pub(super) span: Span,
    /// The format of the texels in `span`, which is never one of several planes.
    pub(super) format: Format,
    /// Width, height, and layers or slices, of the first level.
    pub(super) extent: [u32; 3],
    /// Whether the slices shrink with each level.
    pub(super) volume: bool,
    pub(super) levels: u32,
    pub(super) samples: u32,
    /// The pitches of the first level. The rows of the others are as long as their blocks.
    pub(super) row_pitch: u32,
    pub(super) sample_pitch: u32,
    /// Where each level starts in `span`.
    pub(super) offsets: [u32; MAX_LEVELS],
    /// What each component is: a channel of `format`, [`ZERO`] or [`ONE`].
    pub(super) swizzle: [u8; 4],
    /// Whether `format` calls the view's blue red, and its red blue.
    pub(super) blue_first: bool,
    /// The other planes of a planar image that is seen whole, and its format.
    pub(super) chroma: Option<([Span; 2], Format)>,
    /// Whether the trace allows writes.
    pub(super) writable: bool,
}

impl Texture {
    /// The image view at `at`. `usage` is `Modify` if the shader may write to it, else `Read`.
    pub fn resolve(bus: &mut Bus<'_>, at: Address, usage: Use) -> Result<Self, Fault> {
        let Marked::<ImageViewRecord>(view) = bus.record(UNIT, at)?;
        let counts = [(view.level_count, "level_count"), (view.layer_count, "layer_count")];
        if let Some((_, field)) = counts.into_iter().find(|&(count, _)| count == 0) {
            return Err(Fault::invalid(UNIT, field, at));
        }
        Self::of_view(bus, &view, usage).map_err(|fault| fault.via(at))
    }

    fn of_view(bus: &mut Bus<'_>, view: &ImageViewRecord, usage: Use) -> Result<Self, Fault> {
        let image = Image::read(bus, UNIT, view.image)?;
        let plane = image.record.format.plane_of(view.aspect);
        let format = view.format.plane(view.format.plane_of(view.aspect));
        let mut levels = image.record.levels(plane).skip(view.base_mip_level as usize).peekable();
        let first = *levels.peek().ok_or(image.invalid("mip_levels"))?;
        let [width, height] = image.extent_as(plane, &first, format)?;
        let layers = view.layer_count.min(first.extent[2].saturating_sub(view.base_array_layer));
        if layers == 0 {
            return Err(image.invalid("depth_or_layers"));
        }

        // Only a view whose levels shrink as the image's do can have more than one.
        let alike = format.is_laid_out_like(image.record.format.plane(plane));
        let whole = !image.record.volume || layers == first.extent[2];
        let level_count = if alike && whole { view.level_count } else { 1 };
        let mut runs = [(0, 0); MAX_LEVELS];
        let mut count = 0;
        for (run, level) in runs.iter_mut().zip(levels.take(level_count as usize)) {
            let start = level.offset + u64::from(view.base_array_layer) * level.layer_pitch;
            *run = (start, u64::from(layers.min(level.extent[2])) * level.layer_pitch);
            count += 1;
        }
        let (start, (last, last_len)) = (runs[0].0, runs[count - 1]);
        let span = image.span(bus, plane, start, last + last_len - start)?;
        for part in runs[..count].iter().filter_map(|&(at, len)| span.slice(at - start, len)) {
            bus.note(Access { run: part.run(), usage, unit: UNIT });
        }

        let chroma = Self::chroma_planes(bus, &image, view)?;
        // Only a conversion reaches the chroma planes, and it has a swizzle of its own.
        let components = format.info().components;
        let texture = Self {
            span,
            format,
            extent: [width, height, layers],
            volume: image.record.volume,
            levels: count as u32,
            samples: image.record.samples,
            row_pitch: first.row_pitch as u32,
            sample_pitch: first.sample_pitch as u32,
            offsets: runs.map(|(at, _)| at.saturating_sub(start) as u32),
            swizzle: sources([view.swizzle_r, view.swizzle_g, view.swizzle_b, view.swizzle_a], components),
            blue_first: false,
            chroma,
            writable: usage != Use::Read,
        };
        Ok(texture.in_byte_order())
    }

    /// If it is only read, the same texture with its 8-bit channels named in the order of their bytes.
    /// One kernel then serves RGBA and BGRA.
    fn in_byte_order(self) -> Self {
        let swapped = self.swizzle.map(|source| if matches!(source, 0 | 2) { 2 - source } else { source });
        let (format, swizzle) = match self.format {
            _ if self.writable => return self,
            Format::B8G8R8A8_UNORM => (Format::R8G8B8A8_UNORM, swapped),
            Format::B8G8R8A8_SRGB => (Format::R8G8B8A8_SRGB, swapped),
            Format::A8B8G8R8_UNORM_PACK32 => (Format::R8G8B8A8_UNORM, self.swizzle),
            Format::A8B8G8R8_SRGB_PACK32 => (Format::R8G8B8A8_SRGB, self.swizzle),
            _ => return self,
        };
        let blue_first = matches!(self.format, Format::B8G8R8A8_UNORM | Format::B8G8R8A8_SRGB);
        Self { format, swizzle, blue_first, ..self }
    }

    fn chroma_planes(
        bus: &mut Bus<'_>,
        image: &Image,
        view: &ImageViewRecord,
    ) -> Result<Option<([Span; 2], Format)>, Fault> {
        let format = image.record.format;
        if view.aspect != Aspect::Color || !matches!(format.info().packing, Packing::Planar { .. }) {
            return Ok(None);
        }
        let layers = view.base_array_layer..view.base_array_layer + view.layer_count;
        let mut plane = |aspect| {
            let span = image.surface(bus, aspect, view.base_mip_level, layers.clone())?.span;
            bus.note(Access { run: span.run(), usage: Use::Read, unit: UNIT });
            Ok(span)
        };
        Ok(Some(([plane(Aspect::Plane1)?, plane(Aspect::Plane2)?], format)))
    }

    /// The buffer view at `at`, as a 1D image.
    pub fn resolve_buffer(bus: &mut Bus<'_>, at: Address, usage: Use) -> Result<Self, Fault> {
        let view: BufferViewRecord = bus.record(UNIT, at)?;
        if !view.format.is_plain() {
            return Err(Fault::invalid(UNIT, "format", at));
        }
        let buffer: BufferRecord = bus.record(UNIT, view.buffer).map_err(|fault| fault.via(at))?;
        let width = view.range.min(buffer.size.saturating_sub(view.offset)) / view.format.bytes();
        let len = width * view.format.bytes();
        let span = bus.claim(UNIT, buffer.address.offset(view.offset), len.into(), usage);
        let row = Surface {
            span: span.map_err(|fault| fault.via(view.buffer))?,
            format: view.format,
            width,
            height: 1,
            layers: 1,
            samples: 1,
            row_pitch: len,
            sample_pitch: len,
            layer_pitch: len,
        };
        Ok(Self::of_surface(&row, usage))
    }

    /// A surface whose accesses the caller traces.
    pub(crate) fn of_surface(surface: &Surface, usage: Use) -> Self {
        let texture = Self {
            span: surface.span,
            format: surface.format,
            extent: [surface.width, surface.height, surface.layers],
            volume: false,
            levels: 1,
            samples: surface.samples,
            row_pitch: surface.row_pitch,
            sample_pitch: surface.sample_pitch,
            offsets: [0; MAX_LEVELS],
            swizzle: sources([Swizzle::Identity; 4], surface.format.info().components),
            blue_first: false,
            chroma: None,
            writable: usage != Use::Read,
        };
        texture.in_byte_order()
    }
}

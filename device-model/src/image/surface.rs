//! From an image's record to its texels.

use std::ops::Range;

use super::{ImageRecord, ImageViewRecord, Marked, Placement, PlaneAddress, Rows};
use crate::bus::{Bus, Use};
use crate::format::{Aspect, Format};
use crate::memory::{Address, Span};
use crate::{Fault, Unit};

/// A box of texels or blocks: x, y, and the layer or slice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Region {
    pub offset: [u32; 3],
    pub extent: [u32; 3],
}

impl Region {
    /// The part that lies within `bounds` of the origin.
    #[must_use]
    pub fn clipped(self, bounds: [u32; 3]) -> Self {
        let offset = [0, 1, 2].map(|axis| self.offset[axis].min(bounds[axis]));
        Self { offset, extent: [0, 1, 2].map(|axis| self.extent[axis].min(bounds[axis] - offset[axis])) }
    }

    pub fn range(self, axis: usize) -> Range<u32> {
        self.offset[axis]..self.offset[axis].saturating_add(self.extent[axis])
    }

    pub fn volume(self) -> u64 {
        self.extent.iter().fold(1, |product: u64, &extent| product.saturating_mul(extent.into()))
    }
}

/// An image's record, as a unit has read it.
#[derive(Clone, Copy, Debug)]
pub struct Image {
    pub record: ImageRecord,
    at: Address,
    unit: Unit,
}

impl Image {
    /// Faults if a strike has left one of the counts zero.
    pub fn read(bus: &mut Bus<'_>, unit: Unit, at: Address) -> Result<Self, Fault> {
        let Marked::<ImageRecord>(record) = bus.record(unit, at)?;
        let counts = [
            (record.width, "width"),
            (record.height, "height"),
            (record.depth_or_layers, "depth_or_layers"),
            (record.mip_levels, "mip_levels"),
            (record.samples, "samples"),
        ];
        match counts.into_iter().find(|&(count, _)| count == 0) {
            Some((_, field)) => Err(Fault::invalid(unit, field, at)),
            None => Ok(Self { record, at, unit }),
        }
    }

    /// A fault for a field that contradicts what a command or a view asks of the image.
    pub(crate) fn invalid(&self, field: &'static str) -> Fault {
        Fault::invalid(self.unit, field, self.at)
    }

    /// `len` bytes at `offset` in the memory of a plane. They are checked, and not yet traced.
    pub(crate) fn span(&self, bus: &mut Bus<'_>, plane: usize, offset: u64, len: u64) -> Result<Span, Fault> {
        let mut base = self.record.address;
        if self.record.disjoint && plane != 0 {
            base =
                bus.record::<PlaneAddress>(self.unit, ImageRecord::address_of_plane(self.at, plane))?.address;
        }
        let start = Address(u32::try_from(u64::from(base.0) + offset).unwrap_or(u32::MAX));
        bus.check(self.unit, start, len, Use::Read).map_err(|fault| fault.via(self.at))
    }

    /// A level's width and height in texels of `format`, which a view lays over the plane's own.
    pub(crate) fn extent_as(
        &self,
        plane: usize,
        level: &Placement,
        format: Format,
    ) -> Result<[u32; 2], Fault> {
        if format.is_laid_out_like(self.record.format.plane(plane)) {
            return Ok([level.extent[0], level.extent[1]]);
        }
        match level.row_pitch as u32 / format.bytes() {
            0 => Err(self.invalid("format")),
            across => Ok([across * format.block()[0], level.blocks[1] * format.block()[1]]),
        }
    }

    /// Those of `layers` that one level of an aspect has. The slices of a volume count as layers.
    pub fn surface(
        &self,
        bus: &mut Bus<'_>,
        aspect: Aspect,
        level: u32,
        layers: Range<u32>,
    ) -> Result<Surface, Fault> {
        let plane = self.record.format.plane_of(aspect);
        self.surface_as(bus, plane, level, layers, self.record.format.plane(plane))
    }

    fn surface_as(
        &self,
        bus: &mut Bus<'_>,
        plane: usize,
        level: u32,
        layers: Range<u32>,
        format: Format,
    ) -> Result<Surface, Fault> {
        let level = self.record.levels(plane).nth(level as usize).ok_or(self.invalid("mip_levels"))?;
        let count = layers.end.min(level.extent[2]).saturating_sub(layers.start);
        if count == 0 {
            return Err(self.invalid("depth_or_layers"));
        }
        let offset = level.offset + u64::from(layers.start) * level.layer_pitch;
        let span = self.span(bus, plane, offset, u64::from(count) * level.layer_pitch)?;
        let [width, height] = self.extent_as(plane, &level, format)?;
        // The pitches fit, since a whole layer is in the span.
        Ok(Surface {
            span,
            format,
            width,
            height,
            layers: count,
            samples: self.record.samples,
            row_pitch: level.row_pitch as u32,
            sample_pitch: level.sample_pitch as u32,
            layer_pitch: level.layer_pitch as u32,
        })
    }
}

/// Some layers of one level of one plane. No count is zero, and every texel lies in `span`.
///
/// Getting a surface traces only records. Its user must [`note`](Self::note) the texels it touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Surface {
    pub span: Span,
    /// Never one of several planes. After a strike it may be any other.
    pub format: Format,
    pub width: u32,
    pub height: u32,
    pub layers: u32,
    pub samples: u32,
    pub row_pitch: u32,
    pub sample_pitch: u32,
    pub layer_pitch: u32,
}

impl Surface {
    /// The first level of the view at `at`, as an attachment, in a [plain](Format::is_plain) format.
    /// `None` if `aspect` is depth or stencil and the view's format lacks it.
    pub fn of_view(
        bus: &mut Bus<'_>,
        unit: Unit,
        at: Address,
        aspect: Aspect,
    ) -> Result<Option<Self>, Fault> {
        let view: ImageViewRecord = bus.record(unit, at)?;
        let aspect = match aspect {
            Aspect::Depth if !view.format.has_depth() => return Ok(None),
            Aspect::Stencil if !view.format.has_stencil() => return Ok(None),
            Aspect::Depth | Aspect::Stencil => aspect,
            _ => view.aspect,
        };
        let format = view.format.plane(view.format.plane_of(aspect));
        if !format.is_plain() {
            return Err(Fault::invalid(unit, "format", at));
        }
        let layers = view.base_array_layer..view.base_array_layer + view.layer_count;
        Image::read(bus, unit, view.image)
            .and_then(|image| {
                let plane = image.record.format.plane_of(aspect);
                image.surface_as(bus, plane, view.base_mip_level, layers, format)
            })
            .map(Some)
            .map_err(|fault| fault.via(at))
    }

    /// The same texels with only their first sample.
    #[must_use]
    pub fn first_sample(self) -> Self {
        Self { samples: 1, sample_pitch: self.layer_pitch, ..self }
    }

    /// Width and height in blocks, then the layers.
    pub fn blocks(&self) -> [u32; 3] {
        let [across, down] = self.format.block();
        [self.width.div_ceil(across), self.height.div_ceil(down), self.layers]
    }

    /// Where a block of the surface lies in `span`.
    #[inline]
    pub fn offset(&self, x: u32, y: u32, layer: u32, sample: u32) -> u32 {
        layer * self.layer_pitch + sample * self.sample_pitch + y * self.row_pitch + x * self.format.bytes()
    }

    /// Every sample of the blocks of `region` that lie in the surface.
    pub fn rows(&self, region: Region) -> Rows {
        let region = region.clipped(self.blocks());
        let ([x, y, layer], [width, height, layers]) = (region.offset, region.extent);
        Rows {
            span: self.span,
            start: if region.volume() == 0 { 0 } else { self.offset(x, y, layer, 0) },
            len: width * self.format.bytes(),
            counts: [height, self.samples, layers],
            pitches: [self.row_pitch, self.sample_pitch, self.layer_pitch],
        }
    }

    /// Traces an access to every sample of the blocks of `region`.
    pub fn note(&self, bus: &mut Bus<'_>, unit: Unit, region: Region, usage: Use) {
        self.rows(region).note(bus, unit, usage);
    }
}

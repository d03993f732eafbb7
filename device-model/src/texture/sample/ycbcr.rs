//! Samples through a YCbCr conversion. Each plane is filtered at its own resolution, and then the
//! colour is converted.

use crate::format::{Format, Packing};
use crate::simd::Vector;
use crate::texture::batch::{Batch, Color, Row, set_column};
use crate::texture::filter::{Filters, Footprint, Probe, filter_level};
use crate::texture::job::Job;
use crate::texture::sampler::{ChromaLocation, Filter, YcbcrConversionRecord, YcbcrModel, YcbcrRange};
use crate::texture::view::{ONE, Texture, sources};

/// Where a subsampled image keeps its chroma.
struct Chroma {
    /// For red and for blue, a texture and the channel of it.
    sources: [(Texture, usize); 2],
    subsampling: [u8; 2],
}

impl Texture {
    fn chroma(&self) -> Option<Chroma> {
        let plane = |span, format: Format, shift: [u8; 2]| {
            let [width, height] = [0, 1].map(|axis| self.extent[axis].div_ceil(1 << shift[axis]));
            let row_pitch = width.wrapping_mul(format.bytes());
            let (extent, sample_pitch) = ([width, height, self.extent[2]], row_pitch.wrapping_mul(height));
            Self { span, format, extent, levels: 1, row_pitch, sample_pitch, chroma: None, ..*self }
        };
        if let Some(([blue, red], planar)) = self.chroma {
            let (format, subsampling) = (planar.plane(1), planar.subsampling(1));
            let red = (plane(red, format, subsampling), 3 - planar.planes());
            return Some(Chroma { sources: [red, (plane(blue, format, subsampling), 0)], subsampling });
        }
        let info = self.format.info();
        (info.packing == Packing::Interleaved).then(|| {
            // A block of two texels is read as one texel with four channels.
            let format = match info.channels[0].bits {
                8 => Format::R8G8B8A8_UNORM,
                10 => Format::R10X6G10X6B10X6A10X6_UNORM_4PACK16,
                12 => Format::R12X4G12X4B12X4A12X4_UNORM_4PACK16,
                _ => Format::R16G16B16A16_UNORM,
            };
            let position = |channel: usize| usize::from(info.channels[channel].shift / (2 * info.bytes));
            let pairs = plane(self.span, format, [1, 0]);
            Chroma { sources: [(pairs, position(0)), (pairs, position(2))], subsampling: [1, 0] }
        })
    }
}

impl YcbcrConversionRecord {
    /// The converted colour at a probe.
    #[inline(always)]
    pub(super) fn sample<V: Vector>(
        &self,
        job: &Job<'_>,
        batch: &Batch,
        probe: &Probe<'_>,
        footprint: &mut Footprint,
        [out, plane, positions]: &mut [Color; 3],
    ) {
        let (texture, mut components) = (job.texture, job.texture.format.info().components);
        let mut bits = texture.expanded().info().channels.map(|channel| channel.bits);
        filter_level::<V>(job, batch, probe, footprint, out);
        if let Some(chroma) = texture.chroma() {
            let [x, y, ..] = positions;
            self.place_chroma::<V>(job, batch, chroma.subsampling, probe, [x, y]);
            let filters =
                if chroma.subsampling == [0, 0] { probe.filters } else { Filters::All(self.chroma_filter) };
            let probe = Probe { position: [x, y, probe.position[2]], filters, ..*probe };
            out[1] = out[usize::from(texture.chroma.is_none())];
            for ((texture, source), channel) in chroma.sources.iter().zip([0, 2]) {
                filter_level::<V>(
                    &Job { texture, wanted: 1 << source, ..*job },
                    batch,
                    &probe,
                    footprint,
                    plane,
                );
                out[channel] = plane[*source];
            }
            (bits, components) = ([bits[0]; 4], 3);
        }
        let sources = sources([self.swizzle_r, self.swizzle_g, self.swizzle_b, self.swizzle_a], components);
        let bits = sources.map(|source| bits.get(usize::from(source)).map_or(8, |&bits| bits));
        for chunk in batch.chunks {
            let mut color = [V::splat(0); 4];
            for (value, source) in color.iter_mut().zip(sources) {
                *value = match out.get(usize::from(source)) {
                    Some(row) => row.get(chunk),
                    None => V::splat_f(f32::from(source == ONE)),
                };
            }
            set_column(out, chunk, self.convert(color, bits));
        }
    }

    /// Where in the chroma planes a probe looks.
    #[inline(always)]
    fn place_chroma<V: Vector>(
        &self,
        job: &Job<'_>,
        batch: &Batch,
        subsampling: [u8; 2],
        luma: &Probe<'_>,
        rows: [&mut Row; 2],
    ) {
        let (locations, unnormalised) =
            ([self.x_chroma_offset, self.y_chroma_offset], job.sampler.record.unnormalized_coordinates);
        for (axis, row) in rows.into_iter().enumerate() {
            let halved = subsampling[axis] != 0;
            let cosited =
                (locations[axis], self.chroma_filter) == (ChromaLocation::CositedEven, Filter::Linear);
            let texel = if unnormalised { 1.0 } else { 1.0 / job.texture.extent[axis] as f32 };
            let shift = V::splat_f(if halved && cosited { 0.5 * texel } else { 0.0 });
            let scale = V::splat_f(if halved && unnormalised { 0.5 } else { 1.0 });
            for chunk in batch.chunks {
                row.set(chunk, luma.position[axis].get::<V>(chunk).fadd(shift).fmul(scale));
            }
        }
    }

    /// From Cr, Y, Cb and alpha, with so many `bits` each, to RGBA.
    #[inline(always)]
    fn convert<V: Vector>(&self, mut color: [V; 4], bits: [u8; 4]) -> [V; 4] {
        if self.ycbcr_model == YcbcrModel::RgbIdentity {
            return color;
        }
        for (channel, value) in color.iter_mut().enumerate().take(3) {
            let codes = (1u64 << bits[channel].max(1)) as f32;
            let (zero, range) = match (self.ycbcr_range, channel == 1) {
                (YcbcrRange::Full, true) => (0.0, codes - 1.0),
                (YcbcrRange::Full, false) => (codes / 2.0, codes - 1.0),
                (YcbcrRange::Narrow, true) => (codes * 16.0 / 256.0, codes * 219.0 / 256.0),
                (YcbcrRange::Narrow, false) => (codes / 2.0, codes * 224.0 / 256.0),
            };
            *value = value.fma(V::splat_f(codes - 1.0), V::splat_f(-zero)).fdiv(V::splat_f(range));
        }
        // The shares of red and of blue in the luma.
        let (red, blue): (f64, f64) = match self.ycbcr_model {
            YcbcrModel::RgbIdentity | YcbcrModel::YcbcrIdentity => return color,
            YcbcrModel::Bt709 => (0.2126, 0.0722),
            YcbcrModel::Bt601 => (0.299, 0.114),
            YcbcrModel::Bt2020 => (0.2627, 0.0593),
        };
        let (to_red, to_blue, green) = (2.0 - 2.0 * red, 2.0 - 2.0 * blue, 1.0 - red - blue);
        let [cr, y, cb, alpha] = color;
        let less_red = cr.fma(V::splat_f((-to_red * red / green) as f32), y);
        [
            cr.fma(V::splat_f(to_red as f32), y),
            cb.fma(V::splat_f((-to_blue * blue / green) as f32), less_red),
            cb.fma(V::splat_f(to_blue as f32), y),
            alpha,
        ]
    }
}

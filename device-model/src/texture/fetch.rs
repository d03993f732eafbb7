//! From a level and integer coordinates to texels.

use super::Texture;
use super::batch::{Batch, Color, Row, set_column};
use super::blocks::BlockCache;
use crate::format::{Compression, Format, Packing, S3tc, is_row_of_words};
use crate::simd::{LANES, Vector};

/// The level that each lane uses.
#[derive(Clone, Copy)]
pub(super) struct Level<V> {
    /// Width, height, and layers or slices.
    pub extent: [V; 3],
    pub offset: V,
    pub row_pitch: V,
    pub sample_pitch: V,
}

impl Texture {
    #[inline(always)]
    pub(super) fn first_level<V: Vector>(&self) -> Level<V> {
        Level {
            extent: [V::splat(self.extent[0]), V::splat(self.extent[1]), V::splat(self.extent[2])],
            offset: V::splat(0),
            row_pitch: V::splat(self.row_pitch),
            sample_pitch: V::splat(self.sample_pitch),
        }
    }

    /// One level for all lanes.
    #[inline(always)]
    pub(super) fn common_level<V: Vector>(&self, index: u32) -> Level<V> {
        if index == 0 { self.first_level() } else { self.level(V::splat(index)) }
    }

    /// The levels at `index`, or the last one.
    #[inline(always)]
    pub(super) fn level<V: Vector>(&self, index: V) -> Level<V> {
        let first = self.first_level::<V>();
        if self.levels == 1 {
            return first;
        }
        let (index, one) = (index.umin(V::splat(self.levels - 1)), V::splat(1));
        let (width, height) = (first.extent[0].ushr(index).umax(one), first.extent[1].ushr(index).umax(one));
        let depth = if self.volume { first.extent[2].ushr(index).umax(one) } else { first.extent[2] };
        let (mut across, mut down) = (width, height);
        if self.format.info().block != [1, 1] {
            let shift = self.block_shift::<V>();
            (across, down) =
                (width.sub(one).ushr(shift[0]).add(one), height.sub(one).ushr(shift[1]).add(one));
        }
        let (low, high) =
            (V::load(&self.offsets).permute(index), V::load(&self.offsets[LANES..]).permute(index));
        let row_pitch = across.mul(V::splat(self.format.bytes()));
        Level {
            extent: [width, height, depth],
            offset: index.shl(V::splat(28)).select(high, low),
            row_pitch,
            sample_pitch: row_pitch.mul(down),
        }
    }

    #[inline(always)]
    fn block_shift<V: Vector>(&self) -> [V; 2] {
        let [across, down] = self.format.info().block;
        [V::splat(across.trailing_zeros()), V::splat(down.trailing_zeros())]
    }

    /// The part of a block's offset that a coordinate on one axis makes. The third has the level's.
    #[inline(always)]
    pub(super) fn stride<V: Vector>(&self, level: &Level<V>, axis: usize, coordinate: V) -> V {
        match axis {
            0 => coordinate.ushr(self.block_shift()[0]).mul(V::splat(self.format.bytes())),
            1 => coordinate.ushr(self.block_shift()[1]).mul(level.row_pitch),
            _ if self.samples == 1 => coordinate.mul(level.sample_pitch).add(level.offset),
            _ => coordinate.mul(V::splat(self.samples)).mul(level.sample_pitch).add(level.offset),
        }
    }

    /// Where the blocks that hold texels of `level` lie.
    #[inline(always)]
    pub(super) fn offset<V: Vector>(&self, level: &Level<V>, [x, y, z]: [V; 3]) -> V {
        self.stride(level, 0, x).add(self.stride(level, 1, y)).add(self.stride(level, 2, z))
    }

    /// The format of the words that [`Texels::load`] gives.
    #[inline(always)]
    pub(super) fn expanded(&self) -> Format {
        match self.format.info().packing {
            Packing::Compressed { expanded, .. } => expanded,
            _ => self.format,
        }
    }

    /// The number of the texel at `x` and `y` within its block, if the format has blocks.
    #[inline(always)]
    pub(super) fn within<V: Vector>(x: V, y: V) -> V {
        y.shl(V::splat(2)).or(x.and(V::splat(3)))
    }
}

/// Up to four texels for each lane: where they lie, and then their words.
#[derive(Default)]
pub(super) struct Texels {
    pub offsets: [Row; 4],
    /// Their numbers in their blocks. A plain format leaves these rows free for other uses.
    pub within: [Row; 4],
    pub words: [Color; 4],
    pub blocks: BlockCache,
}

/// Moves each offset into the texture, so that at least a span's slack is readable from it.
#[inline(always)]
pub(super) fn confine<V: Vector>(texture: &Texture, batch: &Batch, offsets: &mut Row) {
    let last = V::splat(texture.span.len().saturating_sub(1));
    for chunk in batch.chunks {
        offsets.set(chunk, offsets.get::<V>(chunk).umin(last));
    }
}

impl Texels {
    /// Loads the words of one of the texels. An offset outside the texture gives some other texel.
    #[inline(always)]
    pub fn load<V: Vector>(&mut self, texture: &Texture, batch: &Batch, texel: usize) {
        V::outlined(
            #[inline(always)]
            || {
                let (offsets, within) = (&mut self.offsets[texel], &self.within[texel]);
                match texture.format.info().packing {
                    Packing::Compressed { compression: Compression::S3tc(scheme), .. } => {
                        confine::<V>(texture, batch, offsets);
                        // SAFETY: the offsets have been confined.
                        unsafe {
                            load_s3tc::<V>(
                                texture,
                                scheme,
                                batch,
                                [offsets, within],
                                &mut self.words[texel][0],
                            )
                        }
                    }
                    Packing::Compressed { compression: Compression::Blocks(scheme), .. } => {
                        self.blocks.load::<V>(
                            (texture, scheme),
                            batch,
                            [offsets, within],
                            &mut self.words[texel],
                        );
                    }
                    Packing::Interleaved => {
                        load_interleaved::<V>(texture, batch, [offsets, within], &mut self.words[texel])
                    }
                    _ => load_plain::<V>(texture, batch, offsets, &mut self.words[texel]),
                }
            },
        );
    }

    /// Loads all four, of which the odd ones mostly follow the even ones in memory.
    #[inline(always)]
    pub fn load_footprint<V: Vector>(&mut self, texture: &Texture, batch: &Batch) {
        let (bytes, base) = (texture.format.bytes(), texture.span.as_ptr());
        if bytes > 4 || !texture.format.is_plain() {
            return (0..4).for_each(|texel| self.load::<V>(texture, batch, texel));
        }
        for left in [0, 2] {
            confine::<V>(texture, batch, &mut self.offsets[left]);
            let mut apart = Batch { chunks: Default::default(), ..*batch };
            for chunk in batch.chunks {
                // SAFETY: the offsets have been confined.
                let [first, second] = unsafe { V::gather_pairs(base, self.offsets[left].get(chunk)) };
                self.words[left][0].set(chunk, first);
                let next = first.ushr(V::splat(8 * bytes)).or(second.shl(V::splat(32 - 8 * bytes)));
                self.words[left + 1][0].set(chunk, next);
            }
            for chunk in batch.chunks {
                let follows = self.offsets[left]
                    .get::<V>(chunk)
                    .add(V::splat(bytes))
                    .eq(self.offsets[left + 1].get(chunk));
                apart.chunks.add_if(chunk, batch.active[chunk] & !follows.to_mask() != 0);
            }
            if !apart.chunks.is_empty() {
                self.load::<V>(texture, &apart, left + 1);
            }
        }
    }
}

#[inline(always)]
fn load_plain<V: Vector>(texture: &Texture, batch: &Batch, offsets: &mut Row, words: &mut Color) {
    let (bytes, base) = (texture.format.bytes() as usize, texture.span.as_ptr());
    confine::<V>(texture, batch, offsets);
    if bytes <= 4 {
        for chunk in batch.chunks {
            let word = if bytes == 4
                && is_row_of_words::<V>(&offsets.0[chunk])
                && offsets.0[chunk][7] + 4 <= texture.span.len()
            {
                V::from_array(texture.span.read(offsets.0[chunk][0]))
            } else {
                // SAFETY: the offsets have been confined.
                unsafe { V::gather_pairs(base, offsets.get(chunk))[0] }
            };
            words[0].set(chunk, word);
        }
        return;
    }
    for chunk in batch.chunks {
        if bytes <= 8 {
            // SAFETY: the offsets have been confined, and the slack is longer than any texel.
            let [low, high] = unsafe { V::gather_pairs(base, offsets.get(chunk)) };
            words[0].set(chunk, low);
            words[1].set(chunk, high);
        } else {
            set_column(words, chunk, texture.format.load::<V>(texture.span, offsets.get(chunk)));
        }
    }
}

/// The word of one texel of the block at each offset. `within` numbers it row by row.
///
/// # Safety
/// The offsets lie in the texture's span.
#[inline(always)]
unsafe fn load_s3tc<V: Vector>(
    texture: &Texture,
    scheme: S3tc,
    batch: &Batch,
    [offsets, within]: [&Row; 2],
    words: &mut Row,
) {
    let base = texture.span.as_ptr();
    for chunk in batch.chunks {
        let offsets = offsets.get::<V>(chunk);
        // SAFETY: the span's slack is longer than a block.
        let word = unsafe {
            scheme.decode(
                V::gather_pairs(base, offsets),
                #[inline(always)]
                || V::gather_pairs(base.add(8), offsets),
                within.get(chunk),
            )
        };
        words.set(chunk, word);
    }
}

/// The second luma of a block lies half a block after the first. An odd texel moves it there.
#[inline(always)]
fn load_interleaved<V: Vector>(
    texture: &Texture,
    batch: &Batch,
    [offsets, within]: [&Row; 2],
    words: &mut Color,
) {
    let format = texture.format;
    let (half, luma) = (V::splat(format.bytes() / 2), V::splat(format.channel_bits(0b10)[0]));
    for chunk in batch.chunks {
        let first = format.load(texture.span, offsets.get::<V>(chunk));
        let second = format.load(texture.span, offsets.get::<V>(chunk).add(half));
        let moved = first[0].and_not(luma).or(second[0].and(luma));
        words[0].set(chunk, within.get::<V>(chunk).shl(V::splat(31)).select(moved, first[0]));
        words[1].set(chunk, first[1]);
    }
}

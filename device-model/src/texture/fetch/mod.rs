//! From a level and integer coordinates to texels.

mod blocks;
mod level;

pub(super) use level::Level;

use super::batch::{Batch, Color, Row, set_column};
use super::job::Job;
use super::view::Texture;
use crate::format::{Compression, Packing, S3tc, is_row_of_words};
use crate::simd::Vector;
use blocks::BlockCache;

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

/// One channel of some texels.
#[inline(always)]
pub(super) fn unpack<V: Vector>(job: &Job<'_>, batch: &Batch, words: &Color, channel: usize, out: &mut Row) {
    V::outlined(
        #[inline(always)]
        || {
            job.texture.expanded().codec::<V>(channel).specialised(
                #[inline(always)]
                |codec| {
                    for chunk in batch.chunks {
                        out.set(chunk, codec.value(words[codec.word].get(chunk)));
                    }
                },
            );
        },
    );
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

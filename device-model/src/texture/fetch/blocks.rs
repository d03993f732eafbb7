//! A cache of expanded tiles of compressed formats.

use crate::format::{Block, Format, Numeric, Scheme};
use crate::simd::{LANES, Vector};
use crate::texture::batch::{Batch, Color, Row};
use crate::texture::view::Texture;

const INDEX_BITS: u32 = 10;
/// Fibonacci hashing of addresses, which are multiples of eight.
const HASH: u32 = 0x9e37_79b1 / 8;

/// Each instruction checks a block against the bytes that it came from before it first uses it, so
/// neither a write nor an upset can leave a stale one behind.
#[derive(Default)]
pub(in crate::texture) struct BlockCache {
    entries: Vec<Entry>,
    /// Counts instructions.
    now: u64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    checked: u64,
    offset: u32,
    tile: u32,
    format: Option<Format>,
    bytes: [u8; 16],
    texels: Block,
}

impl Entry {
    #[inline(never)]
    fn check(&mut self, texture: &Texture, scheme: Scheme, [offset, tile]: [u32; 2], now: u64) {
        let (format, span) = (texture.format, texture.span);
        let at = offset.min(span.len() - format.bytes());
        let bytes =
            if format.bytes() == 8 { bytemuck::cast([span.read::<u64>(at), 0]) } else { span.read(at) };
        if (self.bytes, self.format, self.tile) != (bytes, Some(format), tile) {
            self.texels = scheme.expand(&bytes, format.info().numeric == Numeric::Snorm, tile);
            self.tile = tile;
        }
        (self.checked, self.offset, self.format, self.bytes) = (now, offset, Some(format), bytes);
    }
}

impl BlockCache {
    /// Says that memory, or the texture, may be another from here on.
    pub fn suspect(&mut self) {
        self.now += 1;
    }

    /// The words of one texel of the block at each offset. `within` is from [`Texture::within`].
    #[inline(always)]
    pub fn load<V: Vector>(
        &mut self,
        (texture, scheme): (&Texture, Scheme),
        batch: &Batch,
        [offsets, within]: [&Row; 2],
        [low, high, ..]: &mut Color,
    ) {
        self.entries.resize_with(1 << INDEX_BITS, Entry::default);
        let (entries, base) = (&mut self.entries[..1 << INDEX_BITS], V::splat(texture.span.address().0));
        for chunk in batch.chunks {
            let tiles = within.get::<V>(chunk).ushr(V::splat(4)).and(V::splat(15));
            let hashes =
                offsets.get::<V>(chunk).add(base).add(tiles.shl(V::splat(20))).mul(V::splat(HASH)).to_array();
            let tiles = tiles.to_array();
            for lane in 0..LANES {
                let (entry, offset) =
                    (&mut entries[(hashes[lane] >> (32 - INDEX_BITS)) as usize], offsets.0[chunk][lane]);
                if entry.checked != self.now || (entry.offset, entry.tile) != (offset, tiles[lane]) {
                    entry.check(texture, scheme, [offset, tiles[lane]], self.now);
                }
                [low.0[chunk][lane], high.0[chunk][lane]] = entry.texels[within.0[chunk][lane] as usize % 16];
            }
        }
    }
}

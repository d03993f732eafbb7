//! From a level and integer coordinates to texels.

use super::Texture;
use crate::format::{Block, Format, Numeric, Packing, Scheme};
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

    /// The format of the words that [`words`](Self::words) gives.
    #[inline(always)]
    pub(super) fn expanded(&self) -> Format {
        match self.format.info().packing {
            Packing::Compressed { expanded, .. } => expanded,
            _ => self.format,
        }
    }

    /// The words of the texels at `x` and `y`, whose blocks lie at `offsets`.
    #[inline(always)]
    pub(super) fn words<V: Vector>(&self, offsets: V, x: V, y: V, cache: &mut BlockCache) -> [V; 4] {
        let info = self.format.info();
        match info.packing {
            Packing::Compressed { scheme, .. } => {
                let texels = y.and(V::splat(3)).shl(V::splat(2)).or(x.and(V::splat(3)));
                let [low, high] = cache.texels(self, scheme, offsets.to_array(), texels.to_array());
                [V::from_array(low), V::from_array(high), V::splat(0), V::splat(0)]
            }
            Packing::Interleaved => {
                // The second luma lies half a block after the first; an odd texel moves it there.
                let first = self.format.load(self.span, offsets);
                let second = self.format.load(self.span, offsets.add(V::splat(self.format.bytes() / 2)));
                let luma =
                    x.shl(V::splat(31)).sshr(V::splat(31)).and(V::splat(self.format.channel_bits(2)[0]));
                [first[0].and_not(luma).or(second[0].and(luma)), first[1], first[2], first[3]]
            }
            _ => self.format.load(self.span, offsets),
        }
    }
}

/// Recently expanded blocks. They are found by their bytes, so a write or an upset cannot leave a
/// stale one behind.
#[derive(Default)]
pub(super) struct BlockCache(Vec<CachedBlock>);

#[derive(Clone, Copy)]
struct CachedBlock {
    bytes: u128,
    format: Option<Format>,
    texels: Block,
}

impl BlockCache {
    const INDEX_BITS: u32 = 9;

    /// The two words of one texel of each lane's block.
    fn texels(
        &mut self,
        texture: &Texture,
        scheme: Scheme,
        offsets: [u32; LANES],
        texels: [u32; LANES],
    ) -> [[u32; LANES]; 2] {
        if self.0.is_empty() {
            self.0.resize(
                1 << Self::INDEX_BITS,
                CachedBlock { bytes: 0, format: None, texels: Block::default() },
            );
        }
        let (format, span) = (texture.format, texture.span);
        let last = span.len() - format.bytes();
        let mut words = [[0; LANES]; 2];
        for lane in 0..LANES {
            let at = offsets[lane].min(last);
            let bytes = if format.bytes() == 8 { span.read::<u64>(at).into() } else { span.read::<u128>(at) };
            let hash = span.address().offset(at).0.wrapping_mul(0x9e37_79b1 / 8);
            let cached = &mut self.0[(hash >> (32 - Self::INDEX_BITS)) as usize];
            if (cached.bytes, cached.format) != (bytes, Some(format)) {
                let texels = scheme.expand(&bytes.to_le_bytes(), format.info().numeric == Numeric::Snorm);
                *cached = CachedBlock { bytes, format: Some(format), texels };
            }
            [words[0][lane], words[1][lane]] = cached.texels[texels[lane] as usize % 16];
        }
        words
    }
}

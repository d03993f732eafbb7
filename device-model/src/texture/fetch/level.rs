//! Where the texels of a level lie.

use crate::format::{Format, Packing};
use crate::simd::{LANES, Vector};
use crate::texture::view::Texture;

/// The level that each lane uses.
#[derive(Clone, Copy)]
pub(in crate::texture) struct Level<V> {
    /// Width, height, and layers or slices.
    pub extent: [V; 3],
    pub offset: V,
    pub row_pitch: V,
    pub sample_pitch: V,
}

impl Texture {
    #[inline(always)]
    pub(in crate::texture) fn first_level<V: Vector>(&self) -> Level<V> {
        Level {
            extent: [V::splat(self.extent[0]), V::splat(self.extent[1]), V::splat(self.extent[2])],
            offset: V::splat(0),
            row_pitch: V::splat(self.row_pitch),
            sample_pitch: V::splat(self.sample_pitch),
        }
    }

    /// One level for all lanes.
    #[inline(always)]
    pub(in crate::texture) fn common_level<V: Vector>(&self, index: u32) -> Level<V> {
        if index == 0 { self.first_level() } else { self.level(V::splat(index)) }
    }

    /// The levels at `index`, or the last one.
    #[inline(always)]
    pub(in crate::texture) fn level<V: Vector>(&self, index: V) -> Level<V> {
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
    pub(in crate::texture) fn stride<V: Vector>(&self, level: &Level<V>, axis: usize, coordinate: V) -> V {
        match axis {
            0 => coordinate.ushr(self.block_shift()[0]).mul(V::splat(self.format.bytes())),
            1 => coordinate.ushr(self.block_shift()[1]).mul(level.row_pitch),
            _ if self.samples == 1 => coordinate.mul(level.sample_pitch).add(level.offset),
            _ => coordinate.mul(V::splat(self.samples)).mul(level.sample_pitch).add(level.offset),
        }
    }

    /// Where the blocks that hold texels of `level` lie.
    #[inline(always)]
    pub(in crate::texture) fn offset<V: Vector>(&self, level: &Level<V>, [x, y, z]: [V; 3]) -> V {
        self.stride(level, 0, x).add(self.stride(level, 1, y)).add(self.stride(level, 2, z))
    }

    /// The format of the words that [`Texels::load`](super::Texels::load) gives.
    #[inline(always)]
    pub(in crate::texture) fn expanded(&self) -> Format {
        match self.format.info().packing {
            Packing::Compressed { expanded, .. } => expanded,
            _ => self.format,
        }
    }

    /// The number of the texel at `x` and `y` within its block, if the format has blocks.
    #[inline(always)]
    pub(in crate::texture) fn within<V: Vector>(x: V, y: V) -> V {
        y.shl(V::splat(2)).or(x.and(V::splat(3)))
    }
}

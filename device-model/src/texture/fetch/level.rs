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
            (across, down) =
                (self.block_of(0, width.sub(one)).add(one), self.block_of(1, height.sub(one)).add(one));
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

    /// The column or the row of the block that holds a texel.
    #[inline(always)]
    fn block_of<V: Vector>(&self, axis: usize, coordinate: V) -> V {
        let size = u32::from(self.format.info().block[axis]);
        if size & (size - 1) == 0 {
            return coordinate.ushr(V::splat(size.trailing_zeros()));
        }
        // This is exact for ASTC's sizes, and for the coordinates that a record's extent allows.
        coordinate.mul(V::splat((1u32 << 19).div_ceil(size))).ushr(V::splat(19))
    }

    /// The part of a block's offset that a coordinate on one axis makes. The third has the level's.
    #[inline(always)]
    pub(in crate::texture) fn stride<V: Vector>(&self, level: &Level<V>, axis: usize, coordinate: V) -> V {
        match axis {
            0 => self.block_of(0, coordinate).mul(V::splat(self.format.bytes())),
            1 => self.block_of(1, coordinate).mul(level.row_pitch),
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

    /// Where the texel at `x` and `y` lies in its block, if the format has blocks. The low four bits
    /// number it row by row in its tile of 4x4 texels, and the next four number the tile likewise.
    #[inline(always)]
    pub(in crate::texture) fn within<V: Vector>(&self, x: V, y: V) -> V {
        let ([across, down], two) = (self.format.block(), V::splat(2));
        if across <= 4 {
            return row_major(x, y);
        }
        let x = x.sub(self.block_of(0, x).mul(V::splat(across)));
        let y = y.sub(self.block_of(1, y).mul(V::splat(down)));
        row_major(x, y).or(row_major(x.ushr(two), y.ushr(two)).shl(V::splat(4)))
    }
}

/// The number of a place in a square of 4x4, which repeats.
#[inline(always)]
fn row_major<V: Vector>(x: V, y: V) -> V {
    y.and(V::splat(3)).shl(V::splat(2)).or(x.and(V::splat(3)))
}

//! Blocks of 4x2 pixels: where they and their lanes lie in a tile, and the masks of their samples.

use crate::raster::Lanes;
use crate::raster::rect::{Rect, TILE_HEIGHT, TILE_WIDTH};
use crate::simd::{LANES, Vector};

pub(super) const BLOCK_WIDTH: u32 = 4;
pub(super) const BLOCK_HEIGHT: u32 = 2;
/// Blocks across a tile, and down it.
pub(super) const COLUMNS: usize = (TILE_WIDTH / BLOCK_WIDTH) as usize;
pub(super) const ROWS: usize = (TILE_HEIGHT / BLOCK_HEIGHT) as usize;
/// The places of blocks in a tile, which are numbered row by row.
pub(super) const CELLS: usize = COLUMNS * ROWS;
/// Where each lane's pixel lies in its block.
pub(super) const LANE_X: Lanes = [0, 1, 0, 1, 2, 3, 2, 3];
pub(super) const LANE_Y: Lanes = [0, 0, 1, 1, 0, 0, 1, 1];
/// The standard places of four samples, in eighths of a pixel from its centre.
pub(super) const SAMPLE_OFFSETS: [[i32; 2]; 4] = [[-1, -3], [3, -1], [-3, 1], [1, 3]];
/// Times a mask of lanes, the mask of all their samples.
pub(super) const EVERY_SAMPLE: u32 = 0x0101_0101;
/// The most primitives that are set up together, and so share waves.
pub(super) const GROUP: usize = 64;

/// The fragments of one primitive in one cell. Its masks have a byte of lanes for each sample.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Block {
    /// The samples that no test has dropped.
    pub alive: u32,
    /// The samples that were covered, before any test.
    pub covered: u32,
    pub cell: u16,
    /// Its primitive's place in the group.
    pub member: u8,
    /// Under sample shading, the one sample that it stands for.
    pub sample: u8,
}

impl Block {
    #[inline(always)]
    pub fn cell(&self) -> usize {
        usize::from(self.cell) % CELLS
    }

    #[inline(always)]
    pub fn member(&self) -> usize {
        usize::from(self.member) % GROUP
    }

    /// The lanes that have a live sample.
    #[inline(always)]
    pub fn lanes(&self) -> u8 {
        let halves = self.alive | self.alive >> 16;
        (halves | halves >> 8) as u8
    }
}

/// The top bit of each lane says whether its `sample` is in `mask`.
#[inline(always)]
pub(super) fn lanes_of<V: Vector>(mask: u32, sample: usize) -> V {
    V::splat(mask).shl(V::from_array([31, 30, 29, 28, 27, 26, 25, 24]).sub(V::splat(8 * sample as u32)))
}

/// A bit for each row of blocks.
pub(super) type Rows = u32;

/// The rows of blocks that hold a tile's lines `top..bottom`.
#[inline(always)]
pub(super) fn rows_between(top: u32, bottom: u32) -> Rows {
    Rows::MAX.unbounded_shl(top / BLOCK_HEIGHT) & !Rows::MAX.unbounded_shl(bottom.div_ceil(BLOCK_HEIGHT))
}

/// All ones in the lanes of a cell that lie in `rect`, which counts from the corner of the tile.
#[inline(always)]
pub(super) fn lanes_within<V: Vector>(rect: Rect, cell: usize) -> V {
    let x = V::from_array(LANE_X).add(V::splat((cell % COLUMNS) as u32 * BLOCK_WIDTH));
    let y = V::from_array(LANE_Y).add(V::splat((cell / COLUMNS) as u32 * BLOCK_HEIGHT));
    let before = x.slt(V::splat(rect.left)).or(y.slt(V::splat(rect.top)));
    x.slt(V::splat(rect.right)).and(y.slt(V::splat(rect.bottom))).and_not(before)
}

const fn centres<const N: usize>(step: u32, lanes: [u32; LANES]) -> [[u32; LANES]; N] {
    let (mut table, mut index) = ([[0; LANES]; N], 0);
    while index < N * LANES {
        let pixel = (index / LANES) as u32 * step + lanes[index % LANES];
        table[index / LANES][index % LANES] = (pixel as f32 + 0.5).to_bits();
        index += 1;
    }
    table
}

static CENTRES_X: [[u32; LANES]; COLUMNS] = centres(BLOCK_WIDTH, LANE_X);
static CENTRES_Y: [[u32; LANES]; ROWS] = centres(BLOCK_HEIGHT, LANE_Y);

/// The centres of a block's pixels, from the corner of the tile.
#[inline(always)]
pub(super) fn centres_of<V: Vector>(block: &Block) -> [V; 2] {
    [V::from_array(CENTRES_X[block.cell() % COLUMNS]), V::from_array(CENTRES_Y[block.cell() / COLUMNS])]
}

/// From the centre of a pixel to one of its four samples.
#[inline(always)]
pub(super) fn sample_offset<V: Vector>(sample: usize) -> [V; 2] {
    let [x, y] = SAMPLE_OFFSETS[sample % 4];
    [V::splat_f(x as f32 / 8.0), V::splat_f(y as f32 / 8.0)]
}

#[inline(always)]
pub(super) fn moved<V: Vector>(point: [V; 2], by: [V; 2]) -> [V; 2] {
    [point[0].fadd(by[0]), point[1].fadd(by[1])]
}

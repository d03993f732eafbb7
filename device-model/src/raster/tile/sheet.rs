//! The sheets that hold a tile's pixels, with each block in one vector.

use bytemuck::{Pod, Zeroable};

use super::block::{BLOCK_HEIGHT, BLOCK_WIDTH, CELLS, COLUMNS, ROWS, Rows, lanes_within};
use crate::raster::rect::Rect;
use crate::raster::{Lanes, bits};
use crate::simd::{Vector, vectorised};
use crate::transfer::average_bytes;

/// One word of one sample of each pixel.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Sheet(pub [Lanes; CELLS]);

#[inline(always)]
pub(super) fn row_of(sheet: &mut Sheet, row: u32) -> &mut [Lanes; COLUMNS] {
    &mut sheet.0.as_chunks_mut().0[row as usize % ROWS]
}

vectorised! {
    /// Sets the pixels of `rect`, which counts from the corner of the tile.
    pub(super) fn fill_part(sheet: &mut Sheet, rect: Rect, word: u32) = fill_part_with;
}

#[inline(always)]
fn fill_part_with<V: Vector>(sheet: &mut Sheet, rect: Rect, word: u32) {
    for row in rect.top / BLOCK_HEIGHT..rect.bottom.div_ceil(BLOCK_HEIGHT) {
        for column in rect.left / BLOCK_WIDTH..rect.right.div_ceil(BLOCK_WIDTH) {
            let cell = row as usize * COLUMNS + column as usize;
            let lanes = &mut sheet.0[cell];
            *lanes = lanes_within::<V>(rect, cell).select(V::splat(word), V::from_array(*lanes)).to_array();
        }
    }
}

vectorised! {
    /// Leaves the averages in the first sheet.
    pub(super) fn average(sheets: &mut [Sheet; 4], rows: Rows) = average_with;
}

#[inline(always)]
fn average_with<V: Vector>([first, second, third, fourth]: &mut [Sheet; 4], rows: Rows) {
    for row in bits(rows) {
        let others = row_of(second, row).iter().zip(&*row_of(third, row)).zip(&*row_of(fourth, row));
        for (a, ((b, c), d)) in row_of(first, row).iter_mut().zip(others) {
            *a = average_bytes([V::load(a), V::load(b), V::load(c), V::load(d)]).to_array();
        }
    }
}

//! Rectangles of pixels, and the grid of tiles over a render area.

use std::ops::Range;

use super::state::Scissor;
use crate::image::{MAX_EXTENT, Region};

pub(super) const TILE_WIDTH: u32 = 64;
pub(super) const TILE_HEIGHT: u32 = 64;

/// The pixels of `left..right` and `top..bottom`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Rect {
    pub left: u32,
    pub top: u32,
    pub right: u32,
    pub bottom: u32,
}

impl Rect {
    pub const LARGEST: Self = Self::sized(MAX_EXTENT, MAX_EXTENT);

    pub const fn sized(width: u32, height: u32) -> Self {
        Self { left: 0, top: 0, right: width, bottom: height }
    }

    /// The pixels in both.
    #[inline]
    pub fn and(self, other: Self) -> Self {
        let (left, top) = (self.left.max(other.left), self.top.max(other.top));
        let (right, bottom) = (self.right.min(other.right), self.bottom.min(other.bottom));
        if left < right && top < bottom { Self { left, top, right, bottom } } else { Self::default() }
    }

    /// The part that lies in `outer`, counted from the corner of that.
    pub fn within(self, outer: Self) -> Self {
        let Self { left, top, right, bottom } = self.and(outer);
        let [left, right] = [left, right].map(|x| x.saturating_sub(outer.left));
        let [top, bottom] = [top, bottom].map(|y| y.saturating_sub(outer.top));
        Self { left, top, right, bottom }
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.left >= self.right || self.top >= self.bottom
    }

    pub fn region(self, layers: Range<u32>) -> Region {
        Region {
            offset: [self.left, self.top, layers.start],
            extent: [self.right - self.left, self.bottom - self.top, layers.len() as u32],
        }
    }
}

impl From<Scissor> for Rect {
    fn from(scissor: Scissor) -> Self {
        let (left, top) = (u32::from(scissor.x), u32::from(scissor.y));
        Self { left, top, right: left + u32::from(scissor.width), bottom: top + u32::from(scissor.height) }
    }
}

/// Numbers the tiles that a render area touches, row by row and then layer by layer.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Grid {
    first: [u32; 2],
    columns: u32,
    rows: u32,
    first_layer: u32,
    layers: u32,
}

impl Grid {
    pub fn new(area: Rect, layers: Range<u32>) -> Self {
        let first = [area.left / TILE_WIDTH, area.top / TILE_HEIGHT];
        let (columns, rows) = (area.right.div_ceil(TILE_WIDTH), area.bottom.div_ceil(TILE_HEIGHT));
        Self {
            first,
            columns: columns - first[0],
            rows: rows - first[1],
            first_layer: layers.start,
            layers: layers.len() as u32,
        }
    }

    pub fn tiles(&self) -> usize {
        (self.columns * self.rows * self.layers) as usize
    }

    /// The number of the tile in a column and row of the framebuffer.
    #[inline]
    pub fn index(&self, column: u32, row: u32, layer: u32) -> usize {
        (((layer - self.first_layer) * self.rows + row - self.first[1]) * self.columns + column
            - self.first[0]) as usize
    }

    /// The whole of a tile, and its layer.
    pub fn tile(&self, index: u32) -> (Rect, u32) {
        let (column, row) = (index % self.columns, index / self.columns);
        let left = (self.first[0] + column) * TILE_WIDTH;
        let top = (self.first[1] + row % self.rows) * TILE_HEIGHT;
        (
            Rect { left, top, right: left + TILE_WIDTH, bottom: top + TILE_HEIGHT },
            self.first_layer + row / self.rows,
        )
    }
}

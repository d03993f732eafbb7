//! What one thread's jobs leave for the tiles: vertices, primitives, and a list for each tile.

use crate::raster::rect::{Grid, Rect, TILE_HEIGHT, TILE_WIDTH};
use crate::raster::{PIXEL, Quad};

/// Past this many entries a job adds at most one more to each bin, which bounds their memory.
const CROWDED: usize = 1 << 20;

/// A triangle, line or point that may cover samples.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(in crate::raster) struct Primitive {
    /// Places among the quads. The first has the flat varyings, and a triangle turns clockwise on
    /// the framebuffer. A line's third is its first again.
    pub vertices: [u32; 3],
    /// All ones if it faces the front.
    pub front: u32,
    /// The top left and bottom right of its pixels, with y in the high halves.
    pub bounds: [u32; 2],
}

impl Primitive {
    #[inline(always)]
    pub fn new(vertices: [u32; 3], front: bool, rect: Rect) -> Self {
        let bounds = [rect.left | rect.top << 16, rect.right | rect.bottom << 16];
        Self { vertices, front: if front { u32::MAX } else { 0 }, bounds }
    }
}

/// Neighbouring primitives of one job. Some may miss the tile.
#[derive(Clone, Copy, Debug)]
pub(in crate::raster) struct Entry {
    pub first: u32,
    pub count: u16,
    pub job: u16,
}

#[derive(Default)]
pub(in crate::raster) struct Bins {
    /// Shaded vertices. It never shrinks, so only the first `used` belong to this batch.
    pub quads: Vec<Quad>,
    used: usize,
    pub primitives: Vec<Primitive>,
    tiles: Vec<Vec<Entry>>,
    entries: usize,
    grid: Grid,
    job: u16,
    view: u32,
}

impl Bins {
    pub fn reset(&mut self, grid: Grid) {
        if self.entries >= CROWDED {
            self.tiles.clear();
        } else if self.entries != 0 {
            self.tiles[..self.grid.tiles()].iter_mut().for_each(Vec::clear);
        }
        self.tiles.resize_with(self.tiles.len().max(grid.tiles()), Vec::new);
        self.primitives.clear();
        (self.used, self.entries, self.grid) = (0, 0, grid);
    }

    /// A tile's entries, in order.
    #[inline]
    pub fn of(&self, tile: u32) -> &[Entry] {
        &self.tiles[tile as usize]
    }

    pub(super) fn begin_job(&mut self, job: u16, view: u32) {
        (self.job, self.view) = (job, view);
    }

    /// Room for `count` more quads, with `spare` after them to write over; and its place.
    pub(super) fn add_quads(&mut self, count: usize, spare: usize) -> (u32, &mut [Quad]) {
        let start = self.used;
        self.used += count;
        self.quads.resize(self.quads.len().max(self.used + spare), [0; 4]);
        (start as u32, &mut self.quads[start..])
    }

    /// A vertex's position in subpixels.
    #[inline]
    pub(super) fn position(&self, place: u32) -> [i32; 2] {
        let [x, y, ..] = self.quads[place as usize];
        [x as i32, y as i32]
    }

    /// Adds a primitive whose bounds are not empty. If it lies within `reach` subpixels of the
    /// triangle of its vertices, tiles that are further away are spared.
    #[inline(always)]
    pub(super) fn push(&mut self, primitive: Primitive, reach: Option<i32>) {
        let [first, last] = [primitive.bounds[0], primitive.bounds[1] - 0x1_0001];
        let columns = [(first & 0xffff) / TILE_WIDTH, (last & 0xffff) / TILE_WIDTH];
        let rows = [(first >> 16) / TILE_HEIGHT, (last >> 16) / TILE_HEIGHT];
        if (columns[0], rows[0]) == (columns[1], rows[1]) {
            self.enter(self.grid.index(columns[0], rows[0], self.view));
        } else {
            self.enter_all(&primitive, columns, rows, reach);
        }
        self.primitives.push(primitive);
    }

    fn enter_all(&mut self, primitive: &Primitive, columns: [u32; 2], rows: [u32; 2], reach: Option<i32>) {
        let is_large = columns[1] - columns[0] > 1 && rows[1] - rows[0] > 1;
        let outline =
            reach.filter(|_| is_large).map(|reach| (primitive.vertices.map(|at| self.position(at)), reach));
        for row in rows[0]..rows[1] + 1 {
            let [left, right] =
                outline.map_or(columns, |(corners, reach)| columns_in_row(corners, reach, row));
            for column in left.max(columns[0])..right.min(columns[1]) + 1 {
                self.enter(self.grid.index(column, row, self.view));
            }
        }
    }

    /// Lists the next primitive in a tile's bin.
    #[inline(always)]
    fn enter(&mut self, tile: usize) {
        let (index, bin) = (self.primitives.len() as u32, &mut self.tiles[tile]);
        match bin.last_mut() {
            Some(last)
                if last.job == self.job
                    && (last.first + u32::from(last.count) == index || self.entries >= CROWDED) =>
            {
                last.count = (index + 1 - last.first) as u16;
            }
            _ => {
                bin.push(Entry { first: index, count: 1, job: self.job });
                self.entries += 1;
            }
        }
    }
}

/// The first and last column of the tiles in a row that come within `reach` of a triangle.
fn columns_in_row(corners: [[i32; 2]; 3], reach: i32, row: u32) -> [u32; 2] {
    let (margin, height) = ((reach + PIXEL) as f32, (TILE_HEIGHT as i32 * PIXEL) as f32);
    let (top, bottom) = (row as f32 * height - margin, (row + 1) as f32 * height + margin);
    let (mut left, mut right) = (f32::MAX, f32::MIN);
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        let [[x0, y0], [x1, y1]] = [corners[from], corners[to]].map(|corner| corner.map(|at| at as f32));
        if y0.max(y1) < top || y0.min(y1) > bottom {
            continue;
        }
        let slope = if y0 == y1 { 0.0 } else { (x1 - x0) / (y1 - y0) };
        for (x, y) in [(x0, y0), (x1, y1)] {
            let x = x + (y.clamp(top, bottom) - y) * slope;
            (left, right) = (left.min(x), right.max(x));
        }
    }
    [left - margin, right + margin].map(|x| (x / (TILE_WIDTH as i32 * PIXEL) as f32) as u32)
}

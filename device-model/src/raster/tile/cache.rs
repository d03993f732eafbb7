//! A tile's pixels while it is drawn, with each block in one vector and each texel in whole words.
//!
//! Rows of blocks are read from an attachment when they are first needed, and only those that may
//! have changed are written back. A clear of the whole tile just replaces what would be read.

use bytemuck::{Pod, Zeroable};

use super::{BLOCK_HEIGHT, BLOCK_WIDTH, CELLS, COLUMNS, LANE_X, LANE_Y, ROWS};
use crate::image::Surface;
use crate::memory::Span;
use crate::raster::batch::Fill;
use crate::raster::pass::{Slot, Targets};
use crate::raster::rect::{Rect, TILE_WIDTH};
use crate::raster::{Lanes, Quad, bits};
use crate::simd::{Vector, vectorised};
use crate::transfer::average_bytes;

/// A bit for each row of blocks.
pub(super) type Rows = u32;

/// One word of one sample of each pixel.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Sheet(pub [Lanes; CELLS]);

/// One word of each pixel in the two lines of a row of blocks.
type Lines = [[u32; TILE_WIDTH as usize]; BLOCK_HEIGHT as usize];

/// Takes the four pixels of each of two lines to the lanes of a block, and back.
const INTERLEAVE: Lanes = [0, 1, 4, 5, 2, 3, 6, 7];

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

#[derive(Default)]
struct Plane {
    /// Sample by sample, and within that word by word.
    sheets: Vec<Sheet>,
    loaded: Rows,
    dirty: Rows,
    /// What the rows that are not loaded hold, if memory does not.
    cleared: Option<Quad>,
}

#[derive(Default)]
pub(super) struct Cache {
    /// The tile on the framebuffer.
    pub whole: Rect,
    /// Its part of the render area, from its own corner.
    inside: Rect,
    pub layer: u32,
    planes: [Plane; Slot::COUNT],
}

impl Cache {
    pub fn begin(&mut self, whole: Rect, area: Rect, layer: u32) {
        (self.whole, self.inside, self.layer) = (whole, area.within(whole), layer);
        for plane in &mut self.planes {
            (plane.loaded, plane.dirty, plane.cleared) = (0, 0, None);
        }
    }

    /// The sheets of a slot. Only rows that were prepared mean anything.
    #[inline(always)]
    pub fn sheets(&mut self, slot: Slot) -> &mut [Sheet] {
        &mut self.planes[slot as usize].sheets
    }

    #[inline(always)]
    pub fn depth_and_stencil(&mut self) -> [&mut [Sheet]; 2] {
        let [.., depth, stencil] = &mut self.planes;
        [&mut depth.sheets, &mut stencil.sheets]
    }

    /// Makes some rows of a slot ready to be read, and to be written if `writes`.
    #[inline]
    pub fn prepare(&mut self, targets: &Targets, slot: Slot, rows: Rows, writes: bool) {
        if let Some(surface) = &targets.surfaces[slot as usize] {
            self.prepare_from(surface, slot, rows, writes);
        }
    }

    #[inline]
    fn prepare_from(&mut self, surface: &Surface, slot: Slot, rows: Rows, writes: bool) {
        let plane = &mut self.planes[slot as usize];
        let missing = rows & !plane.loaded;
        plane.loaded |= rows;
        plane.dirty |= if writes { rows } else { 0 };
        if missing != 0 {
            let sheets = surface.samples as usize * surface.format.words();
            plane.sheets.resize_with(plane.sheets.len().max(sheets), Sheet::zeroed);
            load(self, slot, surface, missing);
        }
    }

    pub fn fill(&mut self, targets: &Targets, fill: &Fill) {
        let rect = fill.rect.within(self.whole);
        let rows = rows_between(rect.top, rect.bottom);
        if rect == self.inside {
            let plane = &mut self.planes[fill.slot as usize];
            (plane.loaded, plane.dirty, plane.cleared) = (0, rows, Some(fill.texel));
        } else if let Some(surface) = &targets.surfaces[fill.slot as usize] {
            self.prepare(targets, fill.slot, rows, true);
            let (words, sheets) = (surface.format.words(), self.sheets(fill.slot));
            for (index, sheet) in sheets.iter_mut().take(surface.samples as usize * words).enumerate() {
                fill_part(sheet, rect, fill.texel[index % words]);
            }
        }
    }

    /// Writes every changed row to its attachment, but for the slots in `dropped`.
    pub fn write_back(&mut self, targets: &Targets, dropped: u32) {
        for (&slot, surface) in Slot::ALL.iter().zip(&targets.surfaces) {
            let dirty = self.planes[slot as usize].dirty;
            if let Some(surface) = surface.as_ref().filter(|_| dirty != 0 && dropped >> slot as u32 & 1 == 0)
            {
                self.prepare(targets, slot, dirty, false);
                store(self, slot, surface);
            }
        }
    }

    /// Writes the averages of a slot's four samples to `target`. The slot is of no use afterwards.
    pub fn resolve(&mut self, targets: &Targets, slot: Slot, target: &Surface) {
        let (rows, plane) = (rows_between(self.inside.top, self.inside.bottom), &self.planes[slot as usize]);
        // Samples that were cleared and not drawn to are their own average.
        let mixed = if plane.cleared.is_some() { plane.loaded } else { rows };
        self.prepare(targets, slot, mixed, true);
        if let Some(sheets) = self.sheets(slot).first_chunk_mut() {
            average(sheets, mixed);
        }
        self.prepare_from(target, slot, rows, true);
        store(self, slot, target);
    }

    /// Where in memory the two lines of a row of blocks are, as far as they are in the render area.
    #[inline(always)]
    fn lines(&self, surface: &Surface, sample: u32, row: u32) -> [Option<Span>; 2] {
        let Rect { left, top, right, bottom } = self.inside;
        [0, 1].map(|line| {
            let y = Some(row * BLOCK_HEIGHT + line).filter(|y| (top..bottom).contains(y))?;
            let start = surface.offset(self.whole.left + left, self.whole.top + y, self.layer, sample);
            surface.span.slice(start.into(), ((right - left) * surface.format.bytes()).into())
        })
    }
}

/// Both lines, if they are whole and their texels are single words.
#[inline(always)]
fn plain(lines: [Option<Span>; 2], surface: &Surface) -> Option<[Span; 2]> {
    let [upper, lower] = [lines[0]?, lines[1]?];
    (surface.format.bytes() == 4 && upper.len() == 4 * TILE_WIDTH && lower.len() == 4 * TILE_WIDTH)
        .then_some([upper, lower])
}

#[inline(always)]
fn row_of(sheet: &mut Sheet, row: u32) -> &mut [Lanes; COLUMNS] {
    &mut sheet.0.as_chunks_mut().0[row as usize % ROWS]
}

vectorised! {
    fn fill_part(sheet: &mut Sheet, rect: Rect, word: u32) = fill_part_with;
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
    fn average(sheets: &mut [Sheet; 4], rows: Rows) = average_with;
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

vectorised! {
    fn load(cache: &mut Cache, slot: Slot, surface: &Surface, rows: Rows) = load_with;
}

#[inline(always)]
fn load_with<V: Vector>(cache: &mut Cache, slot: Slot, surface: &Surface, rows: Rows) {
    let (words, cleared) = (surface.format.words(), cache.planes[slot as usize].cleared);
    let (left, mut staged) = (cache.inside.left as usize, [Lines::zeroed(); 4]);
    for sample in 0..surface.samples {
        for row in bits(rows) {
            if let Some(texel) = cleared {
                for (sheet, &word) in
                    cache.sheets(slot)[sample as usize * words..].iter_mut().zip(&texel[..words])
                {
                    row_of(sheet, row).fill(V::splat(word).to_array());
                }
                continue;
            }
            let lines = cache.lines(surface, sample, row);
            let sheets = &mut cache.sheets(slot)[sample as usize * words..][..words];
            if let Some([upper, lower]) = plain(lines, surface) {
                interleave::<V>(&[upper.read(0), lower.read(0)], row_of(&mut sheets[0], row));
                continue;
            }
            for (line, span) in lines.into_iter().enumerate() {
                if let Some(span) = span {
                    read_line(span, surface.format.bytes() as usize, &mut staged, line, left);
                }
            }
            for (sheet, lines) in sheets.iter_mut().zip(&staged) {
                interleave::<V>(lines, row_of(sheet, row));
            }
        }
    }
}

vectorised! {
    fn store(cache: &mut Cache, slot: Slot, surface: &Surface) = store_with;
}

#[inline(always)]
fn store_with<V: Vector>(cache: &mut Cache, slot: Slot, surface: &Surface) {
    let (words, left, mut staged) =
        (surface.format.words(), cache.inside.left as usize, [Lines::zeroed(); 4]);
    for sample in 0..surface.samples {
        for row in bits(cache.planes[slot as usize].dirty) {
            let lines = cache.lines(surface, sample, row);
            let sheets = &mut cache.sheets(slot)[sample as usize * words..][..words];
            if let Some([upper, lower]) = plain(lines, surface) {
                for (at, blocks) in
                    (0..).step_by(size_of::<Lanes>()).zip(row_of(&mut sheets[0], row).as_chunks().0)
                {
                    let [above, below] = separate::<V>(blocks);
                    upper.write(at, above);
                    lower.write(at, below);
                }
                continue;
            }
            for (sheet, [upper, lower]) in sheets.iter_mut().zip(&mut staged) {
                let parts = upper.as_chunks_mut().0.iter_mut().zip(lower.as_chunks_mut().0);
                for (blocks, (above, below)) in row_of(sheet, row).as_chunks().0.iter().zip(parts) {
                    [*above, *below] = separate::<V>(blocks);
                }
            }
            for (line, span) in lines.into_iter().enumerate() {
                if let Some(span) = span {
                    write_line(span, surface.format.bytes() as usize, &staged, line, left);
                }
            }
        }
    }
}

#[inline(always)]
fn interleave<V: Vector>([upper, lower]: &Lines, row: &mut [Lanes; COLUMNS]) {
    for ((block, &upper), &lower) in
        row.iter_mut().zip(upper.as_chunks::<4>().0).zip(lower.as_chunks::<4>().0)
    {
        *block = V::from_halves([upper, lower]).permute(V::from_array(INTERLEAVE)).to_array();
    }
}

/// The upper and the lower line of two neighbouring blocks.
#[inline(always)]
fn separate<V: Vector>([first, second]: &[Lanes; 2]) -> [Lanes; 2] {
    let first = V::from_array(*first).permute(V::from_array(INTERLEAVE)).to_halves();
    let second = V::from_array(*second).permute(V::from_array(INTERLEAVE)).to_halves();
    [V::from_halves([first[0], second[0]]).to_array(), V::from_halves([first[1], second[1]]).to_array()]
}

/// Runs `$body` with `$size` as a constant, for each size that a texel may have.
macro_rules! by_texel_size {
    ($bytes:expr, $size:ident => $body:expr) => {
        by_texel_size!($bytes, $size => $body, 1 2 3 4 6 8 12 16)
    };
    ($bytes:expr, $size:ident => $body:expr, $($case:literal)*) => {
        match $bytes {
            $($case => {
                const $size: usize = $case;
                $body
            })*
            _ => unreachable!("no plain format has texels of another size"),
        }
    };
}

/// The bytes of a line of the widest texels.
const LINE_BYTES: usize = size_of::<Quad>() * TILE_WIDTH as usize;

/// Reads texels into one line of `staged`, from pixel `left` on.
#[inline(always)]
fn read_line(span: Span, bytes: usize, staged: &mut [Lines; 4], line: usize, left: usize) {
    let mut raw = [0u8; LINE_BYTES];
    span.read_into(0, &mut raw[left * bytes..][..span.len() as usize]);
    by_texel_size!(bytes, SIZE => {
        for (x, texel) in raw.as_chunks::<SIZE>().0[..TILE_WIDTH as usize].iter().enumerate() {
            for (lines, part) in staged.iter_mut().zip(texel.chunks(4)) {
                let mut word = [0; 4];
                word[..part.len()].copy_from_slice(part);
                lines[line][x] = u32::from_le_bytes(word);
            }
        }
    });
}

/// The inverse of [`read_line`].
#[inline(always)]
fn write_line(span: Span, bytes: usize, staged: &[Lines; 4], line: usize, left: usize) {
    let mut raw = [0u8; LINE_BYTES];
    by_texel_size!(bytes, SIZE => {
        for (x, texel) in raw.as_chunks_mut::<SIZE>().0[..TILE_WIDTH as usize].iter_mut().enumerate() {
            for (lines, part) in staged.iter().zip(texel.chunks_mut(4)) {
                part.copy_from_slice(&lines[line][x].to_le_bytes()[..part.len()]);
            }
        }
    });
    span.write_from(0, &raw[left * bytes..][..span.len() as usize]);
}

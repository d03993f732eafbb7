//! A tile's pixels while it is drawn, with each texel in whole words.
//!
//! Rows of blocks are read from an attachment when they are first needed, and only those that may
//! have changed are written back. A clear of the whole tile just replaces what would be read.

use bytemuck::Zeroable;

use super::block::{BLOCK_HEIGHT, Rows, rows_between};
use super::lines::{Lines, interleave, read_line, separate, whole_lines, write_line};
use super::sheet::{Sheet, average, fill_part, row_of};
use crate::image::Surface;
use crate::memory::Span;
use crate::raster::pass::{Fill, Slot, Targets};
use crate::raster::rect::Rect;
use crate::raster::{Lanes, Quad, bits};
use crate::simd::{Vector, vectorised};

/// The pixels of one slot.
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
            if let Some([upper, lower]) = whole_lines(lines, surface) {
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
            if let Some([upper, lower]) = whole_lines(lines, surface) {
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

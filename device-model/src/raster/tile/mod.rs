//! The second phase of a batch: draws one tile's primitives, in order, in a cache of its pixels.
//!
//! Primitives go through in groups, and their fragments in *blocks* of 4x2 pixels: two quads, and
//! one vector. Each stage is a loop over a list, so it looks at the state once and not once a block.

mod blend;
mod cache;
mod cover;
mod depth;
mod inputs;
mod merge;
mod setup;
mod shade;

use smallvec::SmallVec;

pub(super) use depth::Tests;
pub(super) use merge::ColorWrite;

use super::batch::{Job, Queued, Work};
use super::geometry::{Bins, Entry, Geometry};
use super::pass::{Ending, Targets};
use super::plan::Timing;
use super::rect::{TILE_HEIGHT, TILE_WIDTH};
use super::{Lanes, WAVE_CHUNKS};
use crate::Fault;
use crate::bus::Use;
use crate::transfer;
use cache::Cache;
use cover::Blocks;
use setup::{GROUP, Member, Setup};
use shade::Shading;

const BLOCK_WIDTH: u32 = 4;
const BLOCK_HEIGHT: u32 = 2;
/// Blocks across a tile, and down it.
const COLUMNS: usize = (TILE_WIDTH / BLOCK_WIDTH) as usize;
const ROWS: usize = (TILE_HEIGHT / BLOCK_HEIGHT) as usize;
/// The places of blocks in a tile, which are numbered row by row.
const CELLS: usize = COLUMNS * ROWS;
/// Where each lane's pixel lies in its block.
const LANE_X: Lanes = [0, 1, 0, 1, 2, 3, 2, 3];
const LANE_Y: Lanes = [0, 0, 1, 1, 0, 0, 1, 1];
/// The standard places of four samples, in eighths of a pixel from its centre.
const SAMPLE_OFFSETS: [[i32; 2]; 4] = [[-1, -3], [3, -1], [-3, 1], [1, 3]];
/// Times a mask of lanes, the mask of all their samples.
const EVERY_SAMPLE: u32 = 0x0101_0101;

/// The fragments of one primitive in one cell. Its masks have a byte of lanes for each sample.
#[derive(Clone, Copy, Debug, Default)]
struct Block {
    /// The samples that no test has dropped.
    alive: u32,
    /// The samples that were covered, before any test.
    covered: u32,
    cell: u16,
    /// Its primitive's place in the group.
    member: u8,
    /// Under sample shading, the one sample that it stands for.
    sample: u8,
}

impl Block {
    #[inline(always)]
    fn cell(&self) -> usize {
        usize::from(self.cell) % CELLS
    }

    #[inline(always)]
    fn member(&self) -> usize {
        usize::from(self.member) % GROUP
    }
}

/// What all tiles of a batch share.
pub(super) struct Frame<'a> {
    pub targets: &'a Targets,
    pub ending: &'a Ending,
    pub jobs: &'a [Job],
    pub draws: &'a [Queued],
    pub geometry: &'a [Geometry],
}

/// One thread's part of the phase.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Tiler {
    pub samples_passed: u64,
    pub longest_invocation: u64,
    cache: Cache,
    setup: Box<Setup>,
    blocks: Blocks,
    shading: Box<Shading>,
}

/// The entries of a tile's bins on all threads, in the order of their jobs.
fn entries(geometry: &[Geometry], tile: u32) -> impl Iterator<Item = (&Bins, Entry)> {
    let lists = geometry.iter().map(|thread| (&thread.bins, thread.bins.of(tile)));
    let mut lists: SmallVec<[_; 8]> = lists.filter(|(_, list)| !list.is_empty()).collect();
    std::iter::from_fn(move || {
        let (bins, list) =
            lists.iter_mut().min_by_key(|(_, list)| list.first().map_or(u16::MAX, |next| next.job))?;
        Some((*bins, *list.split_off_first()?))
    })
}

impl Tiler {
    pub fn draw(&mut self, frame: &Frame<'_>, tile: u32) -> Result<(), Fault> {
        let (targets, (whole, view)) = (frame.targets, frame.targets.grid.tile(tile));
        self.cache.begin(whole, targets.area, view);
        let mut group: SmallVec<[Member<'_>; GROUP]> = SmallVec::new();
        let mut current = 0;
        for (bins, entry) in entries(frame.geometry, tile) {
            let work = &frame.jobs[usize::from(entry.job)].work;
            let like = if let Work::Draw { like, .. } = *work { usize::from(like) } else { usize::MAX };
            if like != current {
                self.draw_group(frame, current, &mut group)?;
                current = like;
            }
            if let Work::Fill(fill) = work {
                self.cache.fill(targets, fill);
                continue;
            }
            for primitive in &bins.primitives[entry.first as usize..][..entry.count.into()] {
                group.push(Member { quads: &bins.quads, primitive });
                if group.len() == GROUP {
                    self.draw_group(frame, current, &mut group)?;
                }
            }
        }
        self.draw_group(frame, current, &mut group)?;
        self.cache.write_back(targets, frame.ending.dropped);
        if targets.views >> view & 1 != 0 {
            for (source, target, mode) in &frame.ending.resolves {
                transfer::resolve(
                    source,
                    target,
                    whole.and(targets.area).region(targets.layers_of(view)),
                    *mode,
                );
            }
            frame
                .ending
                .averages
                .iter()
                .for_each(|(slot, target)| self.cache.resolve(targets, *slot, target));
        }
        Ok(())
    }

    /// Draws and empties a group of primitives that shade as draw `like` does.
    fn draw_group(
        &mut self,
        frame: &Frame<'_>,
        like: usize,
        group: &mut SmallVec<[Member<'_>; GROUP]>,
    ) -> Result<(), Fault> {
        if group.is_empty() {
            return Ok(());
        }
        let queued = &frame.draws[like];
        let plan = &*queued.plan;
        let rows = self.setup.prepare(plan, self.cache.whole, group);
        let count = group.len();
        group.clear();
        for &(slot, usage) in &plan.slots {
            self.cache.prepare(frame.targets, slot, rows, usage != Use::Read);
        }
        let mut next = 0;
        self.blocks.clear();
        while next < count {
            let waiting = self.blocks.len();
            next = self.blocks.cover(plan, &self.setup, next..count);
            if plan.timing != Timing::Late {
                let blocks = &mut self.blocks.as_mut_slice()[waiting..];
                let is_final = plan.timing == Timing::Early;
                let passed = plan.tests.run(&self.setup, &mut self.cache, blocks, None, is_final);
                self.samples_passed += if is_final { passed } else { 0 };
                if plan.tests.can_fail() && queued.fragment.is_some() {
                    self.blocks.drop_dead(waiting);
                }
            }
            // A part of a wave waits for more blocks, while there are any to come.
            let ready =
                if next < count { self.blocks.len() / WAVE_CHUNKS * WAVE_CHUNKS } else { self.blocks.len() };
            if let Some(environment) = &queued.fragment {
                let blocks = &mut self.blocks.as_mut_slice()[..ready];
                let done = self.shading.shade(plan, environment, &self.setup, &mut self.cache, blocks)?;
                self.samples_passed += done.samples_passed;
                self.longest_invocation = self.longest_invocation.max(done.longest_invocation);
                self.blocks.drop_first(ready);
            } else {
                self.blocks.clear();
            }
        }
        Ok(())
    }
}

//! The second phase of a batch: draws one tile's primitives, in order, in a cache of its pixels.
//!
//! Primitives go through in groups, and their fragments in *blocks* of 4x2 pixels: two quads, and
//! one vector. Each stage is a loop over a list, so it looks at the state once and not once a block.
//! The stages are `setup`, `cover`, `depth`, `shade` and `merge`; late tests follow the shader.

mod blend;
mod block;
mod cache;
mod cover;
mod depth;
mod inputs;
mod lines;
mod merge;
mod outline;
mod setup;
mod shade;
mod sheet;

use smallvec::SmallVec;

use super::WAVE_CHUNKS;
use super::geometry::{Bins, Entry, Geometry};
use super::job::{Job, Queued, Work};
use super::pass::{Ending, Targets};
use super::plan::Timing;
use crate::Fault;
use crate::bus::Use;
use crate::simd::LANES;
use crate::time::{Item, Usage};
use crate::transfer;
use block::GROUP;
use cache::Cache;
use cover::Blocks;
use setup::{Member, Setup};
use shade::Shading;

/// A batch after its first phase, which all its tiles share.
pub(super) struct Binned<'a> {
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
    pub fragment_invocations: u64,
    pub longest_invocation: u64,
    /// The blocks that primitives have touched since the last report.
    covered_blocks: u64,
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
    /// Adds what it has done since the last report to `usage`.
    pub fn report_usage(&mut self, usage: &mut Usage) {
        usage.add(Item::Fragment, std::mem::take(&mut self.covered_blocks) * LANES as u64);
        self.shading.wave.report_usage(usage);
    }

    pub fn draw(&mut self, binned: &Binned<'_>, tile: u32) -> Result<(), Fault> {
        let (targets, (whole, view)) = (binned.targets, binned.targets.grid.tile(tile));
        self.cache.begin(whole, targets.area, view);
        let mut group: SmallVec<[Member<'_>; GROUP]> = SmallVec::new();
        let mut current = 0;
        for (bins, entry) in entries(binned.geometry, tile) {
            let work = &binned.jobs[usize::from(entry.job)].work;
            let like = match *work {
                Work::Draw { like, .. } | Work::Mesh { like, .. } => usize::from(like),
                Work::Fill(_) => usize::MAX,
            };
            if like != current {
                self.draw_group(binned, current, &mut group)?;
                current = like;
            }
            if let Work::Fill(fill) = work {
                self.cache.fill(targets, fill);
                continue;
            }
            for primitive in &bins.primitives[entry.first as usize..][..entry.count.into()] {
                group.push(Member { quads: &bins.quads, primitive });
                if group.len() == GROUP {
                    self.draw_group(binned, current, &mut group)?;
                }
            }
        }
        self.draw_group(binned, current, &mut group)?;
        self.finish(targets, binned.ending);
        Ok(())
    }

    /// Writes the tile back, and does its part of the resolves.
    fn finish(&mut self, targets: &Targets, ending: &Ending) {
        self.cache.write_back(targets, ending.dropped);
        let (rect, view) = (self.cache.whole.and(targets.area), self.cache.layer);
        if targets.views.unbounded_shr(view) & 1 == 0 {
            return;
        }
        for (source, target, mode) in &ending.resolves {
            transfer::resolve(source, target, rect.region(targets.layers_of(view)), *mode);
        }
        for (slot, target) in &ending.averages {
            self.cache.resolve(targets, *slot, target);
        }
    }

    /// Draws and empties a group of primitives that shade as draw `like` does.
    fn draw_group(
        &mut self,
        binned: &Binned<'_>,
        like: usize,
        group: &mut SmallVec<[Member<'_>; GROUP]>,
    ) -> Result<(), Fault> {
        if group.is_empty() {
            return Ok(());
        }
        let queued = &binned.draws[like];
        let plan = &*queued.plan;
        let rows = self.setup.prepare(plan, self.cache.whole, group);
        let count = group.len();
        group.clear();
        for &(slot, usage) in &plan.slots {
            self.cache.prepare(binned.targets, slot, rows, usage != Use::Read);
        }
        let mut next = 0;
        self.blocks.clear();
        while next < count {
            let waiting = self.blocks.len();
            next = self.blocks.cover(plan, &self.setup, next..count);
            self.covered_blocks += (self.blocks.len() - waiting) as u64;
            if plan.timing != Timing::Late {
                let blocks = &mut self.blocks.as_mut_slice()[waiting..];
                let is_final = plan.timing == Timing::Early;
                let passed = depth::test(&plan.tests, &self.setup, &mut self.cache, blocks, None, is_final);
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
                self.fragment_invocations += done.invocations;
                self.longest_invocation = self.longest_invocation.max(done.longest_invocation);
                self.blocks.drop_first(ready);
            } else {
                self.blocks.clear();
            }
        }
        Ok(())
    }
}

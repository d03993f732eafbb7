//! Deferred work: draws cut into jobs, and the two phases that run them.
//!
//! Where a batch ends and how it is cut depend only on the commands, never on the threads.

use std::ops::Range;
use std::sync::Arc;

use super::geometry::{Geometry, Primitive};
use super::input::Indices;
use super::job::{JOB_PRIMITIVES, Job, Part, Queued, Work};
use super::mesh::Mesh;
use super::pass::{Ending, Fill, Targets};
use super::tile::{Binned, Tiler};
use super::{Quad, bits};
use crate::Fault;
use crate::context::Context;

/// Small jobs are handed to a thread together, until they are worth this many primitives.
const TASK_WEIGHT: u32 = 512;
/// What starting a job costs, in primitives.
const JOB_WEIGHT: u32 = 8;
/// A batch runs once its vertices and primitives could take this much memory.
const BATCH_BYTES: usize = 32 << 20;
const BATCH_JOBS: usize = 1 << 13;
/// Each job may add an entry to every tile's bin, so their product is bounded too.
const BATCH_ENTRIES: usize = 1 << 23;

#[derive(Default)]
pub(super) struct Batch {
    draws: Vec<Queued>,
    /// For the last draw, the `like` of its [`Work`].
    like: u16,
    jobs: Vec<Job>,
    /// The first job of each task.
    tasks: Vec<usize>,
    /// The weight that the last task can still take.
    task_room: u32,
    bytes: usize,
    /// One for each thread.
    geometry: Vec<Geometry>,
    tilers: Vec<Tiler>,
    busy_tiles: Vec<u32>,
}

impl Batch {
    pub fn samples_passed(&self) -> u64 {
        self.tilers.iter().map(|tiler| tiler.samples_passed).sum()
    }

    pub fn fragment_invocations(&self) -> u64 {
        self.tilers.iter().map(|tiler| tiler.fragment_invocations).sum()
    }

    fn push(&mut self, job: Job, primitives: u32) {
        if self.task_room == 0 {
            self.tasks.push(self.jobs.len());
            self.task_room = TASK_WEIGHT;
        }
        self.task_room = self.task_room.saturating_sub(primitives + JOB_WEIGHT);
        self.jobs.push(job);
    }

    pub fn push_fill(&mut self, fill: Fill, view: u32) {
        self.push(Job { work: Work::Fill(fill), view }, 0);
    }

    fn is_full(&self, targets: &Targets) -> bool {
        self.bytes >= BATCH_BYTES
            || self.jobs.len().max(self.draws.len()) >= BATCH_JOBS
            || self.jobs.len() * targets.grid.tiles() >= BATCH_ENTRIES
    }

    /// Runs the batch if it is full.
    pub fn make_room(&mut self, context: &mut Context<'_>, targets: &Targets) -> Result<(), Fault> {
        if self.is_full(targets) { self.run(context, targets, &Ending::default()) } else { Ok(()) }
    }

    /// Cuts a draw into jobs. Instances of a small mesh share one, and so share waves.
    pub fn push_draw(
        &mut self,
        context: &mut Context<'_>,
        targets: &Targets,
        queued: Queued,
    ) -> Result<(), Fault> {
        let (draw, fixed) = (queued.draw, queued.plan.state.fixed);
        let count = fixed.topology.primitives(draw.count);
        let restarts = queued.indices.filter(|_| fixed.primitive_restart && fixed.topology.is_strip());
        let bytes = bytes_per_primitive(&queued);
        let together = if draw.instances == 1 { 1 } else { (JOB_PRIMITIVES / count).max(1) };
        self.add_draw(queued);
        for instances in pieces(draw.instances, together) {
            let mut strip_start = 0;
            for primitives in pieces(count, JOB_PRIMITIVES) {
                let part = Part { instances: instances.clone(), primitives: primitives.clone(), strip_start };
                self.push_part(context, targets, part, bytes)?;
                if let Some(indices) = restarts.filter(|_| primitives.end < count) {
                    strip_start = last_restart(indices, primitives).map_or(strip_start, |at| at + 1);
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn add_draw(&mut self, queued: Queued) {
        if !self.draws.last().is_some_and(|last| last.shades_like(&queued)) {
            self.like = self.draws.len() as u16;
        }
        self.draws.push(queued);
    }

    /// Makes the tiles cover a drawable layer. If they do not yet, the batch runs first.
    #[inline]
    pub fn move_window(
        &mut self,
        context: &mut Context<'_>,
        targets: &mut Targets,
        layer: u32,
    ) -> Result<(), Fault> {
        if !targets.window.contains(&layer) {
            self.run(context, targets, &Ending::default())?;
            targets.set_window(targets.window_around(layer));
        }
        Ok(())
    }

    /// Queues at most a job's worth of a mesh's primitives, for a layer in the window.
    pub fn push_mesh(
        &mut self,
        context: &mut Context<'_>,
        targets: &Targets,
        queued: Queued,
        (mesh, primitives): (&Arc<Mesh>, Vec<u32>),
        layer: u32,
    ) -> Result<(), Fault> {
        self.make_room(context, targets)?;
        let (count, is_new) = (primitives.len(), Arc::strong_count(mesh) == 1);
        self.bytes += count * bytes_per_primitive(&queued)
            + if is_new { 4 * (mesh.words.len() + mesh.indices.len()) } else { 0 };
        self.add_draw(queued);
        let work =
            Work::Mesh { draw: self.draws.len() as u16 - 1, like: self.like, mesh: mesh.clone(), primitives };
        self.push(Job { work, view: layer }, count as u32);
        Ok(())
    }

    /// Queues a part of the last draw for each view.
    fn push_part(
        &mut self,
        context: &mut Context<'_>,
        targets: &Targets,
        part: Part,
        bytes: usize,
    ) -> Result<(), Fault> {
        if self.is_full(targets) {
            let current = self.draws.last().cloned();
            self.run(context, targets, &Ending::default())?;
            self.draws.extend(current);
        }
        let (draw, primitives) = (self.draws.len() as u16 - 1, part.instances.len() * part.primitives.len());
        for view in bits(targets.views) {
            self.bytes += primitives * bytes;
            self.push(
                Job { work: Work::Draw { draw, like: self.like, part: part.clone() }, view },
                primitives as u32,
            );
        }
        Ok(())
    }

    /// Runs every job, and then `ending`.
    pub fn run(
        &mut self,
        context: &mut Context<'_>,
        targets: &Targets,
        ending: &Ending,
    ) -> Result<(), Fault> {
        let mut outcome = Ok(());
        if !self.jobs.is_empty() || ending.resolves_any() {
            self.geometry.resize_with(context.workers.threads(), Geometry::default);
            self.tilers.resize_with(context.workers.threads(), Tiler::default);
            outcome = self.bin(context, targets).and_then(|()| self.draw_tiles(context, targets, ending));
            let vertices = self.geometry.iter().map(|geometry| geometry.longest_invocation);
            let fragments = self.tilers.iter().map(|tiler| tiler.longest_invocation);
            context.longest_invocation = vertices.chain(fragments).fold(context.longest_invocation, u64::max);
            self.geometry.iter_mut().for_each(|geometry| geometry.report_usage(&mut context.usage));
            self.tilers.iter_mut().for_each(|tiler| tiler.report_usage(&mut context.usage));
        }
        self.draws.clear();
        self.jobs.clear();
        self.tasks.clear();
        (self.like, self.task_room, self.bytes) = (0, 0, 0);
        outcome
    }

    fn bin(&mut self, context: &mut Context<'_>, targets: &Targets) -> Result<(), Fault> {
        self.geometry.iter_mut().for_each(|geometry| geometry.bins.reset(targets.grid));
        self.tasks.push(self.jobs.len());
        context.workers.for_each(&mut self.geometry, self.tasks.len() - 1, |geometry, task| {
            (self.tasks[task]..self.tasks[task + 1])
                .try_for_each(|index| geometry.run(index as u16, &self.jobs[index], &self.draws))
        })
    }

    fn draw_tiles(
        &mut self,
        context: &mut Context<'_>,
        targets: &Targets,
        ending: &Ending,
    ) -> Result<(), Fault> {
        let is_busy = |&tile: &u32| {
            ending.resolves_any() || self.geometry.iter().any(|geometry| !geometry.bins.of(tile).is_empty())
        };
        self.busy_tiles.clear();
        self.busy_tiles.extend((0..targets.grid.tiles() as u32).filter(is_busy));
        let binned =
            Binned { targets, ending, jobs: &self.jobs, draws: &self.draws, geometry: &self.geometry };
        context.workers.for_each(&mut self.tilers, self.busy_tiles.len(), |tiler, index| {
            tiler.draw(&binned, self.busy_tiles[index])
        })
    }
}

#[inline]
fn bytes_per_primitive(queued: &Queued) -> usize {
    size_of::<Primitive>() + 3 * size_of::<Quad>() * queued.plan.pipeline.linkage.vertex_quads()
}

/// The last of a job's positions that holds the restart index.
fn last_restart(indices: Indices, positions: Range<u32>) -> Option<u32> {
    let values = &mut [0; JOB_PRIMITIVES as usize][..positions.len()];
    indices.read(positions.start, values);
    values.iter().rposition(|&index| index == indices.restart()).map(|at| positions.start + at as u32)
}

/// `0..count` in pieces of `size`.
fn pieces(count: u32, size: u32) -> impl Iterator<Item = Range<u32>> {
    let starts = std::iter::successors(Some(0), move |&start: &u32| start.checked_add(size));
    starts
        .take_while(move |&start| start < count)
        .map(move |start| start..start.saturating_add(size).min(count))
}

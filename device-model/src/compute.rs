//! Compute dispatch: packs workgroups into waves, and spreads the waves over the workers.

use crossbeam::utils::CachePadded;
use smallvec::SmallVec;

use crate::bindings::Bindings;
use crate::bus::{Bus, Use};
use crate::context::Context;
use crate::descriptor::BufferRecord;
use crate::isa::{Input, MAX_WORKGROUP_SIZE, Program, SUBGROUP_SIZE, Stage};
use crate::memory::Address;
use crate::record::Packed;
use crate::shader::{Binder, Environment, Shader, Shape, Wave};
use crate::simd::{LANES, Vector, vectorised};
use crate::time::{Costs, Item, Nanos, Usage};
use crate::{Fault, Unit};

const UNIT: Unit = Unit::CommandProcessor;
/// A thread takes this share of its part of the waves at a time, so that it streams through memory
/// and the threads still finish together.
const BATCHES_A_THREAD: u64 = 32;
/// The most waves in a batch. A fault stops the other threads only between batches.
const MAX_BATCH: u64 = 256;
/// Instructions, summed over invocations, that take less time than waking another thread.
const NOT_WORTH_SHARING: u64 = 1 << 18;
/// A dispatch that may be heavy is cut into this many waves, if each gets these lanes.
const FEW_WAVES: u64 = 16;
const FEW_LANES: usize = 32;
/// A dispatch that runs in slices has this many, if each gets these instructions.
const SLICES: u64 = 16;
const SLICE_INSTRUCTIONS: u64 = 1 << 15;

/// The record of a compute pipeline, which is just its program.
pub fn pack_pipeline(program: &Program) -> Packed {
    program.pack()
}

/// The workgroups that a command runs.
#[derive(Debug)]
pub enum Dispatch {
    /// `count` workgroups, numbered from `base`.
    Direct { base: [u32; 3], count: [u32; 3] },
    /// The count is at `offset` in the buffer whose record is at `buffer`.
    Indirect { buffer: Address, offset: u32 },
}

impl Dispatch {
    /// What its parameters tell of the command's work.
    pub fn usage(&self) -> Usage {
        match self {
            Self::Direct { count, .. } => Usage::command().and(Item::Workgroup, product(*count)),
            Self::Indirect { .. } => Usage::command().and(Item::Indirect, 1),
        }
    }

    /// The device time that the command takes under fixed timing.
    pub fn cost(&self) -> Nanos {
        Costs::FIXED.time(&self.usage())
    }

    /// Tells it from other dispatches of a pipeline, as far as its parameters can.
    pub(crate) fn identity(&self) -> [u32; 3] {
        match *self {
            Self::Direct { count, .. } => count,
            Self::Indirect { buffer, offset } => [buffer.0, offset, 0],
        }
    }

    pub(crate) fn workgroups(&self, bus: &mut Bus<'_>) -> Result<Workgroups, Fault> {
        let (base, count, indirect) = match *self {
            Self::Direct { base, count } => (base, count, None),
            Self::Indirect { buffer, offset } => {
                let record: BufferRecord = bus.record(UNIT, buffer)?;
                let span =
                    bus.claim(UNIT, record.address.offset(offset), size_of::<[u32; 3]>() as u64, Use::Read);
                ([0; 3], span.map_err(|fault| fault.via(buffer))?.read(0), Some(buffer))
            }
        };
        Ok(Workgroups { base, count, indirect, done: 0, instructions_per_group: None })
    }
}

/// How the workgroups of a dispatch are run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Manner {
    /// All at once, with no regard for their instruction counts.
    Unmeasured,
    /// With counts that do not depend on the threads, and if `sliced` only the next few.
    Measured { sliced: bool },
}

/// The workgroups of one dispatch, and how far they have come.
pub(crate) struct Workgroups {
    base: [u32; 3],
    count: [u32; 3],
    /// The record of the buffer that gave the count.
    indirect: Option<Address>,
    done: u64,
    /// In the last slice.
    instructions_per_group: Option<u64>,
}

impl Workgroups {
    pub fn remaining(&self) -> u64 {
        product(self.count) - self.done
    }

    /// The size of the next slice. It depends on the work alone, and never on the threads.
    fn slice(&self, shader: &Shader, group_size: u64) -> u64 {
        let straight = (!shader.has_loops()).then(|| group_size * shader.program().code.len() as u64);
        let fewest =
            self.instructions_per_group.or(straight).map_or(1, |each| SLICE_INSTRUCTIONS / each.max(1));
        product(self.count).div_ceil(SLICES).max(fewest)
    }
}

fn product(extent: [u32; 3]) -> u64 {
    extent.into_iter().fold(1, |product, size| product.saturating_mul(size.into()))
}

/// The compute unit of one queue.
#[derive(Default)]
pub struct Compute {
    binder: Binder,
    lanes: Lanes,
    threads: Vec<CachePadded<Thread>>,
    /// Of all dispatches so far.
    pub(crate) invocations: u64,
}

/// What one thread keeps from dispatch to dispatch.
#[derive(Default)]
struct Thread {
    wave: Wave,
    longest_invocation: u64,
}

impl Compute {
    /// Runs the bound pipeline, and returns when every workgroup has ended or one has faulted.
    pub fn dispatch(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        dispatch: &Dispatch,
    ) -> Result<(), Fault> {
        let mut workgroups = dispatch.workgroups(&mut context.bus)?;
        self.run(context, bindings, &mut workgroups, Manner::Unmeasured)
    }

    /// Reads the bound records and runs the remaining `workgroups` or their next slice.
    pub(crate) fn run(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        workgroups: &mut Workgroups,
        manner: Manner,
    ) -> Result<(), Fault> {
        let sliced = manner == Manner::Measured { sliced: true };
        let Workgroups { base, count, done, .. } = *workgroups;
        let groups = product(count);
        if groups == 0 {
            return Ok(());
        }
        let shader = context.shaders.fetch(&mut context.bus, UNIT, bindings.pipeline)?;
        let Stage::Compute { workgroup } = shader.program().stage else {
            return Err(Fault::invalid(UNIT, "stage", bindings.pipeline));
        };
        let invocations = groups.saturating_mul(product(workgroup));
        match workgroups.indirect {
            None => context.admit(UNIT, invocations, bindings.pipeline)?,
            Some(buffer) => context.admit_indirect(UNIT, invocations, buffer)?,
        }
        let environment = self.binder.bind(&mut context.bus, &shader, bindings, context.watchdog);
        self.lanes.arrange(workgroup, *shader.shape());
        let grid = Grid { environment: &environment, lanes: &self.lanes, base, count };

        let per_wave = groups_in_a_wave(&shader, groups);
        let wanted = if sliced { workgroups.slice(&shader, product(workgroup)) } else { groups };
        let waves = wanted.min(groups - done).div_ceil(per_wave);
        let taken = waves.saturating_mul(per_wave).min(groups - done);
        let work = taken.saturating_mul(product(workgroup) * shader.program().code.len() as u64);
        // How often a workgroup polls another, or retries an atomic, depends on how the threads race.
        let may_share = manner == Manner::Unmeasured || !shader.may_spin();
        let is_worth_sharing = shader.has_loops() || work > NOT_WORTH_SHARING;
        let threads = if may_share && is_worth_sharing { context.workers.threads() } else { 1 };
        self.threads.resize_with(context.workers.threads(), Default::default);
        let batch = (waves / (BATCHES_A_THREAD * threads as u64)).clamp(1, MAX_BATCH);
        let run_batch = |thread: &mut CachePadded<Thread>, index| {
            let (Thread { wave, longest_invocation: longest }, start) = (&mut **thread, index as u64 * batch);
            for first in (start..waves.min(start + batch)).map(|wave| done + wave * per_wave) {
                *longest = grid.run(wave, first, per_wave.min(groups - first) as usize)?.max(*longest);
            }
            Ok(())
        };
        let outcome =
            context.workers.for_each(&mut self.threads[..threads], waves.div_ceil(batch) as usize, run_batch);
        let mut usage = Usage::default().and(Item::Workgroup, taken);
        for thread in &mut self.threads[..threads] {
            context.longest_invocation = context.longest_invocation.max(thread.longest_invocation);
            thread.wave.report_usage(&mut usage);
        }
        context.usage += usage;
        workgroups.done += taken;
        self.invocations = self.invocations.wrapping_add(taken.wrapping_mul(product(workgroup)));
        workgroups.instructions_per_group = sliced.then(|| usage[Item::Instruction] / taken);
        outcome
    }
}

/// This must not depend on the number of threads, since a racy program can tell.
fn groups_in_a_wave(shader: &Shader, groups: u64) -> u64 {
    let shape = shader.shape();
    let spread = (groups / FEW_WAVES).max(FEW_LANES.div_ceil(shape.group_lanes) as u64);
    if shader.has_loops() { spread.min(shape.groups as u64) } else { shape.groups as u64 }
}

/// Which invocation of its workgroup each lane of a full wave is.
#[derive(Default)]
struct Lanes {
    /// What the rest was worked out for.
    key: Option<([u32; 3], Shape)>,
    workgroup: [u32; 3],
    group_lanes: usize,
    local: [Vec<u32>; 3],
    index: Vec<u32>,
    /// A byte a chunk.
    active: Vec<u8>,
}

impl Lanes {
    fn arrange(&mut self, workgroup: [u32; 3], shape: Shape) {
        if self.key.replace((workgroup, shape)) == Some((workgroup, shape)) {
            return;
        }
        let (lanes, [width, height, depth]) = (shape.groups * shape.group_lanes, workgroup);
        (self.workgroup, self.group_lanes) = (workgroup, shape.group_lanes);
        self.index = (0..shape.lanes()).map(|lane| (lane % shape.group_lanes) as u32).collect();
        self.local = [(1, width), (width, height), (width * height, depth)]
            .map(|(step, size)| self.index.iter().map(|index| index / step % size).collect());
        self.active = vec![0; lanes.div_ceil(LANES)];
        for lane in (0..lanes).filter(|&lane| self.index[lane] < width * height * depth) {
            self.active[lane / LANES] |= 1 << (lane % LANES);
        }
    }
}

/// The workgroups of one dispatch.
struct Grid<'a> {
    environment: &'a Environment,
    lanes: &'a Lanes,
    base: [u32; 3],
    count: [u32; 3],
}

impl Grid<'_> {
    /// Runs `groups` workgroups from the one numbered `first`, as one wave.
    fn run(&self, wave: &mut Wave, first: u64, groups: usize) -> Result<u64, Fault> {
        let used = groups * self.lanes.group_lanes;
        let chunks = used.div_ceil(LANES);
        wave.begin(self.environment, chunks * LANES);
        let [width, height, _] = self.count.map(u64::from);
        let position = [first % width, first / width % height, first / width / height].map(|at| at as u32);
        for (index, &input) in self.environment.shader().program().inputs.iter().enumerate() {
            self.fill(&mut wave.input(index)[..used], input, position);
        }
        if used.is_multiple_of(LANES) {
            return wave.run(self.environment, &self.lanes.active[..chunks], &[]);
        }
        let mut active =
            SmallVec::<[u8; MAX_WORKGROUP_SIZE / LANES]>::from_slice(&self.lanes.active[..chunks]);
        active[chunks - 1] &= u8::MAX >> (chunks * LANES - used);
        wave.run(self.environment, &active, &[])
    }

    /// Fills an input's row for the workgroups from `position` on.
    fn fill(&self, row: &mut [u32], input: Input, position: [u32; 3]) {
        let Lanes { workgroup, group_lanes, local, index, .. } = self.lanes;
        match input {
            Input::LocalInvocation(axis) => row.copy_from_slice(&local[usize::from(axis)][..row.len()]),
            Input::LocalIndex => row.copy_from_slice(&index[..row.len()]),
            Input::SubgroupLane => {
                row.iter_mut().zip(index).for_each(|(lane, index)| *lane = index % SUBGROUP_SIZE as u32)
            }
            Input::WorkgroupCount(axis) => row.fill(self.count[usize::from(axis)]),
            Input::Workgroup(axis) => {
                row.chunks_mut(*group_lanes)
                    .zip(self.ids(position, axis.into()))
                    .for_each(|(lanes, id)| lanes.fill(id));
            }
            Input::GlobalInvocation(axis) => {
                let axis = usize::from(axis);
                for (lanes, id) in row.chunks_mut(*group_lanes).zip(self.ids(position, axis)) {
                    offset_row(lanes, &local[axis], id.wrapping_mul(workgroup[axis]));
                }
            }
            _ => row.fill(0),
        }
    }

    /// One coordinate of each workgroup from `position` on.
    fn ids(&self, position: [u32; 3], axis: usize) -> impl Iterator<Item = u32> {
        let positions = std::iter::successors(Some(position), |&[x, y, z]| {
            Some(match (x + 1 < self.count[0], y + 1 < self.count[1]) {
                (true, _) => [x + 1, y, z],
                (false, true) => [0, y + 1, z],
                (false, false) => [0, 0, z.wrapping_add(1)],
            })
        });
        positions.map(move |position| self.base[axis].wrapping_add(position[axis]))
    }
}

vectorised! {
    /// Fills `row` with `values`, each plus `offset`.
    fn offset_row(row: &mut [u32], values: &[u32], offset: u32) = offset_row_with;
}

#[inline(always)]
fn offset_row_with<V: Vector>(row: &mut [u32], values: &[u32], offset: u32) {
    let (chunks, rest) = row.as_chunks_mut::<LANES>();
    for (chunk, values) in chunks.iter_mut().zip(values.as_chunks().0) {
        *chunk = V::from_array(*values).add(V::splat(offset)).to_array();
    }
    rest.iter_mut()
        .zip(&values[chunks.len() * LANES..])
        .for_each(|(lane, value)| *lane = offset.wrapping_add(*value));
}

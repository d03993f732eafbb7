//! Finds the blocks that primitives cover.

use std::ops::Range;

use super::block::{
    BLOCK_HEIGHT, BLOCK_WIDTH, Block, CELLS, COLUMNS, EVERY_SAMPLE, GROUP, LANE_X, LANE_Y, lanes_within,
};
use super::setup::Setup;
use crate::raster::WAVE_CHUNKS;
use crate::raster::plan::{Plan, Shape};
use crate::simd::{LANES, Vector, vectorised};

/// The list is passed on once it is this long.
const ENOUGH: usize = 4 * WAVE_CHUNKS;
/// It may then be a whole tile longer.
const CAPACITY: usize = (ENOUGH + CELLS + 1).next_power_of_two();
/// Up to this many blocks across, testing each is quicker than finding where a row's span lies.
const NARROW: u32 = 4;

/// A list of blocks in the order of their primitives.
pub(super) struct Blocks {
    list: Box<[Block; CAPACITY]>,
    len: usize,
}

impl Default for Blocks {
    fn default() -> Self {
        Self { list: Box::new([Block::default(); CAPACITY]), len: 0 }
    }
}

impl Blocks {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn as_mut_slice(&mut self) -> &mut [Block] {
        &mut self.list[..self.len]
    }

    pub fn drop_first(&mut self, count: usize) {
        self.list.copy_within(count..self.len, 0);
        self.len -= count;
    }

    /// Drops the blocks from `start` on that have no live sample.
    pub fn drop_dead(&mut self, start: usize) {
        let mut kept = start;
        for index in start..self.len {
            let block = self.list[index % CAPACITY];
            self.list[kept % CAPACITY] = block;
            kept += usize::from(block.alive != 0);
        }
        self.len = kept;
    }

    /// Adds the blocks of some of `members`, and gives the first that is left.
    pub fn cover(&mut self, plan: &Plan, setup: &Setup, members: Range<usize>) -> usize {
        let start = self.len;
        let next = cover(self, plan, setup, members);
        let enabled = (0..plan.samples).filter(|sample| plan.state.fixed.sample_mask >> sample & 1 != 0);
        if setup.needs_bounds || enabled.clone().count() != plan.samples {
            restrict(
                &mut self.list[start..self.len],
                setup,
                enabled.map(|sample| 0xff << (8 * sample)).sum(),
            );
            self.drop_dead(start);
        }
        next
    }
}

vectorised! {
    /// Cuts blocks to their primitives' bounds, and to the samples in `enabled`.
    fn restrict(blocks: &mut [Block], setup: &Setup, enabled: u32) = restrict_with;
}

#[inline(always)]
fn restrict_with<V: Vector>(blocks: &mut [Block], setup: &Setup, enabled: u32) {
    for block in blocks {
        let lanes = lanes_within::<V>(setup.bounds(block.member()), block.cell()).to_mask();
        block.alive &= (u32::from(lanes) * EVERY_SAMPLE) & enabled;
        block.covered = block.alive;
    }
}

vectorised! {
    fn cover(blocks: &mut Blocks, plan: &Plan, setup: &Setup, members: Range<usize>) -> usize = cover_with;
}

#[inline(always)]
fn cover_with<V: Vector>(blocks: &mut Blocks, plan: &Plan, setup: &Setup, members: Range<usize>) -> usize {
    match (plan.shape, plan.samples) {
        (Shape::Triangle, 1) => cover_all::<V, 3, 1>(blocks, setup, members),
        (Shape::Triangle, _) => cover_all::<V, 3, 4>(blocks, setup, members),
        (_, 1) => cover_all::<V, 4, 1>(blocks, setup, members),
        (_, _) => cover_all::<V, 4, 4>(blocks, setup, members),
    }
}

#[inline(always)]
fn cover_all<V: Vector, const EDGES: usize, const SAMPLES: usize>(
    blocks: &mut Blocks,
    setup: &Setup,
    mut members: Range<usize>,
) -> usize {
    let mut out = Output { list: &mut blocks.list, len: blocks.len, member: 0 };
    while out.len < ENOUGH
        && let Some(member) = members.next()
    {
        let bounds = setup.bounds(member);
        let (column, row) = (bounds.left / BLOCK_WIDTH, bounds.top / BLOCK_HEIGHT);
        let size = [bounds.right.div_ceil(BLOCK_WIDTH) - column, bounds.bottom.div_ceil(BLOCK_HEIGHT) - row];
        let (walk, cell) = (Walk::<V, EDGES, SAMPLES>::new(setup, member), row * COLUMNS as u32 + column);
        out.member = member as u8;
        if size[0] <= NARROW {
            walk.every_block(cell, size, &mut out)
        } else {
            walk.spans(cell, size, &mut out)
        }
    }
    blocks.len = out.len;
    members.start
}

struct Output<'a> {
    list: &'a mut [Block; CAPACITY],
    len: usize,
    member: u8,
}

impl Output<'_> {
    /// An empty block is written too and then forgotten, since no branch could be predicted.
    #[inline(always)]
    fn push(&mut self, cell: u32, covered: u32) {
        self.list[self.len % CAPACITY] =
            Block { alive: covered, covered, cell: cell as u16, member: self.member, sample: 0 };
        self.len += usize::from(covered != 0);
    }
}

/// One primitive's edge functions, each in all lanes.
struct Walk<V, const EDGES: usize, const SAMPLES: usize> {
    /// At the first sample of the first pixel of the first block.
    start: [V; EDGES],
    /// Their changes with a pixel in x, and in y.
    step: [[V; EDGES]; 2],
    /// From the first sample to each.
    to_sample: [[V; EDGES]; SAMPLES],
}

#[inline(always)]
fn add<V: Vector, const N: usize>(mut sums: [V; N], terms: [V; N]) -> [V; N] {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = sum.add(term);
    }
    sums
}

#[inline(always)]
fn times<V: Vector, const N: usize>(mut products: [V; N], factor: V) -> [V; N] {
    for product in &mut products {
        *product = product.mul(factor);
    }
    products
}

/// The lanes in which no function is negative.
#[inline(always)]
fn inside<V: Vector, const N: usize>(functions: [V; N]) -> u32 {
    let mut any = functions[0];
    for &function in &functions[1..] {
        any = any.or(function);
    }
    (!any.to_mask()).into()
}

impl<V: Vector, const EDGES: usize, const SAMPLES: usize> Walk<V, EDGES, SAMPLES> {
    const FULL: u32 = u32::MAX >> (32 - 8 * SAMPLES);

    #[inline(always)]
    fn new(setup: &Setup, member: usize) -> Self {
        let (zeros, member) = ([V::splat(0); EDGES], member % GROUP);
        let mut walk = Self { start: zeros, step: [zeros; 2], to_sample: [zeros; SAMPLES] };
        for (index, edge) in setup.columns.edges[..EDGES].iter().enumerate() {
            walk.start[index] = V::splat(edge.start[0].0[member]);
            walk.step[0][index] = V::splat(edge.step[0].0[member]);
            walk.step[1][index] = V::splat(edge.step[1].0[member]);
            for (to_sample, start) in walk.to_sample.iter_mut().zip(&edge.start) {
                to_sample[index] = V::splat(start.0[member]).sub(walk.start[index]);
            }
        }
        walk
    }

    /// The functions in the lanes of the first block, then their steps to the next column and row.
    #[inline(always)]
    fn first_block(&self) -> [[V; EDGES]; 3] {
        let lanes =
            add(times(self.step[0], V::from_array(LANE_X)), times(self.step[1], V::from_array(LANE_Y)));
        [
            add(self.start, lanes),
            times(self.step[0], V::splat(BLOCK_WIDTH)),
            times(self.step[1], V::splat(BLOCK_HEIGHT)),
        ]
    }

    #[inline(always)]
    fn coverage(&self, functions: [V; EDGES]) -> u32 {
        let mut covered = 0;
        for (sample, &to_sample) in self.to_sample.iter().enumerate() {
            covered |= inside(add(functions, to_sample)) << (8 * sample);
        }
        covered
    }

    #[inline(always)]
    fn every_block(&self, mut cell: u32, [columns, rows]: [u32; 2], out: &mut Output<'_>) {
        let [mut functions, across, down] = self.first_block();
        // One loop has one exit to mispredict, where nested ones have one a row.
        let steps = [across, add(down, times(across, V::splat(1u32.wrapping_sub(columns))))];
        let mut left_in_row = columns;
        for _ in 0..columns * rows {
            out.push(cell, self.coverage(functions));
            let wraps = left_in_row == 1;
            functions = add(functions, steps[usize::from(wraps)]);
            cell += std::hint::select_unpredictable(wraps, COLUMNS as u32 + 1 - columns, 1);
            left_in_row = std::hint::select_unpredictable(wraps, columns, left_in_row - 1);
        }
    }

    /// Tests a row's blocks at their corners first, with a block in each lane.
    #[inline(always)]
    fn spans(&self, mut cell: u32, [columns, rows]: [u32; 2], out: &mut Output<'_>) {
        let [mut functions, across, down] = self.first_block();
        let mut least = add(self.start, times(across, V::from_array([0, 1, 2, 3, 4, 5, 6, 7])));
        let (mut most, zero) = (least, V::splat(0));
        for edge in 0..EDGES {
            let (width, height) = (across[edge].sub(self.step[0][edge]), self.step[1][edge]);
            let (mut lowest, mut highest) = (zero, zero);
            for to_sample in &self.to_sample {
                (lowest, highest) = (lowest.smin(to_sample[edge]), highest.smax(to_sample[edge]));
            }
            least[edge] = least[edge].add(width.smin(zero)).add(height.smin(zero)).add(lowest);
            most[edge] = most[edge].add(width.smax(zero)).add(height.smax(zero)).add(highest);
        }
        let to_next_vector = times(across, V::splat(LANES as u32));
        for _ in 0..rows {
            let touched = Self::along_row(most, to_next_vector) & u32::MAX >> (32 - columns);
            let span = touched.trailing_zeros()..u32::BITS - touched.leading_zeros();
            if touched & !Self::along_row(least, to_next_vector) == 0 {
                span.for_each(|column| out.push(cell + column, Self::FULL));
            } else {
                let mut functions = add(functions, times(across, V::splat(span.start)));
                for column in span {
                    out.push(cell + column, self.coverage(functions));
                    functions = add(functions, across);
                }
            }
            (functions, least, most) = (add(functions, down), add(least, down), add(most, down));
            cell += COLUMNS as u32;
        }
    }

    #[inline(always)]
    fn along_row(mut functions: [V; EDGES], to_next_vector: [V; EDGES]) -> u32 {
        let mut blocks = 0;
        for first in (0..COLUMNS).step_by(LANES) {
            blocks |= inside(functions) << first;
            functions = add(functions, to_next_vector);
        }
        blocks
    }
}

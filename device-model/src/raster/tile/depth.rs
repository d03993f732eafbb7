//! The depth bounds, stencil and depth tests, and the count of the samples that pass them.
//!
//! Every depth format compares as an integer: floats that are not negative are ordered as their bits.

use super::block::{Block, centres_of, lanes_of, moved, sample_offset};
use super::cache::Cache;
use super::setup::Setup;
use super::sheet::Sheet;
use crate::format::Format;
use crate::raster::Lanes;
use crate::raster::plan::Tests;
use crate::raster::state::{DepthBounds, StencilFace, StencilOp};
use crate::simd::{Vector, vectorised};
use crate::texture::CompareOp;

/// Drops the samples that fail, and counts those that are left. `depths` are the shader's, if it
/// gives any. Unless the test `is_final`, it is only the depth test and writes nothing.
pub(super) fn test(
    tests: &Tests,
    setup: &Setup,
    cache: &mut Cache,
    blocks: &mut [Block],
    depths: Option<&[Lanes]>,
    is_final: bool,
) -> u64 {
    run(&Run { tests, setup, depths, writes_depth: tests.writes_depth && is_final }, cache, blocks)
}

struct Run<'a> {
    tests: &'a Tests,
    setup: &'a Setup,
    depths: Option<&'a [Lanes]>,
    writes_depth: bool,
}

vectorised! {
    fn run(run: &Run<'_>, cache: &mut Cache, blocks: &mut [Block]) -> u64 = run_with;
}

#[inline(always)]
fn run_with<V: Vector>(run: &Run<'_>, cache: &mut Cache, blocks: &mut [Block]) -> u64 {
    let (tests, [depth, stencil]) = (run.tests, cache.depth_and_stencil());
    let is_plain = tests.bounds.is_none() && tests.stencil.is_none() && run.depths.is_none();
    for sample in 0..if tests.can_fail() { tests.samples } else { 0 } {
        let test = SampleTest::<V>::new(run, sample);
        if is_plain {
            test.depth_only(&mut depth[sample], blocks);
        } else {
            test.general(
                depth.get_mut(sample).filter(|_| tests.reads_depth()),
                stencil.get_mut(sample),
                blocks,
            );
        }
    }
    blocks.iter().map(|block| u64::from(block.alive.count_ones())).sum()
}

/// A comparison of integers. The bits of its code say what passes: less, equal and greater.
#[derive(Clone, Copy)]
struct Comparison<V>([V; 3]);

impl<V: Vector> Comparison<V> {
    #[inline(always)]
    fn new(op: CompareOp) -> Self {
        let code = op as u32;
        Self([V::splat(code << 31), V::splat(code << 30), V::splat(code << 29)])
    }

    /// The top bit says whether a lane passes.
    #[inline(always)]
    fn passes(self, new: V, stored: V) -> V {
        new.slt(stored).select(self.0[0], new.eq(stored).select(self.0[1], self.0[2]))
    }
}

/// The tests of one sample of each pixel.
struct SampleTest<'a, V> {
    run: &'a Run<'a>,
    sample: usize,
    offset: [V; 2],
    comparison: Comparison<V>,
    range: [V; 2],
    /// The code of a depth of one, unless the format is a float.
    largest: Option<V>,
    /// The bits of a stored word that hold the depth.
    bits: V,
}

impl<'a, V: Vector> SampleTest<'a, V> {
    #[inline(always)]
    fn new(run: &'a Run<'a>, sample: usize) -> Self {
        let tests = run.tests;
        let is_float = tests.depth_format == Format::D32_SFLOAT;
        let bits = u32::MAX >> (32 - tests.depth_format.info().channels[0].bits.min(31));
        Self {
            run,
            sample,
            offset: if tests.samples == 1 { [V::splat(0); 2] } else { sample_offset(sample) },
            comparison: Comparison::new(tests.depth.unwrap_or(CompareOp::Always)),
            range: [V::splat_f(tests.range[0]), V::splat_f(tests.range[1])],
            largest: if is_float { None } else { Some(V::splat_f(bits as f32)) },
            bits: V::splat(bits),
        }
    }

    #[inline(always)]
    fn encode(&self, depth: V) -> V {
        let depth = depth.fmax(self.range[0]).fmin(self.range[1]);
        if let Some(largest) = self.largest { depth.fmul(largest).round_to_int() } else { depth }
    }

    #[inline(always)]
    fn interpolate(&self, block: &Block) -> V {
        self.run.setup.depth(block, moved(centres_of(block), self.offset))
    }

    /// Leaves the block with the lanes that `pass`, and writes their depth.
    #[inline(always)]
    fn finish(&self, block: &mut Block, pass: V, new: V, cell: &mut Lanes) {
        if self.run.writes_depth {
            *cell = pass.select(new, V::from_array(*cell)).to_array();
        }
        block.alive &= !(u32::from(!pass.to_mask()) << (8 * self.sample));
    }

    #[inline(always)]
    fn depth_only(&self, sheet: &mut Sheet, blocks: &mut [Block]) {
        for block in blocks {
            let (new, cell) = (self.encode(self.interpolate(block)), &mut sheet.0[block.cell()]);
            let pass = self.comparison.passes(new, V::from_array(*cell).and(self.bits));
            self.finish(block, pass.and(lanes_of(block.alive, self.sample)), new, cell);
        }
    }

    #[inline(always)]
    fn general(&self, mut depth: Option<&mut Sheet>, mut stencil: Option<&mut Sheet>, blocks: &mut [Block]) {
        let (tests, mut absent) = (self.run.tests, Lanes::default());
        for (index, block) in blocks.iter_mut().enumerate() {
            let cell = depth.as_mut().map_or(&mut absent, |sheet| &mut sheet.0[block.cell()]);
            let (stored, mut alive) =
                (V::from_array(*cell).and(self.bits), lanes_of::<V>(block.alive, self.sample));
            if let Some(DepthBounds { min, max }) = tests.bounds {
                let value = tests.depth_format.unpack_channel(&[stored; 4], 0);
                alive = alive.and(V::splat_f(min).fle(value)).and(value.fle(V::splat_f(max)));
            }
            let new = self.encode(match self.run.depths {
                Some(depths) => V::from_array(depths[index]),
                None => self.interpolate(block),
            });
            let mut pass = self.comparison.passes(new, stored);
            if let (Some(faces), Some(sheet)) = (&tests.stencil, &mut stencil) {
                let face = &faces[usize::from(self.run.setup.columns.front.0[block.member()] == 0)];
                pass = test_stencil(face, &mut sheet.0[block.cell()], alive, pass);
            }
            self.finish(block, pass.and(alive), new, cell);
        }
    }
}

/// Updates the stencil values of the lanes that are `alive`, and gives those that pass both tests.
#[inline(always)]
fn test_stencil<V: Vector>(face: &StencilFace, cell: &mut Lanes, alive: V, depth_passes: V) -> V {
    let (stored, reference) = (V::from_array(*cell), V::splat(face.reference.into()));
    let (compared, written) = (V::splat(face.compare_mask.into()), V::splat(face.write_mask.into()));
    let passes = Comparison::new(face.compare_op).passes(reference.and(compared), stored.and(compared));
    let on_pass = depth_passes
        .select(apply(face.pass_op, stored, reference), apply(face.depth_fail_op, stored, reference));
    let new = passes.select(on_pass, apply(face.fail_op, stored, reference));
    *cell = alive.select(new.and(written).or(stored.and_not(written)), stored).to_array();
    passes.and(depth_passes)
}

/// Bits past the eighth are left for the write mask to drop.
#[inline(always)]
fn apply<V: Vector>(op: StencilOp, stored: V, reference: V) -> V {
    let (one, largest) = (V::splat(1), V::splat(u8::MAX.into()));
    match op {
        StencilOp::Keep => stored,
        StencilOp::Zero => V::splat(0),
        StencilOp::Replace => reference,
        StencilOp::IncrementAndClamp => stored.add(one).umin(largest),
        StencilOp::DecrementAndClamp => stored.umax(one).sub(one),
        StencilOp::Invert => stored.xor(largest),
        StencilOp::IncrementAndWrap => stored.add(one),
        StencilOp::DecrementAndWrap => stored.sub(one),
    }
}

//! Fills the fragment shader's input registers: its varyings and its built-in values.

use super::block::{Block, SAMPLE_OFFSETS, centres_of, lanes_of, moved, sample_offset};
use super::cache::Cache;
use super::setup::{Column, Setup};
use crate::format::one_nan;
use crate::isa::{Input, Interpolation, Sampling};
use crate::raster::linkage::Interpolated;
use crate::raster::plan::Plan;
use crate::raster::{Lanes, WAVE_CHUNKS};
use crate::shader::Wave;
use crate::simd::{LANES, Vector, vectorised};

/// The weights of the second and third vertex in each block of a wave.
pub(super) type Weights = [[Lanes; 2]; WAVE_CHUNKS];

/// The blocks of one wave, with all that their inputs come from.
pub(super) struct Fragments<'a> {
    pub plan: &'a Plan,
    pub setup: &'a Setup,
    pub cache: &'a Cache,
    pub blocks: &'a [Block],
}

vectorised! {
    pub(super) fn fill(fragments: &Fragments<'_>, weights: &mut Weights, wave: &mut Wave) = fill_with;
}

#[inline(always)]
fn fill_with<V: Vector>(fragments: &Fragments<'_>, weights: &mut Weights, wave: &mut Wave) {
    let linkage = &fragments.plan.pipeline.linkage;
    for set in &linkage.interpolated {
        fragments.interpolate::<V>(set, weights, wave);
    }
    for &(index, input) in &linkage.fragment_inputs {
        for (lanes, block) in wave.input(index).as_chunks_mut::<LANES>().0.iter_mut().zip(fragments.blocks) {
            *lanes = fragments.built_in::<V>(input, block).to_array();
        }
    }
}

impl Fragments<'_> {
    /// Where in the tile a block's values are taken.
    #[inline(always)]
    fn points<V: Vector>(&self, block: &Block, sampling: Sampling) -> [V; 2] {
        let centres = centres_of(block);
        if self.plan.per_sample {
            return moved(centres, sample_offset(block.sample.into()));
        }
        if sampling != Sampling::Centroid || self.plan.samples == 1 {
            return centres;
        }
        // A pixel that is covered in part has its centroid at its first covered sample.
        let (mut offset, mut whole) = ([V::splat(0); 2], V::splat(u32::MAX));
        for sample in (0..SAMPLE_OFFSETS.len()).rev() {
            let (covered, [x, y]) = (lanes_of::<V>(block.covered, sample), sample_offset(sample));
            (offset, whole) =
                ([covered.select(x, offset[0]), covered.select(y, offset[1])], whole.and(covered));
        }
        moved(centres, [whole.select(V::splat(0), offset[0]), whole.select(V::splat(0), offset[1])])
    }

    /// The weights of the second and third vertex on the framebuffer.
    #[inline(always)]
    fn linear<V: Vector>(&self, block: &Block, points: [V; 2]) -> [V; 2] {
        let ([x, y], [u, v]) = (self.setup.relative(block, points), &self.setup.columns.weights);
        [x.fma(u[0].of(block), y.fmul(u[1].of(block))), x.fma(v[0].of(block), y.fmul(v[1].of(block)))]
    }

    /// 1/w at those weights, over that of the first vertex.
    #[inline(always)]
    fn nearness<V: Vector>(&self, block: &Block, [u, v]: [V; 2]) -> V {
        let [[_, second], [_, third]] = &self.setup.columns.nearness;
        u.fma(second.of(block), v.fma(third.of(block), V::splat_f(1.0)))
    }

    #[inline(always)]
    fn weights<V: Vector>(&self, block: &Block, points: [V; 2], interpolation: Interpolation) -> [Lanes; 2] {
        let mut weights = self.linear(block, points);
        if interpolation == Interpolation::Perspective {
            let [[second, _], [third, _]] = &self.setup.columns.nearness;
            let w = V::splat_f(1.0).fdiv(self.nearness(block, weights));
            weights = [weights[0].fmul(second.of(block)).fmul(w), weights[1].fmul(third.of(block)).fmul(w)];
        }
        [weights[0].to_array(), weights[1].to_array()]
    }

    #[inline(always)]
    fn interpolate<V: Vector>(&self, set: &Interpolated, weights: &mut Weights, wave: &mut Wave) {
        let interpolation = match set.interpolation {
            Interpolation::Flat => return self.copy_flat::<V>(set, wave),
            _ if self.setup.is_affine => Interpolation::Linear,
            other => other,
        };
        let at_centres =
            self.plan.samples == 1 || !(self.plan.per_sample || set.sampling == Sampling::Centroid);
        let pairs = weights.iter_mut().zip(self.blocks);
        match (at_centres, interpolation) {
            (true, Interpolation::Linear) => {
                for (weights, block) in pairs {
                    *weights = self.weights::<V>(block, centres_of(block), Interpolation::Linear);
                }
            }
            (true, _) => {
                for (weights, block) in pairs {
                    *weights = self.weights::<V>(block, centres_of(block), Interpolation::Perspective);
                }
            }
            (false, _) => {
                for (weights, block) in pairs {
                    *weights = self.weights::<V>(block, self.points(block, set.sampling), interpolation);
                }
            }
        }
        // The blocks are in the order of their primitives, so these two tell if there is only one.
        let (first, last) = (&self.blocks[0], &self.blocks[self.blocks.len() - 1]);
        for &(input, word) in &set.inputs {
            let row = wave.input(input).as_chunks_mut::<LANES>().0.iter_mut().zip(&*weights);
            let columns = &self.setup.varyings[word];
            if first.member == last.member {
                let plane = plane::<V>(columns, first);
                for (lanes, weights) in row {
                    *lanes = evaluate(plane, weights);
                }
            } else {
                for ((lanes, weights), block) in row.zip(self.blocks) {
                    *lanes = evaluate(plane::<V>(columns, block), weights);
                }
            }
        }
    }

    #[inline(always)]
    fn copy_flat<V: Vector>(&self, set: &Interpolated, wave: &mut Wave) {
        for &(input, word) in &set.inputs {
            let values = &self.setup.varyings[word][0];
            for (lanes, block) in wave.input(input).as_chunks_mut::<LANES>().0.iter_mut().zip(self.blocks) {
                *lanes = values.of::<V>(block).to_array();
            }
        }
    }

    #[inline(always)]
    fn built_in<V: Vector>(&self, input: Input, block: &Block) -> V {
        let (whole, points) = (self.cache.whole, self.points::<V>(block, Sampling::Center));
        match input {
            Input::FragCoord(0) => points[0].fadd(V::splat_f(whole.left as f32)),
            Input::FragCoord(1) => points[1].fadd(V::splat_f(whole.top as f32)),
            Input::FragCoord(2) => one_nan(self.setup.depth(block, points)),
            Input::FragCoord(_) => {
                let nearness = self.nearness(block, self.linear(block, points));
                one_nan(nearness.fmul(self.setup.columns.inverse_w.of(block)))
            }
            Input::PointCoord(axis) => {
                self.linear(block, points)[usize::from(axis) % 2].fadd(V::splat_f(0.5))
            }
            Input::FrontFacing => self.setup.columns.front.of(block),
            Input::HelperInvocation => V::from_mask(!block.lanes()),
            Input::SubgroupLane => V::from_array([0, 1, 2, 3, 4, 5, 6, 7]),
            Input::ViewIndex if self.plan.multiview => V::splat(self.cache.layer),
            Input::Layer if !self.plan.multiview => V::splat(self.cache.layer),
            Input::SampleIndex => V::splat(block.sample.into()),
            Input::SampleCount => V::splat(self.plan.samples as u32),
            Input::SamplePosition(axis) => {
                let position = points[usize::from(axis) % 2];
                position.fsub(position.floor())
            }
            Input::SampleMask => {
                let mut mask = V::splat(0);
                for sample in 0..self.plan.samples {
                    mask = mask.or(lanes_of::<V>(block.covered, sample)
                        .ushr(V::splat(31))
                        .shl(V::splat(sample as u32)));
                }
                mask
            }
            _ => V::splat(0),
        }
    }
}

#[inline(always)]
fn plane<V: Vector>([start, second, third]: &[Column; 3], block: &Block) -> [V; 3] {
    [start.of(block), second.of(block), third.of(block)]
}

#[inline(always)]
fn evaluate<V: Vector>([start, second, third]: [V; 3], &[u, v]: &[Lanes; 2]) -> Lanes {
    one_nan(V::from_array(u).fma(second, V::from_array(v).fma(third, start))).to_array()
}

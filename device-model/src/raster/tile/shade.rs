//! Takes blocks through the fragment shader a wave at a time, and on to the attachments.

use super::block::{Block, EVERY_SAMPLE};
use super::cache::Cache;
use super::depth;
use super::inputs::{self, Fragments, Weights};
use super::merge::{Colors, merge};
use super::setup::Setup;
use crate::Fault;
use crate::isa::Operand;
use crate::raster::linkage::Components;
use crate::raster::plan::{Plan, Timing};
use crate::raster::{Lanes, WAVE_CHUNKS};
use crate::shader::{Environment, Value, Wave};
use crate::simd::{LANES, Vector, vectorised};

/// Room for one value in each lane of a wave.
type Row = [Lanes; WAVE_CHUNKS];

#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct Shading {
    weights: Weights,
    /// Outputs that are the same in all lanes are spread over these, for two colours.
    spare: [[Row; 4]; 2],
    pub wave: Wave,
}

#[derive(Default)]
pub(super) struct Done {
    /// By the late tests.
    pub samples_passed: u64,
    /// Without the helpers.
    pub invocations: u64,
    pub longest_invocation: u64,
}

/// What the waves of one group share.
struct Group<'a> {
    plan: &'a Plan,
    environment: &'a Environment,
    setup: &'a Setup,
    cache: &'a mut Cache,
    done: Done,
}

/// Both whole quads in which `lanes` has any.
#[inline(always)]
fn whole_quads(lanes: u8) -> u8 {
    (if lanes & 0xf == 0 { 0 } else { 0xf }) | (if lanes & 0xf0 == 0 { 0 } else { 0xf0 })
}

impl Shading {
    pub fn shade(
        &mut self,
        plan: &Plan,
        environment: &Environment,
        setup: &Setup,
        cache: &mut Cache,
        blocks: &mut [Block],
    ) -> Result<Done, Fault> {
        let mut group = Group { plan, environment, setup, cache, done: Done::default() };
        let outcome = if plan.per_sample {
            blocks
                .chunks(WAVE_CHUNKS / plan.samples)
                .try_for_each(|blocks| self.each_sample(&mut group, blocks))
        } else {
            blocks.chunks_mut(WAVE_CHUNKS).try_for_each(|blocks| self.run_wave(&mut group, blocks))
        };
        outcome.map(|()| group.done).map_err(|fault| fault.via(plan.pipeline.address))
    }

    /// Makes each live sample of each block a block of its own.
    fn each_sample(&mut self, group: &mut Group<'_>, blocks: &[Block]) -> Result<(), Fault> {
        let (mut split, mut count) = ([Block::default(); WAVE_CHUNKS], 0);
        for block in blocks {
            for sample in 0..group.plan.samples as u8 {
                let only = 0xff << (8 * sample);
                split[count] =
                    Block { alive: block.alive & only, covered: block.covered & only, sample, ..*block };
                count += usize::from(block.alive & only != 0);
            }
        }
        self.run_wave(group, &mut split[..count])
    }

    fn run_wave(&mut self, group: &mut Group<'_>, blocks: &mut [Block]) -> Result<(), Fault> {
        let (plan, environment, count) = (group.plan, group.environment, blocks.len());
        let (linkage, shader) = (&plan.pipeline.linkage, environment.shader());
        let (mut active, mut helpers) = ([0; WAVE_CHUNKS], [0; WAVE_CHUNKS]);
        active.iter_mut().zip(&*blocks).for_each(|(active, block)| *active = block.lanes());
        let words = active.as_chunks().0.iter().map(|&lanes| u64::from_ne_bytes(lanes));
        group.done.invocations += u64::from(words.map(u64::count_ones).sum::<u32>());
        if shader.needs_quads() {
            for (active, helpers) in active.iter_mut().zip(&mut helpers) {
                (*active, *helpers) = (whole_quads(*active), whole_quads(*active) & !*active);
            }
        }
        self.wave.begin(environment, count * LANES);
        let fragments = Fragments { plan, setup: group.setup, cache: group.cache, blocks };
        inputs::fill(&fragments, &mut self.weights, &mut self.wave);
        let longest = self.wave.run(environment, &active[..count], &helpers[..count])?;
        group.done.longest_invocation = group.done.longest_invocation.max(longest);

        let outputs = Outputs { wave: &self.wave, environment, count };
        if plan.drops {
            drop_samples(plan, &outputs, blocks);
        }
        if plan.timing != Timing::Early {
            let depths = linkage.depth.map(|depth| outputs.row(Some(depth), 0.0, &mut self.spare[0][0]));
            group.done.samples_passed +=
                depth::test(&plan.tests, group.setup, group.cache, blocks, depths, true);
        }
        let [first, second] = &mut self.spare;
        let second = plan
            .writes
            .iter()
            .any(|write| write.reads_second())
            .then(|| outputs.color(plan, linkage.second_color, second));
        for write in &plan.writes {
            let first = outputs.color(plan, linkage.colors[write.slot as usize], first);
            merge(
                write,
                group.cache.sheets(write.slot),
                blocks,
                &Colors { first, second: second.unwrap_or(first) },
            );
        }
        Ok(())
    }
}

/// A wave that has run.
struct Outputs<'a> {
    wave: &'a Wave,
    environment: &'a Environment,
    count: usize,
}

impl<'a> Outputs<'a> {
    #[inline(always)]
    fn row<'r>(&self, source: Option<Operand>, absent: f32, spare: &'r mut Row) -> &'r [Lanes]
    where
        'a: 'r,
    {
        match source
            .map_or(Value::Uniform(absent.to_bits()), |source| self.wave.output(self.environment, source))
        {
            Value::Row(row) => &row.as_chunks().0[..self.count],
            Value::Uniform(value) => {
                spare[..self.count].fill([value; LANES]);
                &spare[..self.count]
            }
        }
    }

    #[inline(always)]
    fn color<'r>(&self, plan: &Plan, [r, g, b, a]: Components, spare: &'r mut [Row; 4]) -> [&'r [Lanes]; 4]
    where
        'a: 'r,
    {
        let ([red, green, blue, alpha], a) = (spare, a.filter(|_| !plan.state.fixed.alpha_to_one));
        [self.row(r, 0.0, red), self.row(g, 0.0, green), self.row(b, 0.0, blue), self.row(a, 1.0, alpha)]
    }
}

vectorised! {
    /// Applies discards, the shader's sample mask and alpha to coverage.
    fn drop_samples(plan: &Plan, outputs: &Outputs<'_>, blocks: &mut [Block]) = drop_samples_with;
}

#[inline(always)]
fn drop_samples_with<V: Vector>(plan: &Plan, outputs: &Outputs<'_>, blocks: &mut [Block]) {
    let (linkage, Outputs { wave, environment, .. }) = (&plan.pipeline.linkage, outputs);
    let mask = linkage.sample_mask.map(|mask| wave.output(environment, mask));
    let alpha = linkage.colors[0][3].filter(|_| plan.state.fixed.alpha_to_coverage);
    let alpha = alpha.map(|alpha| wave.output(environment, alpha));
    for (chunk, (block, &killed)) in blocks.iter_mut().zip(wave.killed()).enumerate() {
        block.alive &= !(u32::from(killed) * EVERY_SAMPLE);
        for sample in 0..if mask.is_some() || alpha.is_some() { plan.samples } else { 0 } {
            let mut kept = V::splat(u32::MAX);
            if let Some(mask) = mask {
                kept = mask.chunk::<V>(chunk).shl(V::splat(31 - sample as u32));
            }
            if let Some(alpha) = alpha {
                kept =
                    kept.and(V::splat_f((sample as f32 + 0.5) / plan.samples as f32).fle(alpha.chunk(chunk)));
            }
            block.alive &= !(u32::from(!kept.to_mask()) << (8 * sample));
        }
    }
}

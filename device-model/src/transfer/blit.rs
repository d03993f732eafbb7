//! Blits. The texture unit does the work: it samples the source and writes the target.

use super::UNIT;
use super::copy::copy_rows;
use super::parallel::{for_each_band, threads_for};
use super::place::ImagePlace;
use crate::Fault;
use crate::bus::Use;
use crate::context::Context;
use crate::image::{Region, Surface};
use crate::isa::{Dimension, ImageInstruction, ImageOp, Lod, Operand, Reg, Resource};
use crate::simd::LANES;
use crate::texture::{Filter, Sampler, SamplerRecord, Texture, TextureUnit, Wave};

/// Scales a box of one image into a box of another.
#[derive(Clone, Copy, Debug)]
pub struct Blit {
    /// Its offset is the corner of the source box that goes to the target's offset.
    pub source: ImagePlace,
    /// The opposite corner. Where it is the lower one, the blit mirrors.
    pub source_end: [u32; 3],
    pub target: ImagePlace,
    pub extent: [u32; 3],
    pub filter: Filter,
}

/// Texels of a row that go to the texture unit at once.
const WIDTH: usize = 256;
/// The registers: the colour, then x in the source and in the target.
const SOURCE_X: u16 = 4;
const TARGET_X: u16 = 5;
const REGISTERS: usize = 6;

/// An instruction whose x is in a register, and whose y and z are in uniforms from `first` on.
fn instruction(op: ImageOp, dimension: Dimension, x: u16, first: u16) -> ImageInstruction {
    let color = [0, 1, 2, 3].map(|register| Some(Reg(register)));
    let [x, y, z] = [Operand::Reg(Reg(x)), Operand::Uniform(first), Operand::Uniform(first + 1)].map(Some);
    ImageInstruction {
        dst: if op == ImageOp::Write { [None; 4] } else { color },
        coordinates: [x, y, z, None],
        data: color.map(|register| register.map(Operand::Reg)),
        arrayed: dimension == Dimension::D2,
        ..ImageInstruction::new(op, dimension, Resource { slot: 0, element: None })
    }
}

impl Blit {
    pub(super) fn execute(&self, context: &mut Context<'_>) -> Result<(), Fault> {
        let bus = &mut context.bus;
        let source = self.source.surface(bus)?.first_sample();
        let target = self.target.plain_surface(bus)?.first_sample();
        let region = self.target.region(&target, self.extent).clipped(target.blocks());

        let end = [0, 1, 2].map(|axis| self.source.offset[axis].saturating_add(self.extent[axis]));
        if source.format == target.format && self.source_end == end {
            return copy_rows(
                context,
                source.rows(self.source.region(&source, self.extent)),
                target.rows(region),
            );
        }
        source.note(bus, UNIT, self.footprint(&source), Use::Read);
        target.note(bus, UNIT, region, Use::Overwrite);

        let textures = [Texture::of_surface(&source, Use::Read), Texture::of_surface(&target, Use::Modify)];
        let threads = threads_for(context, source.span, target.span);
        let mut units: Vec<_> = (0..threads).map(|_| TextureUnit::default()).collect();
        for_each_band(context, &mut units, region, |unit, band| self.fill_band(unit, &textures, band))
    }

    /// The blocks that filtering may read: the source box, clamped to the image, and a rim.
    fn footprint(&self, source: &Surface) -> Region {
        let ([across, down], blocks) = (source.format.block(), source.blocks());
        let mut region = Region::default();
        for (axis, block) in [across, down, 1].into_iter().enumerate() {
            let (start, end) = (self.source.offset[axis], self.source_end[axis]);
            let rim = u32::from(axis < 2 || self.scales_depth());
            region.offset[axis] = (start.min(end).saturating_sub(rim) / block).min(blocks[axis] - 1);
            region.extent[axis] =
                (start.max(end).saturating_add(rim).div_ceil(block) - region.offset[axis]).max(1);
        }
        region
    }

    fn scales_depth(&self) -> bool {
        self.source.offset[2].abs_diff(self.source_end[2]) != self.extent[2]
    }

    /// The source coordinate of the centre of a target texel.
    fn mapping(&self, axis: usize) -> impl Fn(u32) -> f32 {
        let (start, first) = (self.source.offset[axis] as f32, self.target.offset[axis] as f32);
        let scale = (self.source_end[axis] as f32 - start) / self.extent[axis] as f32;
        move |texel| (texel as i32 as f32 - first + 0.5) * scale + start
    }

    fn fill_band(&self, unit: &mut TextureUnit, [source, target]: &[Texture; 2], band: Region) {
        let (mag_filter, min_filter) = (self.filter, self.filter);
        let record = SamplerRecord {
            mag_filter,
            min_filter,
            unnormalized_coordinates: true,
            ..SamplerRecord::NEAREST
        };
        let sampler = Sampler::from(record);
        let dimension = if self.scales_depth() { Dimension::D3 } else { Dimension::D2 };
        let sample = instruction(ImageOp::Sample(Lod::Explicit), dimension, SOURCE_X, 0);
        let write = instruction(ImageOp::Write, Dimension::D2, TARGET_X, 2);
        let [source_x, source_y, source_z] = [0, 1, 2].map(|axis| self.mapping(axis));
        let z = band.offset[2];
        let slice = if self.scales_depth() { source_z(z) } else { source_z(z) - 0.5 };

        let mut registers = [[0; WIDTH]; REGISTERS];
        for left in band.range(0).step_by(WIDTH) {
            let width = WIDTH.min((band.range(0).end - left) as usize);
            let mut active = [u8::MAX; WIDTH / LANES];
            let active = &mut active[..width.div_ceil(LANES)];
            active[active.len() - 1] >>= width.next_multiple_of(LANES) - width;
            for (lane, x) in (left..).take(width).enumerate() {
                registers[usize::from(SOURCE_X)][lane] = source_x(x).to_bits();
                registers[usize::from(TARGET_X)][lane] = x;
            }
            for y in band.range(1) {
                let mut wave = Wave {
                    registers: registers.as_flattened_mut(),
                    register_stride: WIDTH,
                    uniforms: &[source_y(y).to_bits(), slice.to_bits(), y, z],
                    active,
                    helpers: &[],
                };
                unit.execute(&sample, source, Some(&sampler), &mut wave);
                unit.execute(&write, target, None, &mut wave);
            }
        }
    }
}

mod examples;
mod properties;

use super::*;
use crate::Kind;
use crate::bus::{Bus, Use};
use crate::format::Format;
use crate::image::ImageViewRecord;
use crate::image::rig::Rig;
use crate::isa::{Dimension, Lod, Operand, Reg, Resource};
use crate::simd::LANES;

/// Four results, four coordinates, a level of detail and one more operand.
type Registers = [[u32; LANES]; 10];
const COORDINATES: usize = 4;
const LOD: usize = 8;
const EXTRA: usize = 9;

const LINEAR: SamplerRecord =
    SamplerRecord { mag_filter: Filter::Linear, min_filter: Filter::Linear, ..SamplerRecord::NEAREST };

fn register(index: usize) -> Option<Operand> {
    Some(Operand::Reg(Reg(index as u16)))
}

fn instruction(op: ImageOp, dimension: Dimension) -> ImageInstruction {
    ImageInstruction {
        dst: [0, 1, 2, 3].map(|index| Some(Reg(index))),
        coordinates: [0, 1, 2, 3].map(|axis| register(COORDINATES + axis)),
        lod: register(LOD),
        data: [register(EXTRA); 4],
        ..ImageInstruction::new(op, dimension, Resource { slot: 0, element: None })
    }
}

fn resolve(rig: &Rig, view: &ImageViewRecord, usage: Use) -> Texture {
    Texture::resolve(
        &mut Bus::new(&rig.memory, false),
        rig.add_packed(Kind::ImageView, &view.packed()),
        usage,
    )
    .unwrap()
}

/// The registers of one chunk after an instruction.
fn run(job: Job<'_>, mut registers: Registers, [active, helpers]: [u8; 2]) -> Registers {
    let mut wave = Wave {
        registers: registers.as_flattened_mut(),
        register_stride: LANES,
        uniforms: &[],
        active: &[active],
        helpers: &[helpers],
    };
    UNIT.with_borrow_mut(|unit| unit.execute(job.instruction, job.texture, Some(job.sampler), &mut wave));
    registers
}

thread_local! {
    /// Used again and again, so that whatever is stale in it could show.
    static UNIT: std::cell::RefCell<TextureUnit> = Default::default();
}

//! Runs a program's preamble: one lane, whose registers are the uniform registers.

use super::place::Place;
use super::resources::Resources;
use crate::Reason;
use crate::isa::{Instruction, Operand, Program, Reg, Resource, Space};

/// Sets `uniforms`. It stops at an illegal instruction, which each wave then reports.
pub(super) fn run(program: &Program, resources: &Resources, push_constants: &[u8], uniforms: &mut Vec<u32>) {
    uniforms.clone_from(&program.constants);
    uniforms.resize(program.uniforms.into(), 0);
    for instruction in &program.preamble {
        let get = |(Operand::Reg(Reg(index)) | Operand::Uniform(index))| {
            uniforms.get(usize::from(index)).copied().unwrap_or(0)
        };
        let window = |Resource { slot, element }| resources.buffer(slot, element.map_or(0, get)).ok();
        match *instruction {
            Instruction::Alu { op, dst, src: [a, b, c] } => {
                uniforms[usize::from(dst.0)] = op.evaluate(get(a), get(b), get(c));
            }
            Instruction::BufferSize { dst, buffer } => {
                uniforms[usize::from(dst.0)] = window(buffer).map_or(0, |window| window.len);
            }
            Instruction::Load { from, width, dst } => {
                let (start, size) = (from.base.map_or(0, get).wrapping_add(from.offset), width.bytes());
                let window = instruction.buffer().and_then(window);
                for (component, dst) in (0..).zip(dst) {
                    let Some(dst) = dst else { continue };
                    let at = start.wrapping_add(component * size);
                    let found = match from.space {
                        Space::PushConstants => Place::constant(push_constants, at, size),
                        Space::Table => Place::constant(bytemuck::cast_slice(&program.table), at, size),
                        _ => window.and_then(|window| window.locate(at, size, Reason::UnmappedRead).ok()?),
                    };
                    uniforms[usize::from(dst.0)] = found.map_or(0, |place| place.read());
                }
            }
            _ => return,
        }
    }
}

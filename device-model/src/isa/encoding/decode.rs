//! Words to instructions. Whatever means nothing becomes [`Instruction::Illegal`].

use super::words::{
    ABSENT, Access, Components, ImageAccess, Opcode, Operands, PairSources, Plain, SpaceCode, Transfer,
};
use crate::isa::{
    ImageInstruction, Instruction, LaneOp, Location, Operand, Program, Reg, Resource, ResourceKind, Space,
};
use crate::record::{Field, Record};

/// Where code runs, which decides what it may do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Preamble,
    Code,
}

/// The instructions in `words`, and the word at which each starts.
pub fn decode(words: &[u32], program: &Program, part: Part) -> (Vec<Instruction>, Vec<u32>) {
    let mut reader = Reader { rest: words };
    let (mut code, mut starts) = (Vec::new(), Vec::new());
    while !reader.rest.is_empty() {
        starts.push((words.len() - reader.rest.len()) as u32 / 2);
        let instruction = reader.instruction().filter(|instruction| is_legal(instruction, program, part));
        code.push(instruction.unwrap_or(Instruction::Illegal));
    }
    for instruction in &mut code {
        if let Instruction::Jump { target } | Instruction::Branch { target, .. } = instruction {
            match starts.binary_search(target) {
                Ok(index) => *target = index as u32,
                Err(_) => *instruction = Instruction::Illegal,
            }
        }
    }
    (code, starts)
}

/// Whether `operand` names one of `registers` registers or one of `uniforms` uniform registers.
pub fn is_within(operand: Operand, registers: u16, uniforms: u16) -> bool {
    match operand {
        Operand::Reg(Reg(index)) => index < registers,
        Operand::Uniform(index) => index < uniforms,
    }
}

fn is_legal(instruction: &Instruction, program: &Program, part: Part) -> bool {
    let registers = if part == Part::Preamble { program.uniforms } else { program.registers };
    let mut operands = instruction.sources().into_iter().chain(instruction.destinations().map(Operand::Reg));
    let kind = |resource: Resource| program.resources.get(usize::from(resource.slot)).map(|slot| slot.kind);
    let read_only = |at: &Location| matches!(at.space, Space::PushConstants | Space::Table);
    let allowed = match instruction {
        Instruction::Alu { .. } | Instruction::BufferSize { .. } => true,
        Instruction::Load { from, .. } if read_only(from) || instruction.buffer().is_some() => true,
        _ if part == Part::Preamble => false,
        Instruction::Store { to: at, .. }
        | Instruction::Atomic { at, .. }
        | Instruction::WideAtomic { at, .. } => !read_only(at),
        Instruction::Image(image) => {
            matches!(kind(image.image), Some(ResourceKind::Image | ResourceKind::TexelBuffer))
                && image.sampler.is_none_or(|sampler| kind(sampler) == Some(ResourceKind::Sampler))
        }
        _ => true,
    };
    allowed
        && instruction.buffer().is_none_or(|buffer| kind(buffer) == Some(ResourceKind::Buffer))
        && operands.all(|operand| is_within(operand, registers, program.uniforms))
}

/// Four optional destinations, unless one of them is a uniform register.
fn registers(operands: [Option<Operand>; 4]) -> Option<[Option<Reg>; 4]> {
    let registers = operands.map(|operand| operand.and_then(Operand::register));
    (registers.map(|register| register.map(Operand::Reg)) == operands).then_some(registers)
}

/// The destination and the first source of an instruction on pairs, whose first word is laid out as
/// [`Components`] is.
fn pairs([dst_low, dst_high, low, high]: [Option<Operand>; 4]) -> Option<([Option<Reg>; 2], [Operand; 2])> {
    let [dst_low, dst_high, ..] = registers([dst_low, dst_high, None, None])?;
    Some(([dst_low, dst_high], [low?, high?]))
}

struct Reader<'a> {
    rest: &'a [u32],
}

impl Reader<'_> {
    fn word<R: Record>(&mut self) -> Option<R> {
        R::unpack(self.rest.split_off(..2)?).ok()
    }

    /// Takes an instruction's extension words before it judges the first, so that a bad operand
    /// spoils nothing after it.
    fn instruction(&mut self) -> Option<Instruction> {
        let first = self.rest.split_off(..2)?;
        let Plain { opcode, dst, a, b, c } = Plain::unpack(first).ok()?;
        let dst = dst.and_then(Operand::register);
        let components = || Components::unpack(first).ok().map(|word| [word.x, word.y, word.z, word.w]);
        let transfer = || Transfer::unpack(first).ok();
        Some(match Opcode::of(opcode) {
            Opcode::Alu(op) => {
                let src = [a?, b?, Option::<Operand>::decode(c.into(), 14)??];
                Instruction::Alu { op, dst: dst?, src }
            }
            Opcode::Load(width) => {
                Instruction::Load { from: self.location()?, width, dst: registers(components()?)? }
            }
            Opcode::Store(width) => Instruction::Store { to: self.location()?, width, src: components()? },
            Opcode::Atomic(op) => {
                Instruction::Atomic { op, at: self.location()?, dst: dst?, value: a?, compare: b }
            }
            Opcode::Double => {
                let rest: PairSources = self.word()?;
                let (dst, a) = pairs(components()?)?;
                let src = [a, [rest.b_low?, rest.b_high?], [rest.c_low?, rest.c_high?]];
                Instruction::Double { op: Field::decode(rest.operation, 5)?, dst, src }
            }
            Opcode::WideAtomic => {
                let (rest, at): (PairSources, _) = (self.word()?, self.location()?);
                let ((dst, value), compare) = (pairs(components()?)?, [rest.b_low?, rest.b_high?]);
                Instruction::WideAtomic { op: Field::decode(rest.operation, 5)?, at, dst, value, compare }
            }
            Opcode::BufferSize => {
                Instruction::BufferSize { dst: dst?, buffer: Resource { slot: c, element: a } }
            }
            Opcode::Image => Instruction::Image(Box::new(self.image(components()?)?)),
            Opcode::Lanes => {
                Instruction::Lanes { op: LaneOp::decode(c.into(), 14)?, dst: dst?, a: a?, b: b? }
            }
            Opcode::Jump => Instruction::Jump { target: transfer()?.target },
            Opcode::Branch { when } => {
                let Transfer { condition, target, .. } = transfer()?;
                Instruction::Branch { condition: condition?, when, target }
            }
            Opcode::Fence => Instruction::Fence,
            Opcode::Kill => Instruction::Kill,
            Opcode::End => Instruction::End,
            Opcode::Reserved => return None,
        })
    }

    fn location(&mut self) -> Option<Location> {
        let Access { space, indexed, slot, base, offset } = self.word()?;
        let element = if indexed { self.word::<Operands>()?.first } else { None };
        let space = match space {
            SpaceCode::Buffer => Space::Buffer(Resource { slot, element }),
            SpaceCode::PushConstants => Space::PushConstants,
            SpaceCode::Shared => Space::Shared,
            SpaceCode::Scratch => Space::Scratch,
            SpaceCode::Global => Space::Global,
            SpaceCode::Table => Space::Table,
        };
        Some(Location { space, base, offset })
    }

    fn image(&mut self, dst: [Option<Operand>; 4]) -> Option<ImageInstruction> {
        let access: ImageAccess = self.word()?;
        let mut operands = Vec::new();
        for _ in 0..access.present.count_ones().div_ceil(4) {
            let Operands { first, second, third, fourth } = self.word()?;
            operands.extend([first, second, third, fourth]);
        }
        let (mut operands, mut present) = (operands.into_iter(), access.present);
        let mut next = || {
            let is_present = present & 1 != 0;
            present >>= 1;
            if is_present { operands.next().flatten() } else { None }
        };
        Some(ImageInstruction {
            op: access.operation,
            dimension: access.dimension,
            arrayed: access.arrayed,
            image: Resource { slot: access.image, element: next() },
            sampler: Some(Resource { slot: access.sampler, element: next() })
                .filter(|_| access.sampler != ABSENT),
            dst: registers(dst)?,
            coordinates: [(); 4].map(|()| next()),
            lod: next(),
            sample: next(),
            reference: next(),
            offset: [(); 3].map(|()| next()),
            gradients: [(); 2].map(|()| [(); 3].map(|()| next())),
            data: [(); 4].map(|()| next()),
        })
    }
}

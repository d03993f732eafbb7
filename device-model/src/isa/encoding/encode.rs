//! Instructions to words.

use super::words::{
    ABSENT, Access, Components, ImageAccess, Opcode, Operands, PairSources, Pairs, Plain, SpaceCode, Transfer,
};
use crate::isa::{ImageInstruction, Instruction, Location, Operand, Reg, Space};
use crate::record::{Field, Packed, Record};

/// The words that `instruction` takes.
pub fn words_in(instruction: &Instruction) -> u32 {
    let element = u32::from(instruction.buffer().is_some_and(|buffer| buffer.element.is_some()));
    match (instruction, instruction.location()) {
        (Instruction::Image(image), _) => 2 + image.all_sources().iter().flatten().count().div_ceil(4) as u32,
        (Instruction::Double { .. }, _) => 2,
        (Instruction::WideAtomic { .. }, _) => 3 + element,
        (_, Some(_)) => 2 + element,
        _ => 1,
    }
}

/// Appends `code`. Every word of instruction `n` is named `section[n]`, as in the disassembly.
pub fn encode(packed: &mut Packed, section: &str, code: &[Instruction]) {
    let mut starts = vec![0];
    for instruction in code {
        starts.push(starts[starts.len() - 1] + words_in(instruction));
    }
    for (index, instruction) in code.iter().enumerate() {
        Encoder { packed, name: format!("{section}[{index}]"), starts: &starts }.instruction(instruction);
    }
}

struct Encoder<'a> {
    packed: &'a mut Packed,
    name: String,
    /// The first word of each instruction.
    starts: &'a [u32],
}

impl Encoder<'_> {
    fn push<R: Record>(&mut self, word: R) {
        self.packed.push(self.name.clone(), &word);
    }

    fn plain(&mut self, opcode: Opcode, dst: Option<Reg>, [a, b]: [Option<Operand>; 2], c: u32) {
        self.push(Plain { opcode: opcode.code(), dst: dst.map(Operand::Reg), a, b, c: c as u16 });
    }

    fn components(&mut self, opcode: Opcode, [x, y, z, w]: [Option<Operand>; 4]) {
        self.push(Components { opcode: opcode.code(), x, y, z, w });
    }

    fn pairs(
        &mut self,
        opcode: Opcode,
        operation: u32,
        dst: [Option<Reg>; 2],
        src: [[Option<Operand>; 2]; 3],
    ) {
        let [dst_low, dst_high] = dst.map(|dst| dst.map(Operand::Reg));
        let [[a_low, a_high], [b_low, b_high], [c_low, c_high]] = src;
        self.push(Pairs { opcode: opcode.code(), dst_low, dst_high, a_low, a_high });
        self.push(PairSources { operation, b_low, b_high, c_low, c_high });
    }

    fn transfer(&mut self, opcode: Opcode, condition: Option<Operand>, target: u32) {
        let target = self.starts.get(target as usize).copied().unwrap_or(u32::MAX);
        self.push(Transfer { opcode: opcode.code(), condition, target });
    }

    fn operands(&mut self, operands: &[Operand]) {
        for four in operands.chunks(4) {
            let [first, second, third, fourth] = std::array::from_fn(|at| four.get(at).copied());
            self.push(Operands { first, second, third, fourth });
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let registers = |dst: [Option<Reg>; 4]| dst.map(|dst| dst.map(Operand::Reg));
        match *instruction {
            Instruction::Alu { op, dst, src: [a, b, c] } => {
                self.plain(Opcode::Alu(op), Some(dst), [Some(a), Some(b)], Some(c).encode());
            }
            Instruction::Load { width, dst, .. } => self.components(Opcode::Load(width), registers(dst)),
            Instruction::Store { width, src, .. } => self.components(Opcode::Store(width), src),
            Instruction::Atomic { op, dst, value, compare, .. } => {
                self.plain(Opcode::Atomic(op), Some(dst), [Some(value), compare], 0);
            }
            Instruction::Double { op, dst, src } => {
                self.pairs(Opcode::Double, op.encode(), dst, src.map(|pair| pair.map(Some)));
            }
            Instruction::WideAtomic { op, dst, value, compare, .. } => {
                self.pairs(
                    Opcode::WideAtomic,
                    op.encode(),
                    dst,
                    [value.map(Some), compare.map(Some), [None; 2]],
                );
            }
            Instruction::BufferSize { dst, buffer } => {
                self.plain(Opcode::BufferSize, Some(dst), [buffer.element, None], buffer.slot.into());
            }
            Instruction::Image(ref image) => {
                self.components(Opcode::Image, registers(image.dst));
                self.image(image);
            }
            Instruction::Lanes { op, dst, a, b } => {
                self.plain(Opcode::Lanes, Some(dst), [Some(a), Some(b)], op.encode());
            }
            Instruction::Jump { target } => self.transfer(Opcode::Jump, None, target),
            Instruction::Branch { condition, when, target } => {
                self.transfer(Opcode::Branch { when }, Some(condition), target);
            }
            Instruction::Fence => self.plain(Opcode::Fence, None, [None; 2], 0),
            Instruction::Kill => self.plain(Opcode::Kill, None, [None; 2], 0),
            Instruction::End => self.plain(Opcode::End, None, [None; 2], 0),
            Instruction::Illegal => self.plain(Opcode::Reserved, None, [None; 2], 0),
        }
        if let Some(location) = instruction.location() {
            self.location(location);
        }
    }

    fn location(&mut self, &Location { space, base, offset }: &Location) {
        let (space, slot, element) = match space {
            Space::Buffer(buffer) => (SpaceCode::Buffer, buffer.slot, buffer.element),
            Space::PushConstants => (SpaceCode::PushConstants, 0, None),
            Space::Shared => (SpaceCode::Shared, 0, None),
            Space::Scratch => (SpaceCode::Scratch, 0, None),
            Space::Global => (SpaceCode::Global, 0, None),
            Space::Table => (SpaceCode::Table, 0, None),
        };
        self.push(Access { space, indexed: element.is_some(), slot, base, offset });
        self.operands(element.as_slice());
    }

    fn image(&mut self, image: &ImageInstruction) {
        let sources = image.all_sources();
        self.push(ImageAccess {
            operation: image.op,
            dimension: image.dimension,
            arrayed: image.arrayed,
            image: image.image.slot,
            sampler: image.sampler.map_or(ABSENT, |sampler| sampler.slot),
            present: sources.iter().rev().fold(0, |bits, source| bits << 1 | u32::from(source.is_some())),
        });
        self.operands(&sources.into_iter().flatten().collect::<Vec<_>>());
    }
}

//! Writes the device's instructions.

use vkseu_device::isa::{AluOp, AtomicOp, ImageInstruction, Instruction, Location, Operand, Space};

use super::code::Code;
use super::moves;
use super::operands::Operands;
use crate::ir::{self, Access, Edge, Exit, Function, ImageAccess, ImageOperands, Op, Origin, Region, Value};

/// The device's form of an instruction, if it needs one.
fn instruction(instruction: &ir::Instruction, operands: &mut Operands) -> Option<Instruction> {
    let args = &instruction.args[..];
    let results = instruction.results.map(|result| result.map(|temp| operands.destination(temp)));
    Some(match instruction.op {
        Op::Alu(op) | Op::Exact(op) => {
            let src = [0, 1, 2].map(|n| operands.source(*args.get(n).unwrap_or(&args[0])));
            Instruction::Alu { op, dst: results[0]?, src }
        }
        Op::Load(access) => {
            Instruction::Load { from: location(access, args, operands), width: access.width, dst: results }
        }
        Op::Store(access, mask) => {
            let mut values = args[2..].iter().map(|&value| operands.source(value));
            let src = [0, 1, 2, 3].map(|n| if mask >> n & 1 == 1 { values.next() } else { None });
            Instruction::Store { to: location(access, args, operands), width: access.width, src }
        }
        Op::Atomic(op, access) => Instruction::Atomic {
            op,
            at: location(access, args, operands),
            dst: results[0]?,
            value: operands.source(args[2]),
            compare: (op == AtomicOp::CompareExchange).then(|| operands.source(args[3])),
        },
        Op::Double(op) => {
            let pair =
                |n: usize| [0, 1].map(|word| operands.source(*args.get(2 * n + word).unwrap_or(&args[0])));
            Instruction::Double { op, dst: [results[0], results[1]], src: [0, 1, 2].map(pair) }
        }
        Op::WideAtomic(op, access) => Instruction::WideAtomic {
            op,
            at: location(access, args, operands),
            dst: [results[0], results[1]],
            value: [operands.source(args[2]), operands.source(args[3])],
            compare: [operands.source(args[4]), operands.source(args[5])],
        },
        Op::BufferSize(buffer) => {
            Instruction::BufferSize { dst: results[0]?, buffer: operands.resource(buffer, args[0]) }
        }
        Op::Image(access) => {
            let unwritten = image(access, &ImageOperands::from_arguments(args), operands);
            Instruction::Image(Box::new(ImageInstruction { dst: results, ..unwritten }))
        }
        Op::Lanes(op) => Instruction::Lanes {
            op,
            dst: results[0]?,
            a: operands.source(args[0]),
            b: operands.source(args[1]),
        },
        Op::Fence => Instruction::Fence,
        Op::Barrier => return None,
        Op::Read(_) | Op::Write(_) => unreachable!("every variable has been promoted or put in memory"),
    })
}

fn location(access: Access, args: &[Value], operands: &mut Operands) -> Location {
    let space = match access.region {
        Region::Buffer(buffer) => Space::Buffer(operands.resource(buffer, args[0])),
        Region::PushConstants => Space::PushConstants,
        Region::Table => Space::Table,
        Region::Shared => Space::Shared,
        Region::Scratch => Space::Scratch,
        Region::Global => Space::Global,
    };
    Location { space, base: operands.optional(args[1]), offset: access.offset }
}

fn image(access: ImageAccess, args: &ImageOperands, operands: &mut Operands) -> ImageInstruction {
    let image = operands.resource(access.image, args.image_element);
    let sampler = access.sampler.map(|sampler| operands.resource(sampler, args.sampler_element));
    let optional = |value| operands.optional(value);
    ImageInstruction {
        op: access.op,
        dimension: access.dimension,
        arrayed: access.arrayed,
        image,
        sampler,
        dst: [None; 4],
        coordinates: args.coordinates.map(optional),
        lod: optional(args.lod),
        sample: optional(args.sample),
        reference: access.compares.then(|| operands.source(args.reference)),
        offset: args.offset.map(optional),
        gradients: args.gradients.map(|gradient| gradient.map(optional)),
        data: args.data.map(optional),
    }
}

fn append(code: &mut Code, instructions: &[ir::Instruction], operands: &mut Operands) {
    for each in instructions {
        instruction(each, operands).into_iter().for_each(|emitted| code.push(emitted, each.origin));
    }
}

pub fn preamble(function: &Function, operands: &mut Operands) -> Code {
    let mut code = Code::default();
    append(&mut code, &function.preamble, operands);
    code
}

/// The code of all blocks, with a jump for every edge.
pub fn blocks(function: &Function, operands: &mut Operands) -> Code {
    let mut writer = Writer {
        function,
        operands,
        code: Code::default(),
        links: Vec::new(),
        exit_origin: Origin::default(),
    };
    let mut starts = Vec::new();
    for (index, block) in function.blocks.iter().enumerate() {
        starts.push(writer.code.len() as u32);
        append(&mut writer.code, &block.code, writer.operands);
        writer.exit_origin = block.exit_origin;
        match &block.exit {
            Exit::Jump(edge) => {
                let moves = writer.moves(edge);
                writer.follow(moves, edge.target);
            }
            Exit::Branch(condition, edges) => writer.branch(index, writer.operands.source(*condition), edges),
            Exit::Return(_) => writer.push(Instruction::End),
            Exit::Kill => writer.push(Instruction::Kill),
        }
    }
    for (at, block) in writer.links {
        super::jumps::retarget(&mut writer.code.instructions[at], |_| starts[block]);
    }
    writer.code
}

struct Writer<'a> {
    function: &'a Function,
    operands: &'a mut Operands,
    code: Code,
    /// Of the block that is being written.
    exit_origin: Origin,
    /// Each instruction that leads to a block, with that block.
    links: Vec<(usize, usize)>,
}

impl Writer<'_> {
    /// Adds an instruction of a block's exit.
    fn push(&mut self, instruction: Instruction) {
        self.code.push(instruction, self.exit_origin);
    }

    fn moves(&mut self, edge: &Edge) -> Vec<Instruction> {
        let passed = self.function.blocks[edge.target].params.iter().zip(&edge.args);
        let passed =
            passed.map(|(&param, &arg)| (self.operands.destination(param), self.operands.source(arg)));
        let ordered = moves::sequence(passed.collect(), || self.operands.spare());
        ordered
            .into_iter()
            .map(|(dst, from)| Instruction::Alu { op: AluOp::Move, dst, src: [from; 3] })
            .collect()
    }

    fn follow(&mut self, moves: Vec<Instruction>, block: usize) {
        moves.into_iter().for_each(|each| self.push(each));
        self.links.push((self.code.len(), block));
        self.push(Instruction::Jump { target: 0 });
    }

    fn branch(&mut self, block: usize, condition: Operand, edges: &[Edge; 2]) {
        let mut sides = [true, false].map(|when| {
            let edge = &edges[usize::from(!when)];
            (when, self.moves(edge), edge.target)
        });
        // The edge to the next block comes last, where it needs no jump, and a back edge first.
        sides.sort_by_key(|&(_, _, target)| (target == block + 1, target));
        let [(when, first_moves, first), (_, last_moves, last)] = sides;
        if first_moves.is_empty() {
            self.links.push((self.code.len(), first));
            self.push(Instruction::Branch { condition, when, target: 0 });
        } else {
            let target = (self.code.len() + first_moves.len() + 2) as u32;
            self.push(Instruction::Branch { condition, when: !when, target });
            self.follow(first_moves, first);
        }
        self.follow(last_moves, last);
    }
}

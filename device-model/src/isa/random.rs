//! Random programs for property tests: racy, oddly shaped, and full of awkward values.

use proptest::prelude::*;
use proptest::test_runner::TestRng;

use super::*;

/// Bits at which hosts and operations tend to differ.
pub const AWKWARD: [u32; 28] = [
    0,
    1,
    2,
    3,
    7,
    31,
    32,
    33,
    0xffff,
    0x7c01,
    0x00ff_ffff,
    0x3f00_0000,
    0x3f80_0000,
    0xbfc0_0000,
    0x4020_0000,
    0x477f_f000,
    0x4f00_0000,
    0x4f7f_ffff,
    0x4f80_0000,
    0xcf00_0000,
    0x7f80_0000,
    0xff80_0000,
    0x7fc0_0001,
    0xff80_0001,
    0x7fff_ffff,
    0x8000_0000,
    0xffff_fffe,
    0xffff_ffff,
];

/// Uniform registers that hold the numbers 0 to 16, before those of [`AWKWARD`].
const SMALL: u16 = 17;
const CONSTANTS: u16 = SMALL + AWKWARD.len() as u16;
const UNIFORMS: u16 = CONSTANTS + 3;
/// Register 0 is the lane's index and is never written. The loop counters follow it.
const INDEX: Operand = Operand::Reg(Reg(0));
const DEPTH: u16 = 3;
const INPUTS: u16 = 1 + DEPTH + 3;

/// Vertex programs for three sets: one of two buffers, one of two texel buffers, and one of two
/// samplers.
pub fn programs() -> impl Strategy<Value = Program> {
    Just(()).prop_perturb(|(), rng| Generator::new(rng).program())
}

struct Generator {
    rng: TestRng,
    registers: u16,
    /// How rare memory accesses and wild jumps are, and the operations to choose from.
    calm: u32,
    operations: &'static [AluOp],
    code: Vec<Instruction>,
}

impl Generator {
    fn new(rng: TestRng) -> Self {
        use AluOp::*;
        let mut this = Self { rng, registers: 0, calm: 0, operations: &[], code: Vec::new() };
        let floats =
            &[Move, Move, Select, FAdd, FMul, FDiv, FMulAdd, FMulSub, FSqrt, FMin, FMax, FLess, Xor, And];
        this.registers = INPUTS + this.pick(&[2, 6, 12, 40]);
        this.calm = this.pick(&[3, 8, 40]);
        this.operations = this.pick(&[AluOp::ALL, floats, &[IAdd, Xor, IMul, ISub, Move, ULess, Select]]);
        this
    }

    fn below(&mut self, count: u32) -> u32 {
        self.rng.next_u32() % count
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    fn maybe<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.below(3) != 0).then(|| make(self))
    }

    fn destination(&mut self) -> Reg {
        Reg(1 + DEPTH + self.below((self.registers - 1 - DEPTH).into()) as u16)
    }

    fn uniform(&mut self) -> Operand {
        Operand::Uniform(self.below(UNIFORMS.into()) as u16)
    }

    fn operand(&mut self) -> Operand {
        if self.below(4) == 0 {
            self.uniform()
        } else {
            Operand::Reg(Reg(self.below(self.registers.into()) as u16))
        }
    }

    fn alu(&mut self, op: AluOp, dst: Reg, a: Operand, b: Operand) -> Operand {
        let src = [a, b, self.operand()];
        self.code.push(Instruction::Alu { op, dst, src });
        Operand::Reg(dst)
    }

    fn derived(&mut self, op: AluOp, a: Operand, small: &[u16]) -> Operand {
        let (dst, b) = (self.destination(), Operand::Uniform(self.pick(small)));
        self.alu(op, dst, a, b)
    }

    /// One of an array of two descriptors, which may differ between lanes.
    fn element(&mut self) -> Option<Operand> {
        let any = self.operand();
        match self.below(8) {
            0 => Some(self.derived(AluOp::And, any, &[1])),
            1..4 => Some(Operand::Uniform(1)),
            _ => None,
        }
    }

    fn location(&mut self, writable: bool) -> Location {
        let (any, element) = (self.operand(), self.element());
        let buffer = Space::Buffer(Resource { slot: 0, element });
        let spaces = [buffer, buffer, Space::Shared, Space::Scratch, Space::PushConstants, Space::Table];
        let space = self.pick(&spaces[..if writable { 4 } else { 6 }]);
        let base = match self.below(8) {
            0 => None,
            1 => Some(any),
            2..4 => Some(self.derived(AluOp::And, any, &[7, 12, 16])),
            4 => Some(self.derived(AluOp::UShr, any, &[0, 1, 3])),
            _ => Some(self.derived(AluOp::IMul, INDEX, &[1, 4, 4, 4, 8, 12, 16])),
        };
        // The base may have taken the element's register.
        let space = if element.is_some() && element == base { Space::Shared } else { space };
        Location { space, base, offset: self.pick(&[0, 0, 0, 1, 4, 16, 36, 240, 4u32.wrapping_neg()]) }
    }

    fn components<T>(&mut self, make: fn(&mut Self) -> T) -> [Option<T>; 4] {
        let present = self.pick(&[1, 1, 1, 1, 3, 7, 15, 2, 5, 12, 11, 0]);
        [0, 1, 2, 3].map(|component| (present >> component & 1 != 0).then(|| make(self)))
    }

    fn image(&mut self) -> ImageInstruction {
        let ops = [
            ImageOp::Sample(Lod::Gradients),
            ImageOp::Sample(Lod::Implicit),
            ImageOp::Gather(2),
            ImageOp::Read,
            ImageOp::QuerySize,
            ImageOp::Write,
            ImageOp::Atomic(AtomicOp::Or),
        ];
        let mut image = ImageInstruction::new(
            self.pick(&ops),
            self.pick(Dimension::ALL),
            Resource { slot: 1, element: self.element() },
        );
        image.sampler = self.maybe(|this| Resource { slot: 2, element: this.element() });
        image.dst = self.components(Self::destination);
        let singles = [&mut image.lod, &mut image.sample, &mut image.reference];
        let arrays = [
            &mut image.coordinates[..],
            &mut image.offset,
            image.gradients.as_flattened_mut(),
            &mut image.data,
        ];
        for source in singles.into_iter().chain(arrays.into_iter().flatten()) {
            *source = self.maybe(Self::operand);
        }
        image
    }

    fn unusual(&mut self) -> Instruction {
        let (dst, a, b) = (self.destination(), self.operand(), self.operand());
        let width = self.pick(&[Width::Byte, Width::Half, Width::Word, Width::Word, Width::Word]);
        let scan = self.pick(&[Scan::Inclusive, Scan::Exclusive, Scan::Cluster(1), Scan::Cluster(3)]);
        let across = [
            LaneOp::DerivativeX,
            LaneOp::DerivativeY,
            LaneOp::Shuffle,
            LaneOp::Ballot,
            LaneOp::Reduce(AluOp::FAdd, scan),
        ];
        match self.below(22) {
            0..8 => Instruction::Load {
                from: self.location(false),
                width,
                dst: self.components(Self::destination),
            },
            8..12 => {
                Instruction::Store { to: self.location(true), width, src: self.components(Self::operand) }
            }
            12 => Instruction::Atomic {
                op: self.pick(AtomicOp::ALL),
                at: self.location(true),
                dst,
                value: a,
                compare: self.maybe(|_| b),
            },
            13 => Instruction::BufferSize { dst, buffer: Resource { slot: 0, element: None } },
            14 => Instruction::Fence,
            15..17 => Instruction::Image(Box::new(self.image())),
            20 => Instruction::Double {
                op: self.pick(DoubleOp::ALL),
                dst: [Some(dst), self.maybe(Self::destination)],
                src: [(); 3].map(|()| [self.operand(), self.operand()]),
            },
            21 => Instruction::WideAtomic {
                op: self.pick(AtomicOp::ALL),
                at: self.location(true),
                dst: [Some(dst), self.maybe(Self::destination)],
                value: [a, b],
                compare: [b, a],
            },
            _ => Instruction::Lanes { op: self.pick(&across), dst, a, b },
        }
    }

    /// A branch or a jump, whose target is still to be set.
    fn leap(&mut self, conditional: bool) -> usize {
        let (any, when) = (self.operand(), self.below(2) == 0);
        let condition = match self.below(4) {
            0 => any,
            1 => self.derived(AluOp::ULess, INDEX, &[3, 8, 16]),
            _ => self.derived(AluOp::And, any, &[1, 2, 9]),
        };
        self.code.push(if conditional {
            Instruction::Branch { condition, when, target: 0 }
        } else {
            Instruction::Jump { target: 0 }
        });
        self.code.len() - 1
    }

    fn aim(&mut self, leap: usize, at: usize) {
        if let Instruction::Jump { target } | Instruction::Branch { target, .. } = &mut self.code[leap] {
            *target = at as u32;
        }
    }

    /// A loop of a few trips, which may differ between lanes and may be cut short.
    fn repeat(&mut self, depth: u16, wild: &mut Vec<usize>) {
        let (counter, trips, any) = (Reg(1 + depth), Operand::Uniform(3), self.operand());
        let start = self.pick(&[trips, trips, any]);
        self.alu(AluOp::And, counter, start, trips);
        let top = self.code.len();
        self.statements(depth + 1, wild);
        let exit = (self.below(3) == 0).then(|| self.leap(true));
        self.statements(depth + 1, wild);
        let left = self.alu(AluOp::ISub, counter, Operand::Reg(counter), Operand::Uniform(1));
        let dst = self.destination();
        let condition = self.alu(AluOp::SLess, dst, Operand::Uniform(0), left);
        self.code.push(Instruction::Branch { condition, when: true, target: top as u32 });
        exit.into_iter().for_each(|exit| self.aim(exit, self.code.len()));
    }

    fn choose(&mut self, depth: u16, wild: &mut Vec<usize>) {
        let mut leap = self.leap(true);
        self.statements(depth + 1, wild);
        if self.below(8) == 0 {
            let end = self.pick(&[0, 1]);
            self.code.push([Instruction::End, Instruction::Kill][end].clone());
        } else if self.below(2) == 0 {
            let otherwise = std::mem::replace(&mut leap, self.leap(false));
            self.aim(otherwise, self.code.len());
            self.statements(depth + 1, wild);
        }
        self.aim(leap, self.code.len());
    }

    fn statements(&mut self, depth: u16, wild: &mut Vec<usize>) {
        for _ in 0..self.below(if depth == 0 { 40 } else { 8 }) {
            let (op, dst, a, b) =
                (self.pick(self.operations), self.destination(), self.operand(), self.operand());
            match self.below(14) {
                0 if depth < DEPTH => self.repeat(depth, wild),
                1 if depth < DEPTH => self.choose(depth, wild),
                2 if self.below(self.calm) == 0 => wild.push(self.leap(true)),
                3 => {
                    let (a, b) = (self.uniform(), self.uniform());
                    self.alu(op, dst, a, b);
                }
                _ if self.below(self.calm) == 0 => {
                    let instruction = self.unusual();
                    self.code.push(instruction);
                }
                _ => _ = self.alu(op, dst, a, b),
            }
        }
    }

    fn program(mut self) -> Program {
        let mut wild = Vec::new();
        self.statements(0, &mut wild);
        self.code.push(Instruction::End);
        for leap in wild {
            let first = self.pick(&[0, leap + 1, leap + 1]);
            let at = first + self.below((self.code.len() - first) as u32) as usize;
            self.aim(leap, at);
        }
        let slot = |kind, set, stride| ResourceSlot { kind, set, offset: 0, stride, count: 2, dynamic: None };
        let from = Location { space: Space::PushConstants, base: None, offset: 8 };
        let dst = [0, 1, 2, 3].map(|index| (index < 3).then_some(Reg(CONSTANTS + index)));
        Program {
            registers: self.registers,
            uniforms: UNIFORMS,
            scratch_bytes: self.pick(&[0, 24, 256, 8192]),
            inputs: (0..INPUTS as u8).map(|slot| Input::Attribute { slot }).collect(),
            outputs: (0..self.below(12) as u8)
                .map(|slot| (Output::Varying { slot }, self.operand()))
                .collect(),
            resources: vec![
                slot(ResourceKind::Buffer, 0, 12),
                slot(ResourceKind::TexelBuffer, 1, 4),
                slot(ResourceKind::Sampler, 2, 4),
            ],
            constants: (0..SMALL.into()).chain(AWKWARD).collect(),
            table: AWKWARD.to_vec(),
            preamble: vec![Instruction::Load { from, width: Width::Word, dst }],
            code: self.code,
            ..Program::empty(Stage::Vertex)
        }
    }
}

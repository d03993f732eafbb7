//! Arithmetic and cross-lane operations in AVX2. A NaN result is left as the host makes it.

use super::Lowering;
use crate::isa::{AluOp, LaneOp};
use crate::shader::native::analysis::Source;
use crate::shader::native::ir::{Kind, Var};
use crate::shader::native::vex::Vex;

/// The host instruction that does just what `op` does.
fn direct(op: AluOp) -> Option<Vex> {
    Some(match op {
        AluOp::And => Vex::AND,
        AluOp::Or => Vex::OR,
        AluOp::Xor => Vex::XOR,
        AluOp::Shl => Vex::SHL,
        AluOp::UShr => Vex::USHR,
        AluOp::SShr => Vex::SSHR,
        AluOp::IAdd => Vex::ADD,
        AluOp::ISub => Vex::SUB,
        AluOp::IMul => Vex::MUL,
        AluOp::UMin => Vex::UMIN,
        AluOp::UMax => Vex::UMAX,
        AluOp::SMin => Vex::SMIN,
        AluOp::SMax => Vex::SMAX,
        AluOp::IEqual => Vex::EQUAL,
        AluOp::FAdd => Vex::FADD,
        AluOp::FSub => Vex::FSUB,
        AluOp::FMul => Vex::FMUL,
        AluOp::FDiv => Vex::FDIV,
        AluOp::FSqrt => Vex::FSQRT,
        AluOp::FMin => Vex::FMIN,
        AluOp::FMax => Vex::FMAX,
        AluOp::FRoundEven => Vex::FROUND_EVEN,
        AluOp::FFloor => Vex::FFLOOR,
        AluOp::FCeil => Vex::FCEIL,
        AluOp::FTrunc => Vex::FTRUNC,
        AluOp::FEqual => Vex::FEQUAL,
        AluOp::FNotEqual => Vex::FNOT_EQUAL,
        AluOp::FLess => Vex::FLESS,
        AluOp::FLessEqual => Vex::FLESS_EQUAL,
        AluOp::FToS => Vex::FLOAT_TO_INT,
        AluOp::SToF => Vex::INT_TO_FLOAT,
        _ => return None,
    })
}

impl Lowering<'_> {
    /// `known` is what the `sources` stand for.
    pub(super) fn arithmetic(&mut self, op: AluOp, sources: &[Var], known: &[Source]) -> Var {
        if let Some(vex) = direct(op) {
            return self.compute(Kind::Vex(vex), sources);
        }
        let (a, b) = (sources[0], sources[sources.len() - 1]);
        match op {
            AluOp::Move => a,
            AluOp::Select => self.compute(Kind::Blend, sources),
            AluOp::AndNot => self.binary(Vex::NOT_AND, b, a),
            AluOp::FMulAdd => self.compute(Kind::Fused(Vex::MUL_ADD), sources),
            AluOp::FNegMulAdd => self.compute(Kind::Fused(Vex::NEG_MUL_ADD), sources),
            AluOp::FMulSub => self.compute(Kind::Fused(Vex::MUL_SUB), sources),
            AluOp::SLess => self.binary(Vex::GREATER, b, a),
            AluOp::SLessEqual => self.is_least(Vex::SMIN, a, b),
            AluOp::ULessEqual => self.is_least(Vex::UMIN, a, b),
            AluOp::ULess => self.unsigned_less(a, b, known[1]),
            AluOp::INotEqual => {
                let equal = self.binary(Vex::EQUAL, a, b);
                self.with_constant(Vex::XOR, equal, u32::MAX)
            }
            AluOp::UMulHigh => self.high_product(Vex::UMUL_WIDE, a, b),
            AluOp::SMulHigh => self.high_product(Vex::SMUL_WIDE, a, b),
            AluOp::UDiv => self.unsigned_quotient(a, b),
            AluOp::SDiv => self.signed_quotient(a, b),
            AluOp::BitCount => self.bit_count(a),
            AluOp::BitReverse => self.bit_reverse(a),
            AluOp::LeadingZeros => self.leading_zeros(a),
            AluOp::FToU => self.float_to_unsigned(a),
            AluOp::UToF => self.unsigned_to_float(a),
            AluOp::FToHalf => self.float_to_half(a),
            AluOp::HalfToF => self.half_to_float(a),
            _ => unreachable!("{op:?} is one host instruction"),
        }
    }

    fn is_least(&mut self, min: Vex, a: Var, b: Var) -> Var {
        let least = self.binary(min, a, b);
        self.binary(Vex::EQUAL, least, a)
    }

    fn unsigned_less(&mut self, a: Var, b: Var, known: Source) -> Var {
        if let Source::Constant(bound @ 1..) = known {
            let last = self.constant(bound - 1);
            return self.is_least(Vex::UMIN, a, last);
        }
        let [a, b] = [a, b].map(|value| self.with_constant(Vex::XOR, value, 1 << 31));
        self.binary(Vex::GREATER, b, a)
    }

    /// `multiply` makes 64-bit products of the even lanes.
    fn high_product(&mut self, multiply: Vex, a: Var, b: Var) -> Var {
        const ODD_TO_EVEN: Vex = Vex::SHUFFLE.with(0b11_11_01_01);
        let even = self.binary(multiply, a, b);
        let even = self.unary(ODD_TO_EVEN, even);
        let [a, b] = [a, b].map(|value| self.unary(ODD_TO_EVEN, value));
        let odd = self.binary(multiply, a, b);
        self.binary(Vex::PICK.with(0b1010_1010), even, odd)
    }

    /// Divides as doubles, which is exact. A word below the exponent of 2^52 is that plus the word.
    fn unsigned_quotient(&mut self, a: Var, b: Var) -> Var {
        let (zero, exponent) = (self.constant(0), self.constant(0x4330_0000));
        let bias = self.binary(Vex::LOW_WORDS, zero, exponent);
        let [low, high] = [Vex::LOW_WORDS, Vex::HIGH_WORDS].map(|half| {
            let [a, b] = [a, b].map(|value| {
                let biased = self.binary(half, value, exponent);
                self.binary(Vex::DOUBLE_SUB, biased, bias)
            });
            let quotient = self.binary(Vex::DOUBLE_DIV, a, b);
            let whole = self.unary(Vex::DOUBLE_FLOOR, quotient);
            self.binary(Vex::DOUBLE_ADD, whole, bias)
        });
        // Division by zero gives an infinity or the default NaN, whose low words are zero.
        self.binary(Vex::SHUFFLE_TWO.with(0b10_00_10_00), low, high)
    }

    fn signed_quotient(&mut self, a: Var, b: Var) -> Var {
        let [dividend, divisor] = [a, b].map(|value| self.unary(Vex::ABS, value));
        let magnitude = self.unsigned_quotient(dividend, divisor);
        [a, b].into_iter().fold(magnitude, |quotient, sign| self.binary(Vex::SIGN, quotient, sign))
    }

    /// The fields that `mask` selects, and the fields `bits` above them moved down to them.
    fn fields(&mut self, value: Var, bits: u32, mask: u32) -> [Var; 2] {
        let upper = self.with_constant(Vex::USHR, value, bits);
        [value, upper].map(|value| self.with_constant(Vex::AND, value, mask))
    }

    fn bit_count(&mut self, mut value: Var) -> Var {
        for (bits, mask) in [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f)] {
            let [lower, upper] = self.fields(value, bits, mask);
            value = self.binary(Vex::ADD, lower, upper);
        }
        let sums = self.with_constant(Vex::MUL, value, 0x0101_0101);
        self.with_constant(Vex::USHR, sums, 24)
    }

    fn bit_reverse(&mut self, mut value: Var) -> Var {
        for (bits, mask) in
            [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f), (8, 0x00ff_00ff), (16, 0xffff)]
        {
            let [lower, upper] = self.fields(value, bits, mask);
            let raised = self.with_constant(Vex::SHL, lower, bits);
            value = self.binary(Vex::OR, raised, upper);
        }
        value
    }

    /// Reads the exponent of the value as a float, with the bit below the highest cleared so that
    /// it cannot round up.
    fn leading_zeros(&mut self, value: Var) -> Var {
        let below = self.with_constant(Vex::USHR, value, 1);
        let sparse = self.binary(Vex::NOT_AND, below, value);
        let float = self.unsigned_to_float(sparse);
        let exponent = self.with_constant(Vex::USHR, float, 23);
        let top = self.constant(127 + 31);
        let zeros = self.binary(Vex::SUB, top, exponent);
        self.with_constant(Vex::UMIN, zeros, 32)
    }

    fn float_to_unsigned(&mut self, value: Var) -> Var {
        let value = self.with_constant(Vex::FMAX, value, 0);
        let low = self.unary(Vex::FLOAT_TO_INT, value);
        let reduced = self.with_constant(Vex::FSUB, value, 2_147_483_648f32.to_bits());
        let excess = self.unary(Vex::FLOAT_TO_INT, reduced);
        // The first conversion gives just the top bit from 2^31 on, and the second from 2^32 on.
        let high = self.binary(Vex::OR, low, excess);
        let overflow = self.with_constant(Vex::SSHR, excess, 31);
        let high = self.binary(Vex::OR, high, overflow);
        self.blend(low, high, low)
    }

    fn unsigned_to_float(&mut self, value: Var) -> Var {
        let high = self.with_constant(Vex::USHR, value, 16);
        let low = self.with_constant(Vex::AND, value, 0xffff);
        let [high, low] = [high, low].map(|half| self.unary(Vex::INT_TO_FLOAT, half));
        let scale = self.constant(65_536f32.to_bits());
        self.compute(Kind::Fused(Vex::MUL_ADD), &[high, scale, low])
    }

    fn float_to_half(&mut self, value: Var) -> Var {
        let value = self.one_nan(value);
        let halves = self.unary(Vex::FLOAT_TO_HALF, value);
        self.unary(Vex::WIDEN_HALVES, halves)
    }

    fn half_to_float(&mut self, value: Var) -> Var {
        let low = self.with_constant(Vex::AND, value, 0xffff);
        let packed = self.binary(Vex::PACK_HALVES, low, low);
        let halves = self.unary(Vex::PERMUTE_PAIRS.with(0b10_00), packed);
        let float = self.unary(Vex::HALF_TO_FLOAT, halves);
        self.one_nan(float)
    }

    pub(super) fn across(&mut self, op: LaneOp, a: Var, b: Var) -> Var {
        match op {
            LaneOp::DerivativeX => self.derivative(a, [0b10_10_00_00, 0b11_11_01_01, 0b01_00_11_10]),
            LaneOp::DerivativeY => self.derivative(a, [0b01_00_01_00, 0b11_10_11_10, 0b10_11_00_01]),
            LaneOp::Shuffle => {
                let [is_running, value] = [self.running, a].map(|from| self.binary(Vex::PERMUTE, b, from));
                self.blend(is_running, value, a)
            }
            LaneOp::Ballot | LaneOp::Reduce(..) => unreachable!("the interpreter runs {op:?}"),
        }
    }

    /// The shuffles of a quad give each lane the two ends of its difference, and the lane beside it.
    fn derivative(&mut self, value: Var, shuffles: [u8; 3]) -> Var {
        let [low, high, beside] = shuffles.map(|order| Vex::SHUFFLE.with(order));
        let [has_low, has_high] = [low, high].map(|end| self.unary(end, self.running));
        let is_whole = self.binary(Vex::AND, has_low, has_high);
        let [low, high] = [low, high].map(|end| self.unary(end, value));
        let difference = self.binary(Vex::FSUB, high, low);
        let zero = self.constant(0);
        let own = self.blend(is_whole, difference, zero);
        let other = self.unary(beside, own);
        self.blend(is_whole, own, other)
    }
}

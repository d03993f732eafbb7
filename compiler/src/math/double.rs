//! 64-bit floats, as pairs of words. Their arithmetic is neither simplified nor fused.

use vkseu_device::isa::{AluOp, DoubleOp};

use super::{Int, Real};
use crate::builder::Builder;
use crate::ir::{Op, Value};

/// Of the high word.
const FRACTION_BITS: u32 = 20;
const EXPONENT: u32 = 0x7ff << FRACTION_BITS;
const BIAS: u32 = 1023;

#[derive(Clone, Copy)]
pub struct Double {
    low: Value,
    high: Value,
}

impl Double {
    fn of(value: f64) -> Self {
        Self::from_bits(Int::constant(64, value.to_bits()))
    }

    fn from_bits(Int { low, high, .. }: Int) -> Self {
        Self { low, high }
    }

    fn bits(self) -> Int {
        Int { bits: 64, low: self.low, high: self.high }
    }

    fn apply(b: &Builder, op: DoubleOp, args: &[Self]) -> Self {
        let words = Vec::from_iter(args.iter().flat_map(|arg| [arg.low, arg.high]));
        let [low, high, ..] = b.emit(Op::Double(op), &words);
        Self { low, high }
    }

    /// A 32-bit float that rounds to a half, in any mode, as this does: it is rounded to odd (Boldo and
    /// Melquiond, "Emulation of FMA and correctly rounded sums", 2008).
    pub fn narrowed(self, b: &Builder) -> Value {
        let (reals, nearest) = (b.reals::<Self>(), self.encode(b, 32));
        let back = Self::decode(b, nearest);
        // A true comparison is minus one.
        let truncated = b.iadd(nearest.low, reals.fless(reals.fabs(self), reals.fabs(back)));
        b.or(truncated, b.and(Self::compare(b, AluOp::FNotEqual, self, back), 1))
    }
}

impl Real for Double {
    fn constant(value: f32) -> Self {
        Self::of(value.into())
    }

    fn decode(b: &Builder, bits: Int) -> Self {
        if bits.is_wide() {
            return Self::from_bits(bits);
        }
        Self::apply(b, DoubleOp::FromSingle, &[Self { low: Value::decode(b, bits), high: Value::ZERO }])
    }

    fn encode(self, b: &Builder, bits: u32) -> Int {
        match bits {
            16 => self.narrowed(b).encode(b, bits),
            64 => self.bits(),
            _ => Int::word(Self::apply(b, DoubleOp::ToSingle, &[self]).low),
        }
    }

    fn compute(b: &Builder, op: AluOp, args: &[Self]) -> Self {
        let reals = b.reals::<Self>();
        let op = match op {
            AluOp::FMin => return reals.select(reals.fless(args[0], args[1]), args[0], args[1]),
            AluOp::FMax => return reals.select(reals.fless(args[1], args[0]), args[0], args[1]),
            AluOp::FNegMulAdd => return reals.fma(reals.fneg(args[0]), args[1], args[2]),
            AluOp::FAdd => DoubleOp::Add,
            AluOp::FSub => DoubleOp::Sub,
            AluOp::FMul => DoubleOp::Mul,
            AluOp::FDiv => DoubleOp::Div,
            AluOp::FMulAdd => DoubleOp::MulAdd,
            AluOp::FSqrt => DoubleOp::Sqrt,
            AluOp::FFloor => DoubleOp::Floor,
            AluOp::FCeil => DoubleOp::Ceil,
            AluOp::FTrunc => DoubleOp::Trunc,
            AluOp::FRoundEven => DoubleOp::RoundEven,
            other => unreachable!("no formula applies {other:?} to 64-bit floats"),
        };
        Self::apply(b, op, args)
    }

    fn compare(b: &Builder, op: AluOp, x: Self, y: Self) -> Value {
        let op = match op {
            AluOp::FEqual => DoubleOp::Equal,
            AluOp::FNotEqual => DoubleOp::NotEqual,
            AluOp::FLess => DoubleOp::Less,
            AluOp::FLessEqual => DoubleOp::LessEqual,
            other => unreachable!("{other:?} does not compare floats"),
        };
        Self::apply(b, op, &[x, y]).low
    }

    fn from_int(b: &Builder, int: Int, signed: bool) -> Self {
        let op = if signed { DoubleOp::FromSigned } else { DoubleOp::FromUnsigned };
        Self::apply(b, op, &[Self::from_bits(b.resize(int, 64, signed))])
    }

    fn to_int(self, b: &Builder, bits: u32, signed: bool) -> Int {
        let op = if signed { DoubleOp::ToSigned } else { DoubleOp::ToUnsigned };
        b.resize(Self::apply(b, op, &[self]).bits(), bits, signed)
    }

    fn is_infinite(self, b: &Builder) -> Value {
        b.and(b.equal(b.fabs(self.high), EXPONENT), b.equal(self.low, 0))
    }

    fn split_exponent(self, b: &Builder) -> (Self, Value) {
        const LIFT: u32 = 64;
        let (reals, is_tiny) = (b.reals::<Self>(), b.equal(b.and(self.high, EXPONENT), 0));
        let normal = reals.select(is_tiny, reals.fmul(self, Self::constant((1u128 << LIFT) as f32)), self);
        let exponent = b.ushr(b.and(normal.high, EXPONENT), FRACTION_BITS);
        let significand = normal.with_top(b.or(b.and(normal.high, !EXPONENT), Self::of(0.5).high));
        let (is_zero, bias) = (b.equal(exponent, 0), b.select(is_tiny, BIAS - 1 + LIFT, BIAS - 1));
        (reals.select(is_zero, self, significand), b.and_not(b.isub(exponent, bias), is_zero))
    }

    fn scale(self, b: &Builder, exponent: Value) -> Self {
        let factor = |step| Self { low: Value::ZERO, high: b.shl(b.iadd(step, BIAS), FRACTION_BITS) };
        b.scaling_steps(exponent, BIAS).into_iter().fold(self, |x, step| b.reals().fmul(x, factor(step)))
    }

    fn top(self) -> Value {
        self.high
    }

    fn with_top(self, high: Value) -> Self {
        Self { high, ..self }
    }

    fn zip(self, other: Self, combine: impl Fn(Value, Value) -> Value) -> Self {
        Self { low: combine(self.low, other.low), high: combine(self.high, other.high) }
    }
}

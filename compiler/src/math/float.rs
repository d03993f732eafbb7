//! The functions that take 32-bit floats apart or pack them.

use vkseu_device::isa::AluOp;

use super::integer::Int;
use crate::builder::Builder;
use crate::ir::{SIGN, Value, float};

pub(super) const FRACTION_BITS: u32 = 23;
pub(super) const BIAS: u32 = 127;
const EXPONENT: u32 = 0xff << FRACTION_BITS;

/// How floats are packed in a word.
#[derive(Clone, Copy)]
pub enum Packing {
    Half,
    Normalized { bits: u32, signed: bool },
}

impl Packing {
    fn bits(self) -> u32 {
        if let Self::Normalized { bits, .. } = self { bits } else { 16 }
    }

    /// The integer that stands for one, and the least float.
    fn range(bits: u32, signed: bool) -> (Value, Value) {
        (float(((1u32 << (bits - u32::from(signed))) - 1) as f32), float(if signed { -1.0 } else { 0.0 }))
    }
}

impl Builder {
    /// For an exponent in the normal range.
    pub(super) fn power_of_two(&self, exponent: Value) -> Value {
        self.shl(self.iadd(exponent, BIAS), FRACTION_BITS)
    }

    /// A value that is not negative, with the sign of another.
    pub(super) fn with_sign(&self, magnitude: Value, sign: Value) -> Value {
        self.xor(magnitude, self.and(sign, SIGN))
    }

    /// The significand, from a half up to one, and the exponent. A denormal counts as zero.
    pub fn split_exponent(&self, x: Value) -> (Value, Value) {
        let exponent = self.and(x, EXPONENT);
        let is_zero = self.equal(exponent, 0);
        let significand =
            self.select(is_zero, self.and(x, SIGN), self.or(self.and(x, !EXPONENT), float(0.5)));
        (significand, self.and_not(self.isub(self.ushr(exponent, FRACTION_BITS), BIAS - 1), is_zero))
    }

    /// Three exponents of normal floats, whose sum is `exponent` or takes any float to zero or
    /// infinity. The largest comes last, so that a denormal result is rounded once.
    pub(super) fn scaling_steps(&self, exponent: Value, bias: u32) -> [Value; 3] {
        let mut rest = exponent;
        let mut steps = [(); 3].map(|()| {
            let step = self.alu(AluOp::SMax, &[rest, 1u32.wrapping_sub(bias).into()]);
            let step = self.alu(AluOp::SMin, &[step, bias.into()]);
            rest = self.isub(rest, step);
            step
        });
        steps.reverse();
        steps
    }

    /// `x` times two to the `exponent`.
    pub fn scale(&self, x: Value, exponent: Value) -> Value {
        let steps = self.scaling_steps(exponent, BIAS);
        steps.into_iter().fold(x, |x, step| self.fmul(x, self.power_of_two(step)))
    }

    /// The nearest half, or zero if that is denormal.
    pub fn quantize(&self, x: Value) -> Value {
        let rounded = self.half_to_float(self.float_to_half(x));
        let tiny = self.fless(self.fabs(rounded), float(half::f16::MIN_POSITIVE.to_f32()));
        self.select(tiny, self.and(x, SIGN), rounded)
    }

    pub fn float_to_half_towards_zero(&self, x: Value) -> Value {
        let nearest = self.float_to_half(x);
        self.iadd(nearest, self.fless(self.fabs(x), self.fabs(self.half_to_float(nearest))))
    }

    pub fn pack(&self, packing: Packing, components: &[Value]) -> Value {
        let encode = |x| match packing {
            Packing::Half => self.float_to_half(x),
            Packing::Normalized { bits, signed } => {
                let (one, least) = Packing::range(bits, signed);
                let scaled = self.fmul(self.reals().clamp(x, least, float(1.0)), one);
                self.float_to_int(self.alu(AluOp::FRoundEven, &[scaled]), bits, true).low
            }
        };
        let placed = components.iter().zip(0..).map(|(&x, n)| self.shl(encode(x), n * packing.bits()));
        placed.fold(Value::ZERO, |word, field| self.or(word, field))
    }

    pub fn unpack(&self, packing: Packing, word: Value) -> Vec<Value> {
        let bits = packing.bits();
        let decode = |n: u32| match packing {
            Packing::Half => self.half_to_float(self.ushr(word, n * bits)),
            Packing::Normalized { signed, .. } => {
                let (one, least) = Packing::range(bits, signed);
                let field = self.resize(Int::word(self.ushr(word, n * bits)), bits, false);
                let x = self.fdiv(self.int_to_float(field, signed), one);
                if signed { self.fmax(x, least) } else { x }
            }
        };
        (0..32 / bits).map(decode).collect()
    }
}

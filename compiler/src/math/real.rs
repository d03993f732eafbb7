//! Formulas that are the same for floats of 32 and of 64 bits.

use std::marker::PhantomData;

use vkseu_device::isa::AluOp;

use super::Int;
use crate::builder::Builder;
use crate::ir::{SIGN, Value, float};

/// A float that the device computes with: a [`Value`] of 32 bits, or a [`Double`](super::Double).
pub trait Real: Copy {
    fn constant(value: f32) -> Self;
    /// From the bits of a float of any width.
    fn decode(b: &Builder, bits: Int) -> Self;
    /// Rounds to the bits of a float of any width.
    fn encode(self, b: &Builder, bits: u32) -> Int;
    /// One of the device's float operations, at this width.
    fn compute(b: &Builder, op: AluOp, args: &[Self]) -> Self;
    /// One of the device's float comparisons, at this width.
    fn compare(b: &Builder, op: AluOp, x: Self, y: Self) -> Value;
    fn from_int(b: &Builder, int: Int, signed: bool) -> Self;
    fn to_int(self, b: &Builder, bits: u32, signed: bool) -> Int;
    fn is_infinite(self, b: &Builder) -> Value;
    /// The significand, from a half up to one, and the exponent.
    fn split_exponent(self, b: &Builder) -> (Self, Value);
    /// Multiplies by two to the `exponent`.
    fn scale(self, b: &Builder, exponent: Value) -> Self;
    /// The word that holds the sign.
    fn top(self) -> Value;
    fn with_top(self, top: Value) -> Self;
    /// Combines the words of two floats in pairs.
    fn zip(self, other: Self, combine: impl Fn(Value, Value) -> Value) -> Self;
}

/// Halves are computed in 32 bits.
impl Real for Value {
    fn constant(value: f32) -> Self {
        float(value)
    }

    fn decode(b: &Builder, bits: Int) -> Self {
        match bits.bits {
            16 => b.half_to_float(bits.low),
            64 => super::Double::decode(b, bits).encode(b, 32).low,
            _ => bits.low,
        }
    }

    fn encode(self, b: &Builder, bits: u32) -> Int {
        match bits {
            16 => Int { bits, ..Int::word(b.float_to_half(self)) },
            64 => super::Double::decode(b, Int::word(self)).encode(b, bits),
            _ => Int::word(self),
        }
    }

    fn compute(b: &Builder, op: AluOp, args: &[Self]) -> Self {
        b.alu(op, args)
    }

    fn compare(b: &Builder, op: AluOp, x: Self, y: Self) -> Value {
        b.alu(op, &[x, y])
    }

    fn from_int(b: &Builder, int: Int, signed: bool) -> Self {
        b.int_to_float(int, signed)
    }

    fn to_int(self, b: &Builder, bits: u32, signed: bool) -> Int {
        b.float_to_int(self, bits, signed)
    }

    fn is_infinite(self, b: &Builder) -> Value {
        b.equal(b.fabs(self), float(f32::INFINITY))
    }

    fn split_exponent(self, b: &Builder) -> (Self, Value) {
        b.split_exponent(self)
    }

    fn scale(self, b: &Builder, exponent: Value) -> Self {
        b.scale(self, exponent)
    }

    fn top(self) -> Value {
        self
    }

    fn with_top(self, top: Value) -> Self {
        top
    }

    fn zip(self, other: Self, combine: impl Fn(Value, Value) -> Value) -> Self {
        combine(self, other)
    }
}

/// A builder's arithmetic on floats of one width.
#[derive(Clone, Copy)]
pub struct Reals<'a, T>(&'a Builder, PhantomData<T>);

impl Builder {
    pub fn reals<T: Real>(&self) -> Reals<'_, T> {
        Reals(self, PhantomData)
    }
}

macro_rules! shorthand {
    ($($name:ident($($arg:ident),*) = $op:ident;)*) => {
        $(pub fn $name(self, $($arg: T),*) -> T {
            self.compute(AluOp::$op, &[$($arg),*])
        })*
    };
}

impl<T: Real> Reals<'_, T> {
    shorthand! {
        fadd(a, b) = FAdd;
        fsub(a, b) = FSub;
        fmul(a, b) = FMul;
        fdiv(a, b) = FDiv;
        fma(a, b, c) = FMulAdd;
        fnma(a, b, c) = FNegMulAdd;
        sqrt(a) = FSqrt;
        fmin(a, b) = FMin;
        fmax(a, b) = FMax;
        floor(a) = FFloor;
    }

    pub fn compute(self, op: AluOp, args: &[T]) -> T {
        T::compute(self.0, op, args)
    }

    pub fn fless(self, a: T, b: T) -> Value {
        T::compare(self.0, AluOp::FLess, a, b)
    }

    pub fn is_nan(self, x: T) -> Value {
        T::compare(self.0, AluOp::FNotEqual, x, x)
    }

    pub fn select(self, condition: Value, yes: T, no: T) -> T {
        yes.zip(no, |yes, no| self.0.select(condition, yes, no))
    }

    /// Zero where `condition` holds, and `x` elsewhere.
    pub fn zero_if(self, x: T, condition: Value) -> T {
        x.zip(x, |word, _| self.0.and_not(word, condition))
    }

    pub fn fneg(self, x: T) -> T {
        x.with_top(self.0.fneg(x.top()))
    }

    pub fn fabs(self, x: T) -> T {
        x.with_top(self.0.fabs(x.top()))
    }

    /// A value that is not negative, with the sign of another.
    fn with_sign(self, magnitude: T, sign: T) -> T {
        magnitude.with_top(self.0.xor(magnitude.top(), self.0.and(sign.top(), SIGN)))
    }

    /// `a * b + c`, fused unless the shader forbids contraction.
    pub fn multiply_add(self, a: T, b: T, c: T) -> T {
        if self.0.is_exact() { self.fadd(self.fmul(a, b), c) } else { self.fma(a, b, c) }
    }

    pub fn sign(self, x: T) -> T {
        let is_signed = T::compare(self.0, AluOp::FNotEqual, x, T::constant(0.0));
        let one = self.with_sign(T::constant(1.0), x);
        one.zip(one, |word, _| self.0.and(is_signed, word))
    }

    /// NaN becomes `least`.
    pub fn clamp(self, x: T, least: T, most: T) -> T {
        self.fmin(self.fmax(x, least), most)
    }

    /// `FMin` or `FMax` that gives the other operand if one is NaN.
    pub fn ignoring_nan(self, op: AluOp, a: T, b: T) -> T {
        self.select(self.is_nan(b), a, self.compute(op, &[a, b]))
    }

    /// `x` less a multiple of `y`, which `rounding` chooses.
    pub fn remainder(self, rounding: AluOp, x: T, y: T) -> T {
        self.fnma(self.compute(rounding, &[self.fdiv(x, y)]), y, x)
    }

    /// Gives `x` and `y` themselves at the ends.
    pub fn mix(self, x: T, y: T, weight: T) -> T {
        self.multiply_add(y, weight, self.fmul(x, self.fsub(T::constant(1.0), weight)))
    }

    pub fn smooth_step(self, from: T, to: T, x: T) -> T {
        let along = self.fdiv(self.fsub(x, from), self.fsub(to, from));
        let t = self.clamp(along, T::constant(0.0), T::constant(1.0));
        self.fmul(self.fmul(t, t), self.fma(t, T::constant(-2.0), T::constant(3.0)))
    }

    /// The fraction and the whole part, each with the sign of `x`.
    pub fn split_whole(self, x: T) -> (T, T) {
        let whole = self.compute(AluOp::FTrunc, &[x]);
        (self.with_sign(self.zero_if(self.fabs(self.fsub(x, whole)), x.is_infinite(self.0)), x), whole)
    }
}

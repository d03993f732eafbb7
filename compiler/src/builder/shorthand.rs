//! A method for each common operation, so that expansions read like formulas.

use vkseu_device::isa::{AluOp, LaneOp};

use super::Builder;
use crate::ir::{Op, SIGN, Value};

macro_rules! shorthand {
    ($($name:ident($($arg:ident),*) = $op:ident;)*) => {
        $(pub fn $name(&self, $($arg: impl Into<Value>),*) -> Value {
            self.alu(AluOp::$op, &[$($arg.into()),*])
        })*
    };
}

impl Builder {
    shorthand! {
        select(condition, yes, no) = Select;
        and(a, b) = And;
        or(a, b) = Or;
        xor(a, b) = Xor;
        and_not(a, b) = AndNot;
        shl(a, b) = Shl;
        ushr(a, b) = UShr;
        sshr(a, b) = SShr;
        iadd(a, b) = IAdd;
        isub(a, b) = ISub;
        imul(a, b) = IMul;
        equal(a, b) = IEqual;
        not_equal(a, b) = INotEqual;
        uless(a, b) = ULess;
        sless(a, b) = SLess;
        bit_count(a) = BitCount;
        leading_zeros(a) = LeadingZeros;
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
        fequal(a, b) = FEqual;
        fless(a, b) = FLess;
        float_to_signed(a) = FToS;
        signed_to_float(a) = SToF;
        float_to_half(a) = FToHalf;
        half_to_float(a) = HalfToF;
    }

    pub fn not(&self, a: Value) -> Value {
        self.xor(a, Value::TRUE)
    }

    pub fn fneg(&self, a: Value) -> Value {
        self.xor(a, SIGN)
    }

    pub fn fabs(&self, a: Value) -> Value {
        self.and(a, !SIGN)
    }

    pub fn is_nan(&self, a: Value) -> Value {
        self.alu(AluOp::FNotEqual, &[a, a])
    }

    pub fn lanes(&self, op: LaneOp, a: Value, b: impl Into<Value>) -> Value {
        self.number(Op::Lanes(op), &[a, b.into()])
    }
}

//! Arithmetic on 64-bit floats. Each value is a pair of registers, the low word first.
//!
//! IEEE 754 defines every result but a NaN's bits, so all hosts agree.

use super::NAN;

crate::field_enum! {
    /// An operation on the 64-bit sources `a`, `b` and `c` of one lane. A 32-bit source or result
    /// is the low word of its pair.
    pub enum DoubleOp {
        Add,
        Sub,
        Mul,
        Div,
        /// `a * b + c`, rounded once.
        MulAdd,
        Sqrt,
        Floor,
        Ceil,
        Trunc,
        RoundEven,
        Equal,
        /// True if the sources are unordered.
        NotEqual,
        Less,
        LessEqual,
        /// Rounds to the nearest even 32-bit float.
        ToSingle,
        FromSingle,
        /// Truncates to a 64-bit integer and saturates; zero for NaN.
        ToSigned,
        ToUnsigned,
        FromSigned,
        FromUnsigned,
    }
}

/// As with 32 bits, arithmetic gives one NaN, which is all ones.
fn double(value: f64) -> u64 {
    if value.is_nan() { u64::MAX } else { value.to_bits() }
}

fn truth(value: bool) -> u64 {
    if value { u32::MAX.into() } else { 0 }
}

impl DoubleOp {
    /// How many pairs the operation reads.
    pub const fn arity(self) -> usize {
        use DoubleOp::*;
        match self {
            MulAdd => 3,
            Add | Sub | Mul | Div | Equal | NotEqual | Less | LessEqual => 2,
            Sqrt | Floor | Ceil | Trunc | RoundEven => 1,
            ToSingle | FromSingle | ToSigned | ToUnsigned | FromSigned | FromUnsigned => 1,
        }
    }

    /// The result for one lane.
    #[inline(always)]
    pub fn evaluate(self, [a, b, c]: [u64; 3]) -> u64 {
        let (x, y, z) = (f64::from_bits(a), f64::from_bits(b), f64::from_bits(c));
        match self {
            Self::Add => double(x + y),
            Self::Sub => double(x - y),
            Self::Mul => double(x * y),
            Self::Div => double(x / y),
            Self::MulAdd => double(x.mul_add(y, z)),
            Self::Sqrt => double(x.sqrt()),
            Self::Floor => double(x.floor()),
            Self::Ceil => double(x.ceil()),
            Self::Trunc => double(x.trunc()),
            Self::RoundEven => double(x.round_ties_even()),
            Self::Equal => truth(x == y),
            Self::NotEqual => truth(x != y),
            Self::Less => truth(x < y),
            Self::LessEqual => truth(x <= y),
            Self::ToSingle => if x.is_nan() { NAN } else { (x as f32).to_bits() }.into(),
            Self::FromSingle => double(f32::from_bits(a as u32).into()),
            Self::ToSigned => x as i64 as u64,
            Self::ToUnsigned => x as u64,
            Self::FromSigned => (a as i64 as f64).to_bits(),
            Self::FromUnsigned => (a as f64).to_bits(),
        }
    }
}

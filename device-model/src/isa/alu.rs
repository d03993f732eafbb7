//! Arithmetic operations, each with the scalar definition that every faster path must match.
//!
//! There are no transcendental operations: the compiler builds them from these, so that they give
//! the same bits on every processor.

use half::f16;

/// The one NaN that float arithmetic produces. Hosts disagree on payloads, so none is kept.
pub const NAN: u32 = u32::MAX;

fn float(value: f32) -> u32 {
    if value.is_nan() { NAN } else { value.to_bits() }
}

fn truth(value: bool) -> u32 {
    if value { u32::MAX } else { 0 }
}

macro_rules! operations {
    (|$a:ident, $b:ident, $c:ident; $i:ident, $j:ident; $x:ident, $y:ident, $z:ident|
     $($(#[$doc:meta])* $name:ident / $arity:literal => $value:expr,)*) => {
        /// An operation on the sources `a`, `b` and `c` of one lane.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum AluOp { $($(#[$doc])* $name,)* }

        impl AluOp {
            /// Every operation, in opcode order.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// How many sources the operation reads.
            pub const fn arity(self) -> usize {
                match self { $(Self::$name => $arity,)* }
            }

            /// The result for one lane.
            #[inline(always)]
            pub fn evaluate(self, $a: u32, $b: u32, $c: u32) -> u32 {
                let ($i, $j) = ($a as i32, $b as i32);
                let [$x, $y, $z] = [$a, $b, $c].map(f32::from_bits);
                match self { $(Self::$name => $value,)* }
            }

            /// [`evaluate`](Self::evaluate) for eight lanes, in loops that compilers vectorise.
            #[inline(always)]
            #[allow(unused_variables, reason = "no operation reads every view of its sources")]
            pub fn evaluate_chunk(self, sources: &[[u32; 8]; 3]) -> [u32; 8] {
                let mut results = [0; 8];
                match self {$(
                    Self::$name => for (lane, result) in results.iter_mut().enumerate() {
                        let ($a, $b, $c) = (sources[0][lane], sources[1][lane], sources[2][lane]);
                        let ($i, $j) = ($a as i32, $b as i32);
                        let ($x, $y, $z) = (f32::from_bits($a), f32::from_bits($b), f32::from_bits($c));
                        *result = $value;
                    }
                )*}
                results
            }
        }
    };
}

operations! { |a, b, c; i, j; x, y, z|
    Move / 1 => a,
    /// `b` if the top bit of `a` is set, else `c`.
    Select / 3 => if i < 0 { b } else { c },
    And / 2 => a & b,
    Or / 2 => a | b,
    Xor / 2 => a ^ b,
    AndNot / 2 => a & !b,
    /// A shift by 32 or more moves every bit out.
    Shl / 2 => a.unbounded_shl(b),
    UShr / 2 => a.unbounded_shr(b),
    SShr / 2 => i.unbounded_shr(b) as u32,
    IAdd / 2 => a.wrapping_add(b),
    ISub / 2 => a.wrapping_sub(b),
    IMul / 2 => a.wrapping_mul(b),
    UMulHigh / 2 => ((u64::from(a) * u64::from(b)) >> 32) as u32,
    SMulHigh / 2 => ((i64::from(i) * i64::from(j)) >> 32) as u32,
    /// Division by zero gives zero.
    UDiv / 2 => a.checked_div(b).unwrap_or(0),
    SDiv / 2 => if j == 0 { 0 } else { i.wrapping_div(j) as u32 },
    UMin / 2 => a.min(b),
    UMax / 2 => a.max(b),
    SMin / 2 => i.min(j) as u32,
    SMax / 2 => i.max(j) as u32,
    IEqual / 2 => truth(a == b),
    INotEqual / 2 => truth(a != b),
    ULess / 2 => truth(a < b),
    ULessEqual / 2 => truth(a <= b),
    SLess / 2 => truth(i < j),
    SLessEqual / 2 => truth(i <= j),
    BitCount / 1 => a.count_ones(),
    BitReverse / 1 => a.reverse_bits(),
    LeadingZeros / 1 => a.leading_zeros(),
    FAdd / 2 => float(x + y),
    FSub / 2 => float(x - y),
    FMul / 2 => float(x * y),
    FDiv / 2 => float(x / y),
    /// `a * b + c`, rounded once.
    FMulAdd / 3 => float(x.mul_add(y, z)),
    /// `c - a * b`, rounded once.
    FNegMulAdd / 3 => float((-x).mul_add(y, z)),
    /// `a * b - c`, rounded once.
    FMulSub / 3 => float(x.mul_add(y, -z)),
    FSqrt / 1 => float(x.sqrt()),
    /// `b` if the sources are equal or unordered.
    FMin / 2 => if x < y { a } else { b },
    FMax / 2 => if x > y { a } else { b },
    FFloor / 1 => float(x.floor()),
    FCeil / 1 => float(x.ceil()),
    FTrunc / 1 => float(x.trunc()),
    FRoundEven / 1 => float(x.round_ties_even()),
    FEqual / 2 => truth(x == y),
    /// True if the sources are unordered.
    FNotEqual / 2 => truth(x != y),
    FLess / 2 => truth(x < y),
    FLessEqual / 2 => truth(x <= y),
    /// Truncates; `i32::MIN` if the result does not fit.
    FToS / 1 => if x.abs() < 2_147_483_648.0 { x as i32 as u32 } else { 1 << 31 },
    /// Truncates and saturates; zero for NaN.
    FToU / 1 => x as u32,
    SToF / 1 => (i as f32).to_bits(),
    UToF / 1 => (a as f32).to_bits(),
    /// Rounds to the nearest even half, in the low 16 bits.
    FToHalf / 1 => if x.is_nan() { 0xffff } else { f16::from_f32(x).to_bits().into() },
    HalfToF / 1 => float(f16::from_bits(a as u16).to_f32()),
}

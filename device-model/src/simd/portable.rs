//! [`Vector`] in plain Rust, a lane at a time, from the instruction set's own definitions.
//!
//! On x86-64 these are calls. Only processors without AVX2 get here, and a second, inlined copy of
//! every kernel would double the time that the crate takes to build.

use std::array::from_fn;

use super::{LANES, Vector};
use crate::isa::AluOp;

#[derive(Clone, Copy, Debug)]
pub struct Portable([u32; LANES]);

macro_rules! by_definition {
    ($($method:ident($($b:ident $(, $c:ident)?)?) = $op:ident;)*) => {$(
        #[cfg_attr(target_arch = "x86_64", inline(never))]
        #[cfg_attr(not(target_arch = "x86_64"), inline)]
        fn $method(self $(, $b: Self $(, $c: Self)?)?) -> Self {
            let sources = [self $(, $b $(, $c)?)?];
            Self(from_fn(|lane| {
                let [a, b, c] = from_fn(|n| sources.get(n).map_or(0, |source| source.0[lane]));
                AluOp::$op.evaluate(a, b, c)
            }))
        }
    )*};
}

impl Portable {
    #[inline(always)]
    fn halves(self, other: Self, op: impl Fn(u16, u16) -> u16) -> Self {
        Self(from_fn(|lane| {
            let half = |shift: u32| op((self.0[lane] >> shift) as u16, (other.0[lane] >> shift) as u16);
            u32::from(half(0)) | u32::from(half(16)) << 16
        }))
    }
}

impl Vector for Portable {
    #[inline(always)]
    fn splat(value: u32) -> Self {
        Self([value; LANES])
    }
    #[inline(always)]
    fn from_array(lanes: [u32; LANES]) -> Self {
        Self(lanes)
    }
    #[inline(always)]
    fn to_array(self) -> [u32; LANES] {
        self.0
    }
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline)]
    fn to_mask(self) -> u8 {
        (0..LANES).fold(0, |mask, lane| mask | ((self.0[lane] >> 31) as u8) << lane)
    }
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline)]
    fn permute(self, indices: Self) -> Self {
        Self(indices.0.map(|index| self.0[index as usize % LANES]))
    }
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline)]
    fn add16(self, other: Self) -> Self {
        self.halves(other, u16::wrapping_add)
    }
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline)]
    fn sub16(self, other: Self) -> Self {
        self.halves(other, u16::wrapping_sub)
    }
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline)]
    fn mul16(self, other: Self) -> Self {
        self.halves(other, u16::wrapping_mul)
    }
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline)]
    fn mul_high16(self, other: Self) -> Self {
        self.halves(other, |a, b| ((u32::from(a) * u32::from(b)) >> 16) as u16)
    }
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline)]
    fn sub16_or_zero(self, other: Self) -> Self {
        self.halves(other, u16::saturating_sub)
    }
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline)]
    fn dot16(self, other: Self) -> Self {
        Self(from_fn(|lane| {
            let half = |word: u32, shift: u32| i32::from((word >> shift) as i16);
            let product = |shift| half(self.0[lane], shift) * half(other.0[lane], shift);
            product(0).wrapping_add(product(16)) as u32
        }))
    }
    #[inline(always)]
    fn round_to_int(self) -> Self {
        self.round_even().trunc_to_int()
    }
    #[cfg_attr(target_arch = "x86_64", inline(never))]
    #[cfg_attr(not(target_arch = "x86_64"), inline)]
    unsafe fn gather_pairs(base: *const u8, offsets: Self) -> [Self; 2] {
        // SAFETY: the caller vouches for each offset.
        let pairs = offsets.0.map(|at| unsafe { base.add(at as usize).cast::<[u32; 2]>().read_unaligned() });
        [0, 1].map(|word| Self(pairs.map(|pair| pair[word])))
    }

    by_definition! {
        select(yes, no) = Select; and(b) = And; or(b) = Or; xor(b) = Xor; and_not(b) = AndNot;
        shl(b) = Shl; ushr(b) = UShr; sshr(b) = SShr; add(b) = IAdd; sub(b) = ISub; mul(b) = IMul;
        umin(b) = UMin; umax(b) = UMax; smin(b) = SMin; smax(b) = SMax;
        eq(b) = IEqual; slt(b) = SLess;
        fadd(b) = FAdd; fsub(b) = FSub; fmul(b) = FMul; fdiv(b) = FDiv; fma(b, c) = FMulAdd;
        fmin(b) = FMin; fmax(b) = FMax; fsqrt() = FSqrt; floor() = FFloor; round_even() = FRoundEven;
        feq(b) = FEqual; flt(b) = FLess; fle(b) = FLessEqual;
        trunc_to_int() = FToS; int_to_float() = SToF;
        float_to_half() = FToHalf; half_to_float() = HalfToF;
    }
}

//! Eight lanes of 32 bits, on AVX2 where the processor has it and in plain Rust elsewhere.
//!
//! Vector code is generic over [`Vector`], marked `#[inline(always)]` all the way down, and entered
//! through `vectorised!`. Both implementations give the same bits, except in
//! the payload of a NaN. Closures do not inherit processor features unless they are inlined.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod bits;
mod portable;
mod quad;

#[cfg(target_arch = "x86_64")]
pub(crate) use avx2::Avx2;
pub(crate) use bits::Bits;
pub use portable::Portable;
pub(crate) use quad::quad_difference;

/// Lanes in a vector.
pub const LANES: usize = 8;
pub(crate) const LANE_INDICES: [u32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7];

/// Whether this processor runs the AVX2 paths, which also use FMA, F16C and POPCNT.
#[inline]
pub fn has_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("f16c")
        && is_x86_feature_detected!("popcnt");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// Declares a function that calls a generic one with the best [`Vector`] for this processor:
/// `vectorised! { pub fn blend(row: &mut [u32]) -> u32 = blend_with; }`.
macro_rules! vectorised {
    ($(#[$meta:meta])* $vis:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?)
     $(-> $result:ty)? = $generic:ident;) => {
        $(#[$meta])*
        $vis fn $name($($argument: $type),*) $(-> $result)? {
            #[cfg(target_arch = "x86_64")]
            if $crate::simd::has_avx2() {
                #[target_feature(enable = "avx2,fma,f16c,popcnt")]
                fn wide($($argument: $type),*) $(-> $result)? {
                    $generic::<$crate::simd::Avx2>($($argument),*)
                }
                // SAFETY: the processor has the features that `wide` enables.
                return unsafe { wide($($argument),*) };
            }
            $generic::<$crate::simd::Portable>($($argument),*)
        }
    };
}
pub(crate) use vectorised;

/// Eight untyped lanes. Comparisons give all ones or zero, as in the instruction set.
pub trait Vector: Copy {
    fn splat(value: u32) -> Self;
    fn from_array(lanes: [u32; LANES]) -> Self;
    fn to_array(self) -> [u32; LANES];

    #[inline(always)]
    fn splat_f(value: f32) -> Self {
        Self::splat(value.to_bits())
    }
    /// Reads the first eight of `lanes`.
    #[inline(always)]
    fn load(lanes: &[u32]) -> Self {
        Self::from_array(*lanes.first_chunk().expect("eight lanes"))
    }
    /// Writes the first eight of `lanes`.
    #[inline(always)]
    fn store(self, lanes: &mut [u32]) {
        *lanes.first_chunk_mut().expect("eight lanes") = self.to_array();
    }
    /// All ones in the lanes whose bit is set.
    #[inline(always)]
    fn from_mask(mask: u8) -> Self {
        let bits = Self::from_array([1, 2, 4, 8, 16, 32, 64, 128]);
        Self::splat(mask.into()).and(bits).eq(bits)
    }
    #[inline(always)]
    fn from_halves(halves: [[u32; 4]; 2]) -> Self {
        Self::from_array(bytemuck::cast(halves))
    }
    #[inline(always)]
    fn to_halves(self) -> [[u32; 4]; 2] {
        bytemuck::cast(self.to_array())
    }
    /// Transposes four words of each lane into four vectors.
    #[inline(always)]
    fn from_quads(quads: [[u32; 4]; LANES]) -> [Self; 4] {
        [0, 1, 2, 3].map(|word| Self::from_array(quads.map(|quad| quad[word])))
    }
    /// The inverse of [`from_quads`](Self::from_quads).
    #[inline(always)]
    fn to_quads(words: [Self; 4]) -> [[u32; 4]; LANES] {
        let words = words.map(Self::to_array);
        std::array::from_fn(|lane| words.map(|word| word[lane]))
    }
    /// Four signed values, each saturated to an unsigned byte, from the lowest byte up.
    #[inline(always)]
    fn pack_bytes(values: [Self; 4]) -> Self {
        let [a, b, c, d] = values.map(|value| value.smax(Self::splat(0)).smin(Self::splat(0xff)));
        a.or(b.shl(Self::splat(8))).or(c.shl(Self::splat(16))).or(d.shl(Self::splat(24)))
    }
    /// Hints that the byte at `address`, which need not exist, will be wanted soon.
    #[inline(always)]
    fn prefetch(_address: *const u8) {}
    /// The top bit of each lane.
    fn to_mask(self) -> u8;

    /// `yes` where this lane's top bit is set, else `no`.
    fn select(self, yes: Self, no: Self) -> Self;
    /// Lane `n` of the result is lane `indices[n] % 8` of this.
    fn permute(self, indices: Self) -> Self;

    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn and_not(self, other: Self) -> Self;
    /// A shift by 32 or more moves every bit out.
    fn shl(self, bits: Self) -> Self;
    fn ushr(self, bits: Self) -> Self;
    fn sshr(self, bits: Self) -> Self;

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn umin(self, other: Self) -> Self;
    fn umax(self, other: Self) -> Self;
    fn smin(self, other: Self) -> Self;
    fn smax(self, other: Self) -> Self;
    fn eq(self, other: Self) -> Self;
    fn slt(self, other: Self) -> Self;

    /// Wrapping arithmetic on the two 16-bit halves of each lane.
    fn add16(self, other: Self) -> Self;
    fn sub16(self, other: Self) -> Self;
    fn mul16(self, other: Self) -> Self;
    /// The high half of each unsigned 16-bit product.
    fn mul_high16(self, other: Self) -> Self;
    /// The unsigned difference of each pair of halves, or zero if it is negative.
    fn sub16_or_zero(self, other: Self) -> Self;
    /// The sum of the two signed 16-bit products in each lane.
    fn dot16(self, other: Self) -> Self;

    fn fadd(self, other: Self) -> Self;
    fn fsub(self, other: Self) -> Self;
    fn fmul(self, other: Self) -> Self;
    fn fdiv(self, other: Self) -> Self;
    /// `self * factor + term`, rounded once.
    fn fma(self, factor: Self, term: Self) -> Self;
    /// `other` if the two are equal or unordered, so `x.fmax(low)` turns NaN into `low`.
    fn fmin(self, other: Self) -> Self;
    fn fmax(self, other: Self) -> Self;
    fn fsqrt(self) -> Self;
    fn floor(self) -> Self;
    fn round_even(self) -> Self;
    fn feq(self, other: Self) -> Self;
    fn flt(self, other: Self) -> Self;
    fn fle(self, other: Self) -> Self;

    /// Float to signed integer, truncating; `i32::MIN` if it does not fit.
    fn trunc_to_int(self) -> Self;
    /// Float to signed integer, to the nearest even; `i32::MIN` if it does not fit.
    fn round_to_int(self) -> Self;
    fn int_to_float(self) -> Self;
    /// Float to a half in the low 16 bits, to the nearest even.
    fn float_to_half(self) -> Self;
    fn half_to_float(self) -> Self;
    /// The low and the high half of each lane as floats.
    #[inline(always)]
    fn halves_to_floats(self) -> [Self; 2] {
        [self.half_to_float(), self.ushr(Self::splat(16)).half_to_float()]
    }

    /// The unaligned words at `base + offsets`, and the word after each.
    ///
    /// # Safety
    /// Eight bytes are readable at each offset.
    unsafe fn gather_pairs(base: *const u8, offsets: Self) -> [Self; 2];

    /// Runs an `#[inline(always)]` closure in a function of its own with this type's processor
    /// features, so that a large kernel is compiled once however many callers it has.
    #[inline(never)]
    fn outlined<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}

#[cfg(test)]
mod tests;

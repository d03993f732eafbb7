//! [`Vector`] on AVX2. Only `vectorised!` names this type, after checking the processor.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{LANES, Vector};

#[derive(Clone, Copy, Debug)]
pub struct Avx2(__m256i);

/// Each body sees its vectors as `$view`, and may give any 256-bit type.
macro_rules! methods {
    ($view:ty: $($method:ident($a:ident $(, $other:ident)*) = $body:expr;)*) => {$(
        #[inline(always)]
        fn $method(self $(, $other: Self)*) -> Self {
            let $a: $view = cast(self.0);
            $(let $other: $view = cast($other.0);)*
            // SAFETY: this type is used only where the processor has AVX2, FMA and F16C.
            Self(cast(unsafe { $body }))
        }
    )*};
}

const NEAREST: i32 = _MM_FROUND_TO_NEAREST_INT;

/// Transposes the 4x4 words in each half.
#[inline(always)]
fn transpose([a, b, c, d]: [Avx2; 4]) -> [Avx2; 4] {
    // SAFETY: this type is used only where the processor has AVX2.
    unsafe {
        let (ab, cd) = (_mm256_unpacklo_epi32(a.0, b.0), _mm256_unpacklo_epi32(c.0, d.0));
        let (ab_high, cd_high) = (_mm256_unpackhi_epi32(a.0, b.0), _mm256_unpackhi_epi32(c.0, d.0));
        [
            Avx2(_mm256_unpacklo_epi64(ab, cd)),
            Avx2(_mm256_unpackhi_epi64(ab, cd)),
            Avx2(_mm256_unpacklo_epi64(ab_high, cd_high)),
            Avx2(_mm256_unpackhi_epi64(ab_high, cd_high)),
        ]
    }
}

impl Vector for Avx2 {
    #[inline(always)]
    fn from_halves([low, high]: [[u32; 4]; 2]) -> Self {
        // SAFETY: this type is used only where the processor has AVX2.
        Self(unsafe { _mm256_set_m128i(cast(high), cast(low)) })
    }
    #[inline(always)]
    fn to_halves(self) -> [[u32; 4]; 2] {
        // SAFETY: this type is used only where the processor has AVX2.
        unsafe { [cast(_mm256_castsi256_si128(self.0)), cast(_mm256_extracti128_si256::<1>(self.0))] }
    }
    #[inline(always)]
    fn from_quads([a, b, c, d, e, f, g, h]: [[u32; 4]; LANES]) -> [Self; 4] {
        let join = Self::from_halves;
        transpose([join([a, e]), join([b, f]), join([c, g]), join([d, h])])
    }
    #[inline(always)]
    fn to_quads(words: [Self; 4]) -> [[u32; 4]; LANES] {
        let [a, b, c, d] = transpose(words);
        let [[a, e], [b, f], [c, g], [d, h]] = [a.to_halves(), b.to_halves(), c.to_halves(), d.to_halves()];
        [a, b, c, d, e, f, g, h]
    }
    #[inline(always)]
    fn pack_bytes([a, b, c, d]: [Self; 4]) -> Self {
        const BY_LANE: [u8; 16] = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15];
        // SAFETY: this type is used only where the processor has AVX2.
        Self(unsafe {
            let bytes = _mm256_packus_epi16(_mm256_packs_epi32(a.0, b.0), _mm256_packs_epi32(c.0, d.0));
            _mm256_shuffle_epi8(bytes, cast([BY_LANE; 2]))
        })
    }
    #[inline(always)]
    fn halves_to_floats(self) -> [Self; 2] {
        const BY_HALF: [u8; 16] = [0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15];
        // SAFETY: this type is used only where the processor has AVX2 and F16C.
        unsafe {
            let sorted = _mm256_shuffle_epi8(self.0, cast([BY_HALF; 2]));
            let (first, second) = (_mm256_castsi256_si128(sorted), _mm256_extracti128_si256::<1>(sorted));
            [
                Self(cast(_mm256_cvtph_ps(_mm_unpacklo_epi64(first, second)))),
                Self(cast(_mm256_cvtph_ps(_mm_unpackhi_epi64(first, second)))),
            ]
        }
    }
    #[inline(always)]
    fn prefetch(address: *const u8) {
        // SAFETY: a prefetch accesses nothing, whatever the address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
    }
    #[inline(always)]
    fn splat(value: u32) -> Self {
        // SAFETY: this type is used only where the processor has AVX2.
        Self(unsafe { _mm256_set1_epi32(value as i32) })
    }
    #[inline(always)]
    fn from_array(lanes: [u32; LANES]) -> Self {
        Self(cast(lanes))
    }
    #[inline(always)]
    fn to_array(self) -> [u32; LANES] {
        cast(self.0)
    }
    #[inline(always)]
    fn to_mask(self) -> u8 {
        // SAFETY: this type is used only where the processor has AVX2.
        unsafe { _mm256_movemask_ps(cast(self.0)) as u8 }
    }

    /// Plain loads and blends, which are several times as fast as the gather instructions on AMD
    /// processors, and on Intel ones with current microcode.
    #[inline(always)]
    unsafe fn gather_pairs(base: *const u8, offsets: Self) -> [Self; 2] {
        let offsets = offsets.to_array();
        // SAFETY: the processor has AVX2, and the caller vouches for each offset.
        unsafe {
            macro_rules! pair {
                ($lane:literal) => {{
                    let at = base.add(offsets[$lane] as usize);
                    _mm256_set1_epi64x(at.cast::<i64>().read_unaligned())
                }};
            }
            macro_rules! pairs {
                ($a:literal, $b:literal, $c:literal, $d:literal) => {
                    cast(_mm256_blend_epi32::<0xf0>(
                        _mm256_blend_epi32::<0xcc>(pair!($a), pair!($b)),
                        _mm256_blend_epi32::<0xcc>(pair!($c), pair!($d)),
                    ))
                };
            }
            let (low, high) = (pairs!(0, 1, 4, 5), pairs!(2, 3, 6, 7));
            [
                Self(cast(_mm256_shuffle_ps::<0x88>(low, high))),
                Self(cast(_mm256_shuffle_ps::<0xdd>(low, high))),
            ]
        }
    }
    #[inline(always)]
    fn outlined<R>(kernel: impl FnOnce() -> R) -> R {
        #[inline(never)]
        #[target_feature(enable = "avx2,fma,f16c")]
        fn wide<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: this type is used only where the processor has those features.
        unsafe { wide(kernel) }
    }

    methods! { __m256i:
        permute(a, b) = _mm256_permutevar8x32_epi32(a, b);
        and(a, b) = _mm256_and_si256(a, b);
        or(a, b) = _mm256_or_si256(a, b);
        xor(a, b) = _mm256_xor_si256(a, b);
        and_not(a, b) = _mm256_andnot_si256(b, a);
        shl(a, b) = _mm256_sllv_epi32(a, b);
        ushr(a, b) = _mm256_srlv_epi32(a, b);
        sshr(a, b) = _mm256_srav_epi32(a, b);
        add(a, b) = _mm256_add_epi32(a, b);
        sub(a, b) = _mm256_sub_epi32(a, b);
        mul(a, b) = _mm256_mullo_epi32(a, b);
        umin(a, b) = _mm256_min_epu32(a, b);
        umax(a, b) = _mm256_max_epu32(a, b);
        smin(a, b) = _mm256_min_epi32(a, b);
        smax(a, b) = _mm256_max_epi32(a, b);
        eq(a, b) = _mm256_cmpeq_epi32(a, b);
        slt(a, b) = _mm256_cmpgt_epi32(b, a);
        add16(a, b) = _mm256_add_epi16(a, b);
        sub16(a, b) = _mm256_sub_epi16(a, b);
        mul16(a, b) = _mm256_mullo_epi16(a, b);
        mul_high16(a, b) = _mm256_mulhi_epu16(a, b);
        sub16_or_zero(a, b) = _mm256_subs_epu16(a, b);
        dot16(a, b) = _mm256_madd_epi16(a, b);
        int_to_float(a) = _mm256_cvtepi32_ps(a);
        half_to_float(a) = {
            let low = _mm256_and_si256(a, _mm256_set1_epi32(0xffff));
            let high_lanes = _mm256_extracti128_si256::<1>(low);
            _mm256_cvtph_ps(_mm_packus_epi32(_mm256_castsi256_si128(low), high_lanes))
        };
    }

    methods! { __m256:
        select(a, yes, no) = _mm256_blendv_ps(no, yes, a);
        fadd(a, b) = _mm256_add_ps(a, b);
        fsub(a, b) = _mm256_sub_ps(a, b);
        fmul(a, b) = _mm256_mul_ps(a, b);
        fdiv(a, b) = _mm256_div_ps(a, b);
        fma(a, b, c) = _mm256_fmadd_ps(a, b, c);
        fmin(a, b) = _mm256_min_ps(a, b);
        fmax(a, b) = _mm256_max_ps(a, b);
        fsqrt(a) = _mm256_sqrt_ps(a);
        floor(a) = _mm256_floor_ps(a);
        round_even(a) = _mm256_round_ps::<{ NEAREST | _MM_FROUND_NO_EXC }>(a);
        feq(a, b) = _mm256_cmp_ps::<_CMP_EQ_OQ>(a, b);
        flt(a, b) = _mm256_cmp_ps::<_CMP_LT_OQ>(a, b);
        fle(a, b) = _mm256_cmp_ps::<_CMP_LE_OQ>(a, b);
        trunc_to_int(a) = _mm256_cvttps_epi32(a);
        round_to_int(a) = _mm256_cvtps_epi32(a);
        float_to_half(a) = {
            let one_nan = _mm256_or_ps(a, _mm256_cmp_ps::<_CMP_UNORD_Q>(a, a));
            _mm256_cvtepu16_epi32(_mm256_cvtps_ph::<NEAREST>(one_nan))
        };
    }
}

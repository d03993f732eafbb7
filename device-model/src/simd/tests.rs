use proptest::prelude::*;

use super::*;

#[inline(always)]
fn every_operation<V: Vector>(lanes: [[u32; LANES]; 3]) -> Vec<[u32; LANES]> {
    let [a, b, c] = lanes.map(V::from_array);
    let bytes = bytemuck::bytes_of(&lanes);
    // SAFETY: offsets are at most 63, in 96 bytes.
    let [first, second] = unsafe { V::gather_pairs(bytes.as_ptr(), b.and(V::splat(63))) };
    let quads = V::to_quads([a, b, c, first]);
    #[rustfmt::skip]
    let exact = [
        V::from_halves([quads[1], quads[6]]), V::from_halves([a.to_halves()[1], quads[4]]),
        V::from_quads(quads)[2], V::pack_bytes([a, b, c, first]),
        first, second, a.sub16_or_zero(b), a.dot16(b),
        V::from_mask(a.to_mask()), a.select(b, c), a.permute(b), a.and(b), a.or(b),
        a.xor(b), a.and_not(b), a.shl(b), a.ushr(b), a.sshr(b), a.add(b), a.sub(b), a.mul(b),
        a.umin(b), a.umax(b), a.smin(b), a.smax(b), a.eq(b), a.slt(b), a.add16(b), a.sub16(b),
        a.mul16(b), a.mul_high16(b), a.fmin(b), a.fmax(b), a.feq(b), a.flt(b), a.fle(b),
        a.trunc_to_int(), a.round_to_int(), a.int_to_float(), a.float_to_half(),
    ];
    #[rustfmt::skip]
    let floats = [
        a.fadd(b), a.fsub(b), a.fmul(b), a.fdiv(b), a.fma(b, c), a.fsqrt(), a.floor(),
        a.round_even(), a.half_to_float(), a.halves_to_floats()[0], a.halves_to_floats()[1],
    ];
    let without_payload = floats.map(|x| x.feq(x).select(x, V::splat(u32::MAX)));
    exact.into_iter().chain(without_payload).map(V::to_array).collect()
}

vectorised! { fn on_this_processor(lanes: [[u32; LANES]; 3]) -> Vec<[u32; LANES]> = every_operation; }

fn vector() -> impl Strategy<Value = [u32; LANES]> {
    let floats = (proptest::num::f32::ANY | proptest::num::f32::SIGNALING_NAN).prop_map(f32::to_bits);
    let halves = (-99..99).prop_map(|n| (n as f32 / 2.0).to_bits());
    prop::array::uniform8(prop_oneof![any::<u32>(), 0..40u32, floats, halves])
}

proptest! {
    #![proptest_config(crate::seeded(2000))]

    #[test]
    fn both_implementations_give_the_same_bits(a in vector(), b in vector(), c in vector()) {
        prop_assert_eq!(on_this_processor([a, b, c]), every_operation::<Portable>([a, b, c]));
    }
}

//! The builder folds constants with the device's own arithmetic, so an expansion of constants gives
//! the very bits that the device would.

use proptest::prelude::*;
use vkseu_device::isa::AluOp::*;

use super::Int;
use crate::builder::Builder;
use crate::ir::{Value, float};

fn number(value: Value) -> f64 {
    f32::from_bits(value.constant().expect("constants fold")).into()
}

fn bits(int: Int) -> u64 {
    let [low, high] = [int.low, int.high].map(|word| u64::from(word.constant().expect("constants fold")));
    high << 32 | low
}

fn ulps(actual: Value, exact: f64) -> f64 {
    let nearest = (exact as f32).abs();
    (number(actual) - exact).abs() / f64::from(nearest.next_up() - nearest)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn exponentials_meet_the_precision_table(x in -120f32..127.9) {
        prop_assert!(ulps(Builder::new().exp2(float(x)), f64::from(x).exp2()) <= 3.0);
    }

    #[test]
    fn logarithms_meet_the_precision_table(power in -8f32..8.0) {
        let x = power.exp2();
        let (actual, exact) = (Builder::new().log2(float(x)), f64::from(x).log2());
        let near_one = (0.5..=2.0).contains(&x);
        let close = if near_one { (number(actual) - exact).abs() < 0.5f64.powi(21) } else { ulps(actual, exact) <= 3.0 };
        prop_assert!(close);
    }

    #[test]
    fn sines_and_cosines_are_close_over_many_turns(x in -1000f32..1000.0) {
        let b = Builder::new();
        prop_assert!((number(b.sin(float(x))) - f64::from(x).sin()).abs() < 1e-6);
        prop_assert!((number(b.cos(float(x))) - f64::from(x).cos()).abs() < 1e-6);
    }

    #[test]
    fn arctangents_are_close_in_every_quadrant(y in -9f32..9.0, x in -9f32..9.0) {
        prop_assert!(ulps(Builder::new().atan2(float(y), float(x)), f64::from(y).atan2(x.into())) < 32.0);
    }

    #[test]
    fn wide_integers_match_the_hosts(x: u64, y: u64, count in 0..64u32) {
        let b = Builder::new();
        let of = |op, y| bits(b.int(op, Int::constant(64, x), Int::constant(64, y)));
        prop_assert_eq!(of(IAdd, y), x.wrapping_add(y));
        prop_assert_eq!(of(ISub, y), x.wrapping_sub(y));
        prop_assert_eq!(of(IMul, y), x.wrapping_mul(y));
        prop_assert_eq!(of(SMin, y), (x as i64).min(y as i64) as u64);
        prop_assert_eq!(of(SMulHigh, y), ((i128::from(x as i64) * i128::from(y as i64)) >> 64) as u64);
        prop_assert_eq!(of(Shl, count.into()), x << count);
        prop_assert_eq!(of(SShr, count.into()), (x as i64 >> count) as u64);
        prop_assert_eq!(b.int_to_float(Int::constant(64, x >> count), false), float((x >> count) as f32));
    }
}

#[test]
fn exponentials_and_powers_reach_zero_and_infinity() {
    let b = Builder::new();
    assert_eq!(b.exp2(float(-1e9)), float(0.0));
    assert_eq!(b.exp2(float(128.0)), float(f32::INFINITY));
    assert_eq!(b.pow(float(0.0), float(0.01)), float(0.0));
    assert_eq!(b.pow(float(f32::INFINITY), float(0.01)), float(f32::INFINITY));
    assert_eq!(b.log2(float(8.0)), float(3.0));
}

#[test]
fn scaling_spans_the_whole_range_of_floats() {
    let scale = |x, exponent: i32| Builder::new().scale(float(x), exponent.cast_unsigned().into());
    assert_eq!(scale(f32::MAX, i32::MIN), float(0.0));
    assert_eq!(scale(2f32.powi(127), -270), float(f32::from_bits(1 << 6)));
    assert_eq!(scale(f32::from_bits(1), 276), float(2f32.powi(127)));
}

#[test]
fn floats_are_truncated_to_wide_integers() {
    let convert = |x, signed| bits(Builder::new().float_to_int(float(x), 64, signed));
    for x in [-0.999, -1e-20, -0.0, 0.5, 1.5, 4_294_967_040.0, 4_294_967_808.0, 9e18, 1.8e19] {
        assert_eq!(convert(x, false), x as u64, "{x}");
    }
    for x in [-9e18, -4_294_967_808.0, -1.5, -0.5, 0.5, 9e18] {
        assert_eq!(convert(x, true), x as i64 as u64, "{x}");
    }
}

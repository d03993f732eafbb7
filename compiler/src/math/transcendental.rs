//! Exponentials, logarithms and trigonometry, within Vulkan's precision table.
//!
//! Each polynomial is a minimax fit, with its coefficients from the lowest power up.

use std::f32::consts::{FRAC_1_PI, FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E, PI};

use super::float::{BIAS, FRACTION_BITS};
use crate::builder::Builder;
use crate::ir::{SIGN, Value, float};

/// Adding this leaves a small number's nearest integer in the low bits of the sum.
const ROUNDER: f32 = 12_582_912.0;
/// What [`PI`] lacks.
const PI_REST: f32 = (std::f64::consts::PI - PI as f64) as f32;

/// `2^x` from 0 to 1, with a relative error of 8.3e-8.
const EXP2: [f32; 6] = [1.0, 0.693_151_3, 0.240_164_44, 0.055_799_913, 0.009_017_031, 0.001_867_13];
/// `log2(1 + x) / x` for `1 + x` within a factor of the root of two of one; off by 4.9e-8 in the end.
const LOG2: [f32; 8] = [
    LOG2_E.next_down().next_down(),
    -0.721_357_17,
    0.480_939_45,
    -0.360_087_22,
    0.286_707_46,
    -0.250_069_05,
    0.236_890_36,
    -0.145_744_44,
];
/// `sin(x) / x` in `x * x` up to a right angle, with a relative error of 6.1e-9.
const SINE: [f32; 5] = [1.0, -0.166_666_6, 0.008_333_066_5, -0.000_198_096_02, 2.605_780_8e-6];
/// `atan(x) / x` in `x * x` up to one, with a relative error of 7.4e-7.
const ARCTANGENT: [f32; 7] =
    [1.0, -0.333_284_9, 0.198_978_74, -0.135_445_76, 0.084_841_04, -0.037_796_72, 0.008_106_368];

impl Builder {
    fn polynomial(&self, x: Value, coefficients: &[f32]) -> Value {
        let terms = coefficients.iter().rev().map(|&coefficient| float(coefficient));
        terms.reduce(|sum, coefficient| self.fma(sum, x, coefficient)).unwrap_or_default()
    }

    pub fn exp2(&self, x: Value) -> Value {
        // The ends of this range give the exponents of zero and of infinity. NaN passes.
        let x = self.fmin(float(128.0), self.fmax(float(-127.0), x));
        let whole = self.floor(x);
        let scale = self.shl(self.fadd(whole, float(ROUNDER + BIAS as f32)), FRACTION_BITS);
        self.fmul(self.polynomial(self.fsub(x, whole), &EXP2), scale)
    }

    pub fn log2(&self, x: Value) -> Value {
        let lowest = float(FRAC_1_SQRT_2);
        let shifted = self.isub(x, lowest);
        let excess = self.fsub(self.iadd(self.and(shifted, (1 << FRACTION_BITS) - 1), lowest), float(1.0));
        let slope = self.polynomial(excess, &LOG2);
        let result = self.fma(slope, excess, self.signed_to_float(self.sshr(shifted, FRACTION_BITS)));
        let result = self.select(self.fless(x, float(f32::INFINITY)), result, x);
        self.select(self.fless(x, float(f32::MIN_POSITIVE)), float(f32::NEG_INFINITY), result)
    }

    pub fn exp(&self, x: Value) -> Value {
        self.exp2(self.fmul(x, float(LOG2_E)))
    }

    pub fn log(&self, x: Value) -> Value {
        self.fmul(self.log2(x), float(LN_2))
    }

    pub fn pow(&self, x: Value, y: Value) -> Value {
        match y.constant().map(f32::from_bits) {
            Some(0.5) => self.sqrt(x),
            Some(power) if power.fract() == 0.0 && (1.0..=128.0).contains(&power) => {
                let power = power as u32;
                (0..power.ilog2()).rev().fold(x, |product, bit| {
                    let square = self.fmul(product, product);
                    if power >> bit & 1 == 1 { self.fmul(square, x) } else { square }
                })
            }
            _ => self.exp2(self.fmul(self.log2(x), y)),
        }
    }

    /// The sine of `x` less `half_turns` times pi, negated if the low bit of `parity` is set.
    fn reduced_sine(&self, x: Value, half_turns: Value, parity: Value) -> Value {
        let rest = self.fnma(half_turns, float(PI_REST), self.fnma(half_turns, float(PI), x));
        // Far from zero the reduction fails. The result must still be bounded.
        let sine = self.fmul(self.polynomial(self.fmul(rest, rest), &SINE), rest);
        self.xor(self.fmin(float(1.0), self.fmax(float(-1.0), sine)), self.shl(parity, 31))
    }

    pub fn sin(&self, x: Value) -> Value {
        let rounded = self.fma(x, float(FRAC_1_PI), float(ROUNDER));
        self.reduced_sine(x, self.fsub(rounded, float(ROUNDER)), rounded)
    }

    pub fn cos(&self, x: Value) -> Value {
        let rounded = self.fadd(self.fma(x, float(FRAC_1_PI), float(0.5)), float(ROUNDER));
        self.reduced_sine(x, self.fsub(self.fsub(rounded, float(ROUNDER)), float(0.5)), rounded)
    }

    pub fn tan(&self, x: Value) -> Value {
        self.fdiv(self.sin(x), self.cos(x))
    }

    pub fn atan2(&self, y: Value, x: Value) -> Value {
        let (rise, run) = (self.fabs(y), self.fabs(x));
        let slope =
            self.fdiv(self.fmin(rise, run), self.fmax(float(f32::MIN_POSITIVE), self.fmax(rise, run)));
        let angle = self.fmul(self.polynomial(self.fmul(slope, slope), &ARCTANGENT), slope);
        let angle = self.select(self.fless(run, rise), self.fsub(float(FRAC_PI_2), angle), angle);
        self.with_sign(self.select(self.fless(x, Value::ZERO), self.fsub(float(PI), angle), angle), y)
    }

    /// The other leg of a right triangle whose hypotenuse is one.
    fn other_leg(&self, x: Value) -> Value {
        self.sqrt(self.fnma(x, x, float(1.0)))
    }

    pub fn asin(&self, x: Value) -> Value {
        self.atan2(x, self.other_leg(x))
    }

    pub fn acos(&self, x: Value) -> Value {
        self.atan2(self.other_leg(x), x)
    }

    pub fn sinh(&self, x: Value) -> Value {
        self.fmul(self.fsub(self.exp(x), self.exp(self.fneg(x))), float(0.5))
    }

    pub fn cosh(&self, x: Value) -> Value {
        self.fmul(self.fadd(self.exp(x), self.exp(self.fneg(x))), float(0.5))
    }

    pub fn tanh(&self, x: Value) -> Value {
        let decay = self.exp2(self.fmul(self.or(x, SIGN), float(2.0 * LOG2_E)));
        self.with_sign(self.fdiv(self.fsub(float(1.0), decay), self.fadd(float(1.0), decay)), x)
    }

    pub fn asinh(&self, x: Value) -> Value {
        self.with_sign(self.log(self.fadd(self.fabs(x), self.sqrt(self.fma(x, x, float(1.0))))), x)
    }

    pub fn acosh(&self, x: Value) -> Value {
        self.log(self.fadd(x, self.sqrt(self.fma(x, x, float(-1.0)))))
    }

    pub fn atanh(&self, x: Value) -> Value {
        self.fmul(self.log(self.fdiv(self.fadd(float(1.0), x), self.fsub(float(1.0), x))), float(0.5))
    }
}

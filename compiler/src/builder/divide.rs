//! Division by a constant as multiplication (Granlund and Montgomery, 1994).

use vkseu_device::isa::AluOp;

use super::Builder;
use crate::ir::{SIGN, Value};

impl Builder {
    pub(super) fn divide_unsigned(&self, a: Value, divisor: u32) -> Option<Value> {
        if divisor.is_power_of_two() {
            return Some(self.ushr(a, divisor.trailing_zeros()));
        }
        let shift = divisor.checked_ilog2()?;
        let (most, wide) = (u128::from(self.possible_bits(a)), u128::from(divisor));
        // The reciprocal rounded up, if its error cannot reach the quotient.
        let reciprocal = |bits: u32| {
            let factor = (1u128 << bits).div_ceil(wide);
            ((factor * wide - (1 << bits)) * most < 1 << bits).then_some(factor)
        };
        let narrow = (shift..32).find_map(|bits| Some((bits, reciprocal(bits)?)));
        if let Some((bits, factor)) = narrow.filter(|&(_, factor)| factor * most <= u32::MAX.into()) {
            return Some(self.ushr(self.imul(a, factor as u32), bits));
        } else if let Some(factor) = reciprocal(32 + shift) {
            return Some(self.ushr(self.alu(AluOp::UMulHigh, &[a, (factor as u32).into()]), shift));
        }
        // The factor needs 33 bits; its top one is added back without overflow.
        let factor = (1u128 << (33 + shift)).div_ceil(wide) as u32;
        let high = self.alu(AluOp::UMulHigh, &[a, factor.into()]);
        Some(self.ushr(self.iadd(self.ushr(self.isub(a, high), 1), high), shift))
    }

    pub(super) fn divide_signed(&self, a: Value, divisor: i32) -> Option<Value> {
        let size = divisor.unsigned_abs();
        let shift = size.checked_ilog2()?;
        let quotient = if self.possible_bits(a) & SIGN == 0 {
            self.divide_unsigned(a, size)?
        } else if size.is_power_of_two() {
            self.sshr(self.iadd(a, self.ushr(self.sshr(a, 31), 32 - shift)), shift)
        } else {
            let factor = (1u64 << (32 + shift)).div_ceil(size.into()) as u32;
            let high = self.iadd(self.alu(AluOp::SMulHigh, &[a, factor.into()]), a);
            self.isub(self.sshr(high, shift), self.sshr(a, 31))
        };
        Some(if divisor < 0 { self.isub(0, quotient) } else { quotient })
    }
}

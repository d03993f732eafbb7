//! Constant folding and algebraic simplification.
//!
//! Each rule gives an expression that is strictly simpler, so the recursion through
//! [`Builder::alu`] is shallow.

use vkseu_device::isa::AluOp::{self, *};
use vkseu_device::isa::DoubleOp;

use super::Builder;
use crate::ir::Value::{self, Const};
use crate::ir::{SIGN, float};

const ONE: Value = float(1.0);
const MINUS_ONE: Value = float(-1.0);

/// Orders the first two arguments of a commutative operation: by age, and a constant last.
pub(super) fn canonical(op: AluOp, [a, b, c]: [Value; 3]) -> [Value; 3] {
    let commutes =
        matches!(op, And | Or | Xor | IAdd | IMul | UMulHigh | SMulHigh | UMin | UMax | SMin | SMax)
            || matches!(op, IEqual | INotEqual | FAdd | FMul | FMulAdd | FNegMulAdd | FEqual | FNotEqual);
    let rank = |value| match value {
        Value::Input(_) => 0,
        Value::Temp(temp) => temp.0 + 1,
        Const(_) => u32::MAX,
    };
    if commutes && rank(a) > rank(b) { [b, a, c] } else { [a, b, c] }
}

pub(super) fn evaluate(op: AluOp, [a, b, c]: [Value; 3]) -> Option<Value> {
    Some(Const(op.evaluate(a.constant()?, b.constant()?, c.constant()?)))
}

pub(super) fn evaluate_double(op: DoubleOp, args: &[Value]) -> Option<[Value; 4]> {
    let mut sources = [0; 3];
    for (source, [low, high]) in sources.iter_mut().zip(args.as_chunks().0) {
        *source = u64::from(high.constant()?) << 32 | u64::from(low.constant()?);
    }
    let result = op.evaluate(sources);
    Some([result as u32, (result >> 32) as u32, 0, 0].map(Const))
}

impl Builder {
    /// A cheaper way to compute an operation whose arguments are not all constant.
    pub(super) fn simplify(&self, op: AluOp, [a, b, c]: [Value; 3]) -> Option<Value> {
        match op {
            Move => Some(a),
            Select => self.simplify_select(a, b, c),
            And | Or | Xor | AndNot => self.simplify_bitwise(op, a, b).or_else(|| self.regroup(op, a, b)),
            Shl | UShr | SShr => self.simplify_shift(op, a, b.constant()?),
            IAdd | ISub | IMul => self.simplify_integer(op, a, b).or_else(|| self.regroup(op, a, b)),
            UMulHigh | SMulHigh => (b == Const(0)).then_some(b),
            UDiv => self.divide_unsigned(a, b.constant()?),
            SDiv => self.divide_signed(a, b.constant()? as i32),
            UMin | UMax | SMin | SMax | FMin | FMax if a == b => Some(a),
            IEqual | INotEqual | ULess | ULessEqual | SLess | SLessEqual => {
                self.simplify_comparison(op, a, b)
            }
            FAdd | FSub | FMul | FDiv => self.simplify_float(op, a, b),
            FMulAdd if matches!(b, Const(0) | ONE | MINUS_ONE) || c == Const(0) => {
                Some(self.fadd(self.fmul(a, b), c))
            }
            UToF if self.possible_bits(a) & SIGN == 0 => Some(self.alu(SToF, &[a])),
            _ => None,
        }
        .or_else(|| self.through_select(op, a, b))
    }

    /// `(x op j) op k` is `x op (j op k)`.
    fn regroup(&self, op: AluOp, a: Value, b: Value) -> Option<Value> {
        let (x, j) = self.with_constant(op, a)?;
        Some(self.alu(op, &[x, Const(op.evaluate(j, b.constant()?, 0))]))
    }

    fn simplify_bitwise(&self, op: AluOp, a: Value, b: Value) -> Option<Value> {
        Some(match (op, b) {
            (And | Or, _) if a == b => a,
            (Xor | AndNot, _) if a == b => Const(0),
            (And, Const(mask)) if self.possible_bits(a) & mask == 0 => Const(0),
            (And, Const(mask)) if self.possible_bits(a) & !mask == 0 => a,
            (Or | Xor, Const(0)) => a,
            (Or, Value::TRUE) => b,
            (Xor, Value::TRUE) => return self.opposite_comparison(a),
            (AndNot, Const(mask)) => self.and(a, !mask),
            (AndNot, _) if a == Const(0) => a,
            (AndNot, _) if a == Value::TRUE => self.not(b),
            (And, Value::Temp(_)) => match (self.flipped(a, u32::MAX), self.flipped(b, u32::MAX)) {
                (_, Some(b)) => self.and_not(a, b),
                (Some(a), _) => self.and_not(b, a),
                _ => return None,
            },
            _ => return None,
        })
    }

    fn opposite_comparison(&self, comparison: Value) -> Option<Value> {
        let (op, [a, b, _]) = self.definition(comparison)?;
        let opposite = match op {
            IEqual => INotEqual,
            INotEqual => IEqual,
            FEqual => FNotEqual,
            FNotEqual => FEqual,
            ULess => ULessEqual,
            ULessEqual => ULess,
            SLess => SLessEqual,
            SLessEqual => SLess,
            _ => return None,
        };
        Some(self.alu(opposite, &[b, a]))
    }

    fn simplify_shift(&self, op: AluOp, a: Value, count: u32) -> Option<Value> {
        let bits = self.possible_bits(a);
        if count == 0 {
            return Some(a);
        } else if op.evaluate(bits, count, 0) == 0 {
            return Some(Const(0));
        } else if op == SShr && bits & SIGN == 0 {
            return Some(self.ushr(a, count));
        }
        let (inner, [x, Const(first), _]) = self.definition(a)? else { return None };
        Some(match (inner, op) {
            _ if inner == op => self.alu(op, &[x, Const(first.saturating_add(count))]),
            (UShr | SShr, Shl) | (Shl, UShr) if first == count => {
                self.and(x, op.evaluate(u32::MAX, count, 0))
            }
            (IMul, Shl) => self.imul(x, first.unbounded_shl(count)),
            _ => return None,
        })
    }

    fn simplify_integer(&self, op: AluOp, a: Value, b: Value) -> Option<Value> {
        Some(match (op, b) {
            (IAdd, Const(0)) => a,
            (ISub, Const(k)) => self.iadd(a, k.wrapping_neg()),
            (ISub, _) if a == b => Const(0),
            (ISub, _) => {
                let (_, mask) = self.with_constant(And, b).filter(|&(x, _)| x == a)?;
                self.and(a, !mask)
            }
            (IMul, Const(0)) => b,
            (IMul, Value::TRUE) => self.isub(0, a),
            (IMul, Const(k)) if k.is_power_of_two() => self.shl(a, k.trailing_zeros()),
            _ => return None,
        })
    }

    fn simplify_comparison(&self, op: AluOp, a: Value, b: Value) -> Option<Value> {
        if a == b {
            return Some(Const(op.evaluate(0, 0, 0)));
        }
        // Vector units compare signed numbers only.
        let small = (self.possible_bits(a) | self.possible_bits(b)) & SIGN == 0;
        match (op, b) {
            (ULess, Const(0)) => Some(b),
            (ULess, _) if small => Some(self.alu(SLess, &[a, b])),
            (ULessEqual, _) if small => Some(self.alu(SLessEqual, &[a, b])),
            (SLess, Const(k)) if small && self.possible_bits(a) < k => Some(Value::TRUE),
            (SLess, Const(0)) if small => Some(b),
            _ => None,
        }
    }

    /// Vulkan lets these ignore NaN, infinity and the sign of zero. Where the shader asks for them,
    /// its arithmetic is exact and never comes here.
    fn simplify_float(&self, op: AluOp, a: Value, b: Value) -> Option<Value> {
        Some(match (op, b) {
            (FAdd | FSub, Const(0 | SIGN)) | (FMul, ONE) => a,
            (FAdd, _) => match (self.flipped(a, SIGN), self.flipped(b, SIGN)) {
                (_, Some(b)) => self.fsub(a, b),
                (Some(a), _) => self.fsub(b, a),
                _ => return None,
            },
            (FSub, _) => self.fadd(a, self.flipped(b, SIGN)?),
            (FMul, Const(0)) => b,
            (FMul, MINUS_ONE) => self.fneg(a),
            (FMul, Const(k)) => self.fmul(self.flipped(a, SIGN)?, k ^ SIGN),
            // Only a power of two has an exact reciprocal.
            (FDiv, Const(k)) if k << 9 == 0 && f32::from_bits(k).is_normal() => {
                self.fmul(a, float(f32::from_bits(k).recip()))
            }
            _ => return None,
        })
    }
}

//! Simplification of selects, which is what small branches become.

use vkseu_device::isa::AluOp::{self, *};

use super::Builder;
use crate::ir::Value::{self, Const};

impl Builder {
    pub(super) fn simplify_select(&self, condition: Value, yes: Value, no: Value) -> Option<Value> {
        if let Const(bits) = condition {
            return Some(if (bits as i32) < 0 { yes } else { no });
        } else if let Some(opposite) = self.flipped(condition, u32::MAX) {
            return Some(self.select(opposite, no, yes));
        }
        let (yes_given, no_given) = (self.given(condition, true, yes), self.given(condition, false, no));
        Some(match (yes_given, no_given) {
            _ if yes_given == no_given => yes_given,
            (yes, Const(0)) => self.and(condition, yes),
            (Const(0), no) => self.and_not(no, condition),
            (Value::TRUE, no) => self.or(condition, no),
            arms if arms != (yes, no) => self.select(condition, yes_given, no_given),
            _ => return self.as_extremum(condition, yes, no),
        })
    }

    /// What a value is where a condition is known to hold, or not to.
    fn given(&self, condition: Value, holds: bool, value: Value) -> Value {
        match self.definition(value) {
            _ if value == condition => Const(if holds { u32::MAX } else { 0 }),
            Some((Select, [inner, yes, no])) if inner == condition => [no, yes][usize::from(holds)],
            _ => value,
        }
    }

    /// `a < b ? a : b` and the like. The device's minimum and maximum treat NaN in just this way.
    fn as_extremum(&self, condition: Value, yes: Value, no: Value) -> Option<Value> {
        let (op, [a, b, _]) = self.definition(condition)?;
        let (least, greatest) = match op {
            FLess => (FMin, FMax),
            SLess | SLessEqual => (SMin, SMax),
            ULess | ULessEqual => (UMin, UMax),
            _ => return None,
        };
        let op = if (a, b) == (yes, no) { Some(least) } else { ((b, a) == (yes, no)).then_some(greatest) };
        Some(self.alu(op?, &[yes, no]))
    }

    /// Applies a conversion or a comparison with a constant to both constants of a select.
    pub(super) fn through_select(&self, op: AluOp, a: Value, b: Value) -> Option<Value> {
        if !matches!(op, IEqual | INotEqual | FEqual | FNotEqual | SToF | UToF | FToS) {
            return None;
        }
        let k = b.constant()?;
        let (condition, yes, no) = match self.definition(a)? {
            (Select, [condition, Const(yes), Const(no)]) => (condition, yes, no),
            (And, [condition, Const(yes), _]) if self.is_comparison(condition) => (condition, yes, 0),
            _ => return None,
        };
        Some(self.select(condition, op.evaluate(yes, k, 0), op.evaluate(no, k, 0)))
    }

    fn is_comparison(&self, value: Value) -> bool {
        self.definition(value).is_some_and(|(op, _)| {
            matches!(op, IEqual | INotEqual | ULess | ULessEqual | SLess | SLessEqual)
                || matches!(op, FEqual | FNotEqual | FLess | FLessEqual)
        })
    }
}

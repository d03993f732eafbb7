//! Integers of 8 to 64 bits.

use vkseu_device::isa::AluOp;

use crate::builder::Builder;
use crate::ir::{SIGN, Value, float};

const TWO_TO_32: f32 = 4_294_967_296.0;

/// An integer. Whatever its sign, the bits above its width are zero.
#[derive(Clone, Copy)]
pub struct Int {
    pub bits: u32,
    pub low: Value,
    pub high: Value,
}

impl Int {
    /// A 32-bit integer, or a condition.
    pub fn word(low: Value) -> Self {
        Self { bits: 32, low, high: Value::ZERO }
    }

    pub fn constant(bits: u32, value: u64) -> Self {
        let value = value & u64::MAX >> (64 - bits);
        Self { bits, low: (value as u32).into(), high: ((value >> 32) as u32).into() }
    }

    /// A constant of the same width.
    pub fn like(self, value: i64) -> Self {
        Self::constant(self.bits, value as u64)
    }

    pub fn is_wide(self) -> bool {
        self.bits == 64
    }

    fn known(self) -> Option<u64> {
        Some(u64::from(self.high.constant()?) << 32 | u64::from(self.low.constant()?))
    }

    /// The words that are in use, from the lowest.
    pub fn words(self) -> impl Iterator<Item = Value> {
        [self.low, self.high].into_iter().take(self.bits.div_ceil(32) as usize)
    }

    /// Changes each word that is in use, in a way that keeps it within the width.
    pub fn map(self, change: impl Fn(Value) -> Value) -> Self {
        Self {
            low: change(self.low),
            high: if self.is_wide() { change(self.high) } else { self.high },
            ..self
        }
    }
}

impl Builder {
    /// The low bits of a word, as an integer of at most 32 bits.
    fn narrow(&self, bits: u32, word: Value) -> Int {
        Int { bits, low: self.and(word, u32::MAX >> (32 - bits)), high: Value::ZERO }
    }

    /// The low word, extended to 32 bits.
    pub fn extended(&self, a: Int, signed: bool) -> Value {
        let spare = if signed { 32u32.saturating_sub(a.bits) } else { 0 };
        self.sshr(self.shl(a.low, spare), spare)
    }

    pub fn resize(&self, a: Int, bits: u32, signed: bool) -> Int {
        let low = self.extended(a, signed);
        match bits {
            64 if a.is_wide() => a,
            64 => Int { bits, low, high: if signed { self.sshr(low, 31) } else { Value::ZERO } },
            _ => self.narrow(bits, low),
        }
    }

    pub fn choose(&self, condition: Value, yes: Int, no: Int) -> Int {
        Int {
            low: self.select(condition, yes.low, no.low),
            high: self.select(condition, yes.high, no.high),
            ..yes
        }
    }

    pub fn is_negative(&self, a: Int) -> Value {
        self.sshr(if a.is_wide() { a.high } else { self.extended(a, true) }, 31)
    }

    pub fn negate(&self, a: Int) -> Int {
        self.int(AluOp::ISub, a.like(0), a)
    }

    fn negate_if(&self, condition: Value, a: Int) -> Int {
        self.choose(condition, self.negate(a), a)
    }

    pub fn absolute(&self, a: Int) -> Int {
        self.int(AluOp::SMax, a, self.negate(a))
    }

    /// One of the device's integer comparisons, at any width.
    pub fn compare(&self, op: AluOp, a: Int, b: Int) -> Value {
        use AluOp::*;
        if !a.is_wide() {
            return self.alu(op, &[a, b].map(|it| self.extended(it, matches!(op, SLess | SLessEqual))));
        }
        let on_low = match op {
            SLess => ULess,
            SLessEqual => ULessEqual,
            _ => op,
        };
        self.select(
            self.equal(a.high, b.high),
            self.alu(on_low, &[a.low, b.low]),
            self.alu(op, &[a.high, b.high]),
        )
    }

    /// One of the device's binary integer operations, at any width.
    pub fn int(&self, op: AluOp, a: Int, b: Int) -> Int {
        use AluOp::*;
        let signed = matches!(op, SShr | SDiv | SMin | SMax | SMulHigh);
        let operands = || [self.extended(a, signed), self.extended(b, signed && op != SShr)];
        match op {
            _ if a.is_wide() => self.wide(op, a, b),
            UMulHigh | SMulHigh if a.bits < 32 => {
                self.narrow(a.bits, self.ushr(self.alu(IMul, &operands()), a.bits))
            }
            _ => self.narrow(a.bits, self.alu(op, &operands())),
        }
    }

    fn wide(&self, op: AluOp, a: Int, b: Int) -> Int {
        use AluOp::*;
        let each = |x, y| self.alu(op, &[x, y]);
        let (low, high) = match op {
            // A true comparison is minus one, which serves as the carry or the borrow.
            IAdd => {
                (each(a.low, b.low), self.isub(each(a.high, b.high), self.uless(each(a.low, b.low), a.low)))
            }
            ISub => (each(a.low, b.low), self.iadd(each(a.high, b.high), self.uless(a.low, b.low))),
            IMul => {
                let crossed = self.iadd(each(a.low, b.high), each(a.high, b.low));
                (each(a.low, b.low), self.iadd(self.alu(UMulHigh, &[a.low, b.low]), crossed))
            }
            Shl | UShr | SShr => self.wide_shift(op, a, b.low),
            UMin | UMax | SMin | SMax => {
                let less = self.compare(if matches!(op, SMin | SMax) { SLess } else { ULess }, a, b);
                return if matches!(op, UMin | SMin) {
                    self.choose(less, a, b)
                } else {
                    self.choose(less, b, a)
                };
            }
            UDiv => return self.wide_quotient(a, b),
            SDiv => {
                let quotient = self.wide_quotient(self.absolute(a), self.absolute(b));
                return self.negate_if(self.xor(self.is_negative(a), self.is_negative(b)), quotient);
            }
            UMulHigh | SMulHigh => return self.wide_high_product(a, b, op == SMulHigh),
            _ => (each(a.low, b.low), each(a.high, b.high)),
        };
        Int { bits: 64, low, high }
    }

    /// A count that has wrapped below zero moves every bit out, so most terms vanish by themselves.
    fn wide_shift(&self, op: AluOp, a: Int, count: Value) -> (Value, Value) {
        let (short, beyond) = (self.isub(32, count), self.isub(count, 32));
        if op == AluOp::Shl {
            let carried = self.or(self.ushr(a.low, short), self.shl(a.low, beyond));
            return (self.shl(a.low, count), self.or(self.shl(a.high, count), carried));
        }
        let near = self.or(self.ushr(a.low, count), self.shl(a.high, short));
        (
            self.select(self.sless(count, 32), near, self.alu(op, &[a.high, beyond])),
            self.alu(op, &[a.high, count]),
        )
    }

    fn wide_high_product(&self, a: Int, b: Int, signed: bool) -> Int {
        use AluOp::{IAdd, IMul, ISub};
        let wide = |low| Int { bits: 64, low, high: Value::ZERO };
        let partial = |x, y, carry| self.int(IAdd, self.int(IMul, wide(x), wide(y)), wide(carry));
        let first = partial(a.high, b.low, partial(a.low, b.low, Value::ZERO).high);
        let second = partial(a.low, b.high, first.low);
        let unsigned = self.int(IAdd, partial(a.high, b.high, first.high), wide(second.high));
        let excess = |x: Int, y: Int| self.choose(self.is_negative(x), y, y.like(0));
        if signed { self.int(ISub, unsigned, self.int(IAdd, excess(a, b), excess(b, a))) } else { unsigned }
    }

    /// Long division, a bit a trip. The quotient's bits enter as the dividend's leave.
    fn wide_quotient(&self, a: Int, b: Int) -> Int {
        use AluOp::{ISub, Or, Shl, ULessEqual, UShr};
        match (a.known(), b.known()) {
            (Some(a), Some(b)) => return Int::constant(64, a.checked_div(b).unwrap_or(0)),
            (_, Some(b)) if b.is_power_of_two() => {
                return self.int(UShr, a, a.like(b.trailing_zeros().into()));
            }
            _ => {}
        }
        let (again, done) = (self.loop_label(), self.label());
        self.jump(again, vec![a.low, a.high, Value::ZERO, Value::ZERO, 64.into()]);
        let state = self.place(again).unwrap_or_default();
        let [bits, rest] = [0, 2].map(|n| Int { bits: 64, low: state[n], high: state[n + 1] });
        let rest = self.int(Or, self.int(Shl, rest, a.like(1)), self.int(UShr, bits, a.like(63)));
        let fits = self.compare(ULessEqual, b, rest);
        let rest = self.choose(fits, self.int(ISub, rest, b), rest);
        let bits = self.int(Or, self.int(Shl, bits, a.like(1)), self.choose(fits, a.like(1), a.like(0)));
        let left = self.isub(state[4], 1);
        let next = vec![bits.low, bits.high, rest.low, rest.high, left];
        self.branch(self.not_equal(left, 0), (again, next), (done, Vec::new()));
        self.place(done);
        bits
    }

    /// With `SDiv`, the remainder has the sign of `a`.
    pub fn remainder(&self, division: AluOp, a: Int, b: Int) -> Int {
        self.int(AluOp::ISub, a, self.int(AluOp::IMul, self.int(division, a, b), b))
    }

    /// The remainder that has the sign of `b`.
    pub fn modulo(&self, a: Int, b: Int) -> Int {
        if b.known().is_some_and(|b| b.is_power_of_two() && b >> (a.bits - 1) == 0) {
            return self.int(AluOp::And, a, self.int(AluOp::ISub, b, b.like(1)));
        }
        let (rest, zero) = (self.remainder(AluOp::SDiv, a, b), a.like(0));
        let [below, above] = [(rest, zero), (zero, rest)].map(|(x, y)| self.compare(AluOp::SLess, x, y));
        let opposed = self.select(self.is_negative(b), above, below);
        self.int(AluOp::IAdd, rest, self.choose(opposed, b, zero))
    }

    pub fn int_to_float(&self, a: Int, signed: bool) -> Value {
        if !a.is_wide() {
            return self.alu(if signed { AluOp::SToF } else { AluOp::UToF }, &[self.extended(a, signed)]);
        } else if signed {
            return self.or(self.int_to_float(self.absolute(a), false), self.and(a.high, SIGN));
        }
        // The bits below the top word only break ties, so one bit can stand for them all.
        let zeros = self.leading_zeros(a.high);
        let top = self.int(AluOp::Shl, a, Int::word(zeros));
        let sticky = self.or(top.high, self.alu(AluOp::UMin, &[top.low, 1.into()]));
        self.fmul(self.alu(AluOp::UToF, &[sticky]), self.power_of_two(self.isub(32, zeros)))
    }

    pub fn float_to_int(&self, x: Value, bits: u32, signed: bool) -> Int {
        if bits < 64 {
            return self.narrow(bits, self.alu(if signed { AluOp::FToS } else { AluOp::FToU }, &[x]));
        } else if signed {
            return self.negate_if(self.sshr(x, 31), self.float_to_int(self.fabs(x), bits, false));
        }
        let high = self.alu(AluOp::FTrunc, &[self.fmul(x, float(TWO_TO_32.recip()))]);
        let [low, high] = [self.fnma(high, float(TWO_TO_32), x), high].map(|it| self.alu(AluOp::FToU, &[it]));
        Int { bits, low, high }
    }
}

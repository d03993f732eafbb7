//! Bit fields, counts and searches.

use vkseu_device::isa::AluOp::{self, And, AndNot, ISub, Or, SShr, Shl, UShr, Xor};

use super::integer::Int;
use crate::builder::Builder;
use crate::ir::Value;

impl Builder {
    /// The lowest `count` bits, at the width of `like`.
    fn low_mask(&self, like: Int, count: Value) -> Int {
        self.int(ISub, self.int(Shl, like.like(1), Int::word(count)), like.like(1))
    }

    pub fn insert_field(&self, base: Int, field: Int, offset: Value, count: Value) -> Int {
        let [mask, field] =
            [self.low_mask(base, count), field].map(|it| self.int(Shl, it, Int::word(offset)));
        self.int(Or, self.int(AndNot, base, mask), self.int(And, field, mask))
    }

    pub fn extract_field(&self, base: Int, offset: Value, count: Value, signed: bool) -> Int {
        let field = self.int(And, self.int(UShr, base, Int::word(offset)), self.low_mask(base, count));
        let spare = Int::word(self.isub(base.bits, count));
        if signed { self.int(SShr, self.int(Shl, field, spare), spare) } else { field }
    }

    pub fn count_bits(&self, a: Int) -> Value {
        self.iadd(self.bit_count(a.low), self.bit_count(a.high))
    }

    pub fn reverse_bits(&self, a: Int) -> Int {
        let [high, low] = [a.low, a.high].map(|word| self.alu(AluOp::BitReverse, &[word]));
        if a.is_wide() { Int { low, high, ..a } } else { Int { low: self.ushr(high, 32 - a.bits), ..a } }
    }

    /// The index of the highest set bit, or minus one.
    pub fn highest_bit(&self, a: Int) -> Value {
        let top = |word, last: u32| self.isub(last, self.leading_zeros(word));
        self.select(self.equal(a.high, 0), top(a.low, 31), top(a.high, 63))
    }

    /// The index of the highest bit that differs from the sign, or minus one.
    pub fn highest_signed_bit(&self, a: Int) -> Value {
        self.highest_bit(self.int(Xor, a, self.int(SShr, a, a.like(i64::from(a.bits) - 1))))
    }

    /// The index of the lowest set bit, or minus one.
    pub fn lowest_bit(&self, a: Int) -> Value {
        self.highest_bit(self.int(And, a, self.negate(a)))
    }
}

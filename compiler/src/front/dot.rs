//! Integer dot products.

use spirv::Op;
use vkseu_device::isa::AluOp;

use super::instruction::{Id, Instruction};
use super::types::Kind;
use super::{Translator, Words};
use crate::error::{Result, malformed};
use crate::math::Int;

impl Translator<'_> {
    pub(super) fn dot_product(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let (signs, accumulates) = match inst.op {
            Op::SDot | Op::SDotAccSat => ([true, true], inst.op == Op::SDotAccSat),
            Op::UDot | Op::UDotAccSat => ([false, false], inst.op == Op::UDotAccSat),
            Op::SUDot | Op::SUDotAccSat => ([true, false], inst.op == Op::SUDotAccSat),
            _ => return Ok(None),
        };
        let (b, bits) = (&self.b, self.result_type(inst)?.scalar()?.bits());
        let (left, right) = (self.factors(inst.word(2)?)?, self.factors(inst.word(3)?)?);
        if left.len() != right.len() {
            return Err(malformed!("the sizes do not match"));
        }
        let mut sum = Int::constant(bits, 0);
        for (x, y) in left.into_iter().zip(right) {
            let product = b.int(AluOp::IMul, b.resize(x, bits, signs[0]), b.resize(y, bits, signs[1]));
            sum = b.int(AluOp::IAdd, sum, product);
        }
        if accumulates {
            sum = self.saturating_add(sum, b.resize(self.ints(inst.word(4)?)?[0], bits, signs[0]), signs[0]);
        }
        Ok(Some(sum.words().collect()))
    }

    /// A vector's components, or the four bytes that a scalar packs.
    fn factors(&self, id: Id) -> Result<Vec<Int>> {
        let (b, ints) = (&self.b, self.ints(id)?);
        Ok(match self.data(id)?.ty.kind {
            Kind::Scalar(_) => {
                (0..4).map(|n| b.resize(Int::word(b.ushr(ints[0].low, 8 * n)), 8, false)).collect()
            }
            _ => ints,
        })
    }

    fn saturating_add(&self, x: Int, y: Int, signed: bool) -> Int {
        let (b, sum) = (&self.b, self.b.int(AluOp::IAdd, x, y));
        if !signed {
            return b.choose(b.compare(AluOp::ULess, sum, x), x.like(-1), sum);
        }
        // A signed sum has overflowed if its sign is that of neither term.
        let overflows =
            b.is_negative(b.int(AluOp::And, b.int(AluOp::Xor, sum, x), b.int(AluOp::Xor, sum, y)));
        let greatest = i64::MAX >> (64 - x.bits);
        b.choose(overflows, b.choose(b.is_negative(x), x.like(!greatest), x.like(greatest)), sum)
    }
}

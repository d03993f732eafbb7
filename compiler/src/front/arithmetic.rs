//! The core arithmetic, comparisons and conversions.

use spirv::{Decoration, FPRoundingMode, Op};
use vkseu_device::isa::{AluOp, LaneOp};

use super::instruction::Instruction;
use super::objects::flatten;
use super::{Translator, Words};
use crate::error::{Result, malformed};
use crate::ir::Value;
use crate::math::{Double, Int, Real};

fn integer_operation(op: Op) -> Option<AluOp> {
    Some(match op {
        Op::IAdd => AluOp::IAdd,
        Op::ISub => AluOp::ISub,
        Op::IMul => AluOp::IMul,
        Op::UDiv => AluOp::UDiv,
        Op::SDiv => AluOp::SDiv,
        Op::BitwiseAnd | Op::LogicalAnd => AluOp::And,
        Op::BitwiseOr | Op::LogicalOr => AluOp::Or,
        Op::BitwiseXor | Op::LogicalNotEqual => AluOp::Xor,
        Op::ShiftLeftLogical => AluOp::Shl,
        Op::ShiftRightLogical => AluOp::UShr,
        Op::ShiftRightArithmetic => AluOp::SShr,
        _ => return None,
    })
}

impl Translator<'_> {
    pub(super) fn float_arithmetic(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let b = &self.b;
        let unary =
            |function: &dyn Fn(Value) -> Value| self.each(inst.rest(2), Self::floats, |[x]| function(x));
        let slope = |op, x| b.lanes(op, x, 0);
        let result = match inst.op {
            Op::QuantizeToF16 => unary(&|x| b.quantize(x)),
            Op::DPdx | Op::DPdxFine | Op::DPdxCoarse => unary(&|x| slope(LaneOp::DerivativeX, x)),
            Op::DPdy | Op::DPdyFine | Op::DPdyCoarse => unary(&|x| slope(LaneOp::DerivativeY, x)),
            Op::Fwidth | Op::FwidthFine | Op::FwidthCoarse => unary(&|x| {
                b.fadd(b.fabs(slope(LaneOp::DerivativeX, x)), b.fabs(slope(LaneOp::DerivativeY, x)))
            }),
            _ if self.is_double(inst, 2) => return self.real_arithmetic::<Double>(inst),
            _ => return self.real_arithmetic::<Value>(inst),
        };
        self.rounded(&*self.result_type(inst)?, result?).map(Some)
    }

    fn real_arithmetic<T: Real>(&self, inst: Instruction) -> Result<Option<Words>> {
        let (b, ids) = (self.b.reals::<T>(), inst.rest(2));
        let floats = |index| self.reals::<T>(inst.word(index)?);
        let binary = |function: &dyn Fn(T, T) -> T| self.each(ids, Self::reals, |[x, y]| function(x, y));
        let product = |inner: usize| {
            let (left, right) = (floats(2)?, floats(3)?);
            let fits = left.len() % inner == 0 && right.len() % inner == 0;
            fits.then(|| b.matrix_product(&left, &right, inner))
                .ok_or_else(|| malformed!("the sizes do not match"))
        };
        let result = match inst.op {
            Op::FNegate => self.each(ids, Self::reals, |[x]| b.fneg(x)),
            Op::FAdd => binary(&|x, y| b.fadd(x, y)),
            Op::FSub => binary(&|x, y| b.fsub(x, y)),
            Op::FMul => binary(&|x, y| b.fmul(x, y)),
            Op::FDiv => binary(&|x, y| b.fdiv(x, y)),
            Op::FRem => binary(&|x, y| b.remainder(AluOp::FTrunc, x, y)),
            Op::FMod => binary(&|x, y| b.remainder(AluOp::FFloor, x, y)),
            Op::VectorTimesScalar | Op::MatrixTimesScalar | Op::OuterProduct => product(1),
            Op::Dot | Op::VectorTimesMatrix | Op::MatrixTimesVector | Op::MatrixTimesMatrix => {
                product(self.data(inst.word(2)?)?.ty.count().max(1))
            }
            _ => return Ok(None),
        };
        self.rounded(&*self.result_type(inst)?, result?).map(Some)
    }

    pub(super) fn integer_arithmetic(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let (b, ids) = (&self.b, inst.rest(2));
        let scalar = |index| self.scalar(inst.word(index)?);
        let unary = |function: &dyn Fn(Int) -> Int| self.each(ids, Self::ints, |[x]| function(x));
        let binary = |function: &dyn Fn(Int, Int) -> Int| self.each(ids, Self::ints, |[x, y]| function(x, y));
        let plain = |op| binary(&|x, y| b.int(op, x, y));
        let pair = |first, second: Result<Vec<Int>>| Ok(Some(flatten([plain(first)?, second?].concat())));
        let carried = |x: Int, y| b.choose(b.compare(AluOp::ULess, x, y), x.like(1), x.like(0));
        let result = match inst.op {
            op if let Some(op) = integer_operation(op) => plain(op),
            Op::SNegate => unary(&|x| b.negate(x)),
            Op::Not | Op::LogicalNot => unary(&|x| b.int(AluOp::Xor, x, x.like(-1))),
            Op::LogicalEqual => binary(&|x, y| Int::word(b.not(b.xor(x.low, y.low)))),
            Op::Any | Op::All => {
                let op = if inst.op == Op::Any { AluOp::Or } else { AluOp::And };
                Ok(self.ints(inst.word(2)?)?.into_iter().reduce(|x, y| b.int(op, x, y)).into_iter().collect())
            }
            Op::UMod => binary(&|x, y| b.remainder(AluOp::UDiv, x, y)),
            Op::SRem => binary(&|x, y| b.remainder(AluOp::SDiv, x, y)),
            Op::SMod => binary(&|x, y| b.modulo(x, y)),
            Op::IAddCarry => return pair(AluOp::IAdd, binary(&|x, y| carried(b.int(AluOp::IAdd, x, y), x))),
            Op::ISubBorrow => return pair(AluOp::ISub, binary(&carried)),
            Op::UMulExtended => return pair(AluOp::IMul, plain(AluOp::UMulHigh)),
            Op::SMulExtended => return pair(AluOp::IMul, plain(AluOp::SMulHigh)),
            Op::BitFieldInsert => {
                let (offset, count) = (scalar(4)?, scalar(5)?);
                binary(&|base, field| b.insert_field(base, field, offset, count))
            }
            Op::BitFieldSExtract | Op::BitFieldUExtract => {
                let (offset, count) = (scalar(3)?, scalar(4)?);
                unary(&|base| b.extract_field(base, offset, count, inst.op == Op::BitFieldSExtract))
            }
            Op::BitReverse => unary(&|x| b.reverse_bits(x)),
            Op::BitCount => unary(&|x| Int::word(b.count_bits(x))),
            _ => return Ok(None),
        };
        self.resized(&*self.result_type(inst)?, result?, false).map(Some)
    }

    pub(super) fn comparison(&mut self, inst: Instruction) -> Result<Option<Words>> {
        use AluOp::*;
        let (b, ids) = (&self.b, inst.rest(2));
        let ints = |op, swap: bool| {
            self.each(ids, Self::ints, |[x, y]| if swap { b.compare(op, y, x) } else { b.compare(op, x, y) })
        };
        match inst.op {
            Op::IEqual => ints(IEqual, false),
            Op::INotEqual => ints(INotEqual, false),
            Op::ULessThan | Op::UGreaterThan => ints(ULess, inst.op == Op::UGreaterThan),
            Op::SLessThan | Op::SGreaterThan => ints(SLess, inst.op == Op::SGreaterThan),
            Op::ULessThanEqual | Op::UGreaterThanEqual => ints(ULessEqual, inst.op == Op::UGreaterThanEqual),
            Op::SLessThanEqual | Op::SGreaterThanEqual => ints(SLessEqual, inst.op == Op::SGreaterThanEqual),
            _ if self.is_double(inst, 2) => return self.real_comparison::<Double>(inst),
            _ => return self.real_comparison::<Value>(inst),
        }
        .map(Some)
    }

    fn real_comparison<T: Real>(&self, inst: Instruction) -> Result<Option<Words>> {
        use AluOp::{FEqual, FLess, FLessEqual, FNotEqual};
        let (b, reals, ids) = (&self.b, self.b.reals::<T>(), inst.rest(2));
        let floats =
            |op, swap: bool| {
                self.each(ids, Self::reals, |[x, y]| {
                    if swap { T::compare(b, op, y, x) } else { T::compare(b, op, x, y) }
                })
            };
        let differ = || self.each(ids, Self::reals, |[x, y]| b.or(reals.fless(x, y), reals.fless(y, x)));
        let not = |result: Result<Words>| Ok(result?.into_iter().map(|holds| b.not(holds)).collect());
        match inst.op {
            Op::FOrdEqual => floats(FEqual, false),
            Op::FUnordNotEqual => floats(FNotEqual, false),
            Op::FOrdNotEqual => differ(),
            Op::FUnordEqual => not(differ()),
            Op::FOrdLessThan | Op::FOrdGreaterThan => floats(FLess, inst.op == Op::FOrdGreaterThan),
            Op::FOrdLessThanEqual | Op::FOrdGreaterThanEqual => {
                floats(FLessEqual, inst.op == Op::FOrdGreaterThanEqual)
            }
            Op::FUnordLessThan | Op::FUnordGreaterThan => {
                not(floats(FLessEqual, inst.op == Op::FUnordLessThan))
            }
            Op::FUnordLessThanEqual | Op::FUnordGreaterThanEqual => {
                not(floats(FLess, inst.op == Op::FUnordLessThanEqual))
            }
            Op::IsNan => self.each(ids, Self::reals, |[x]| reals.is_nan(x)),
            Op::IsInf => self.each(ids, Self::reals::<T>, |[x]| x.is_infinite(b)),
            _ => return Ok(None),
        }
        .map(Some)
    }

    pub(super) fn conversion(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let (b, ids) = (&self.b, inst.rest(2));
        let ty = || self.result_type(inst);
        let bits = || Ok(ty()?.scalar()?.bits());
        Ok(Some(match inst.op {
            Op::ConvertFToU | Op::ConvertFToS if self.is_double(inst, 2) => self.truncated::<Double>(inst)?,
            Op::ConvertFToU | Op::ConvertFToS => self.truncated::<Value>(inst)?,
            Op::ConvertUToF | Op::ConvertSToF if bits()? == 64 => self.floated::<Double>(inst)?,
            Op::ConvertUToF | Op::ConvertSToF => self.floated::<Value>(inst)?,
            Op::UConvert | Op::SConvert | Op::ConvertPtrToU | Op::ConvertUToPtr => {
                self.resized(&*ty()?, self.ints(inst.word(2)?)?, inst.op == Op::SConvert)?
            }
            Op::FConvert => {
                let rounding = self.module.decorations.of(inst.word(1)?).get(Decoration::FPRoundingMode);
                let towards_zero = rounding == Some(FPRoundingMode::RTZ as u32) && bits()? == 16;
                match (towards_zero, self.is_double(inst, 2)) {
                    (true, true) => self.each(ids, Self::reals::<Double>, |[x]| {
                        b.float_to_half_towards_zero(x.narrowed(b))
                    })?,
                    (true, false) => self.each(ids, Self::floats, |[x]| b.float_to_half_towards_zero(x))?,
                    (false, true) => self.rounded(&*ty()?, self.reals::<Double>(inst.word(2)?)?)?,
                    (false, false) => self.rounded(&*ty()?, self.floats(inst.word(2)?)?)?,
                }
            }
            Op::Bitcast => {
                let from = self.data(inst.word(2)?)?;
                self.regroup_bits(&from.words, from.ty.scalar()?.bits().min(32), bits()?.min(32))
            }
            _ => return Ok(None),
        }))
    }

    fn truncated<T: Real>(&self, inst: Instruction) -> Result<Words> {
        let (bits, signed) = (self.result_type(inst)?.scalar()?.bits(), inst.op == Op::ConvertFToS);
        self.each(inst.rest(2), Self::reals::<T>, |[x]| x.to_int(&self.b, bits, signed)).map(flatten)
    }

    fn floated<T: Real>(&self, inst: Instruction) -> Result<Words> {
        let signed = inst.op == Op::ConvertSToF;
        let floats = self.each(inst.rest(2), Self::ints, |[x]| T::from_int(&self.b, x, signed))?;
        self.rounded(&*self.result_type(inst)?, floats)
    }

    /// The same bits, from words that hold `from` each to words that hold `to` each.
    fn regroup_bits(&self, words: &[Value], from: u32, to: u32) -> Words {
        let b = &self.b;
        if from < to {
            let join = |parts: &[Value]| {
                (0..).zip(parts).fold(Value::ZERO, |all, (n, &it)| b.or(all, b.shl(it, n * from)))
            };
            return words.chunks((to / from) as usize).map(join).collect();
        }
        let split =
            |&word| (0..from / to).map(move |n| b.resize(Int::word(b.ushr(word, n * to)), to, false).low);
        words.iter().flat_map(split).collect()
    }
}

//! Subgroup operations.

use spirv::{GroupOperation, Op};
use vkseu_device::isa::{AluOp, Input, LaneOp, SUBGROUP_SIZE, Scan};

use super::instruction::Instruction;
use super::objects::flatten;
use super::types::Scalar;
use super::{Translator, Words};
use crate::error::{Result, unsupported};
use crate::ir::{SIGN, Value, float};
use crate::math::{Double, Int, Real};

const LANE: Value = Value::Input(Input::SubgroupLane);
/// A bit for each lane of a subgroup.
pub const ALL_LANES: u32 = (1 << SUBGROUP_SIZE) - 1;

/// The operation that a reduction folds with, and its identity as a float or as an integer whose
/// top bits serve at any width.
fn reduction(op: Op) -> Option<(AluOp, Value)> {
    Some(match op {
        Op::GroupNonUniformIAdd => (AluOp::IAdd, Value::ZERO),
        Op::GroupNonUniformIMul => (AluOp::IMul, 1.into()),
        Op::GroupNonUniformSMin => (AluOp::SMin, (!SIGN).into()),
        Op::GroupNonUniformSMax => (AluOp::SMax, SIGN.into()),
        Op::GroupNonUniformUMin => (AluOp::UMin, Value::TRUE),
        Op::GroupNonUniformUMax => (AluOp::UMax, Value::ZERO),
        Op::GroupNonUniformBitwiseAnd | Op::GroupNonUniformLogicalAnd => (AluOp::And, Value::TRUE),
        Op::GroupNonUniformBitwiseOr | Op::GroupNonUniformLogicalOr => (AluOp::Or, Value::ZERO),
        Op::GroupNonUniformBitwiseXor | Op::GroupNonUniformLogicalXor => (AluOp::Xor, Value::ZERO),
        Op::GroupNonUniformFAdd => (AluOp::FAdd, Value::ZERO),
        Op::GroupNonUniformFMul => (AluOp::FMul, float(1.0)),
        Op::GroupNonUniformFMin => (AluOp::FMin, float(f32::INFINITY)),
        Op::GroupNonUniformFMax => (AluOp::FMax, float(f32::NEG_INFINITY)),
        _ => return None,
    })
}

impl Translator<'_> {
    fn ballot(&self, condition: Value) -> Value {
        self.b.lanes(LaneOp::Ballot, condition, 0)
    }

    fn first_lane(&self) -> Value {
        self.b.lanes(
            LaneOp::Reduce(AluOp::UMin, Scan::Cluster(SUBGROUP_SIZE.ilog2() as u8)),
            LANE,
            Value::TRUE,
        )
    }

    fn in_lane(&self, x: Int, lane: Value) -> Int {
        x.map(|word| self.b.lanes(LaneOp::Shuffle, word, lane))
    }

    /// The lanes that a scan covers in this lane.
    pub(super) fn covered_lanes(&self, scan: Scan) -> Value {
        let b = &self.b;
        match scan {
            Scan::Inclusive => b.isub(b.shl(2, LANE), 1),
            Scan::Exclusive => b.isub(b.shl(1, LANE), 1),
            Scan::Cluster(n) if 1 << n == SUBGROUP_SIZE => ALL_LANES.into(),
            Scan::Cluster(n) => b.shl((1 << (1 << n)) - 1, b.and(LANE, u32::MAX << n)),
        }
    }

    fn scan(&self, inst: Instruction) -> Result<Scan> {
        let cluster = |size: u32| Scan::Cluster(size.clamp(1, SUBGROUP_SIZE as u32).ilog2() as u8);
        Ok(match inst.choice(3, GroupOperation::from_u32)? {
            GroupOperation::Reduce => cluster(u32::MAX),
            GroupOperation::InclusiveScan => Scan::Inclusive,
            GroupOperation::ExclusiveScan => Scan::Exclusive,
            GroupOperation::ClusteredReduce => cluster(self.constant(inst.word(5)?)?),
            other => return Err(unsupported!("the group operation {other:?}")),
        })
    }

    pub(super) fn subgroup(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let b = &self.b;
        let scalar = |index| self.scalar(inst.word(index)?);
        // The instructions of SPV_KHR_shader_ballot and SPV_KHR_subgroup_vote name no scope.
        let is_older = matches!(
            inst.op,
            Op::SubgroupAllKHR
                | Op::SubgroupAnyKHR
                | Op::SubgroupAllEqualKHR
                | Op::SubgroupBallotKHR
                | Op::SubgroupFirstInvocationKHR
                | Op::SubgroupReadInvocationKHR
        );
        let value = if is_older { 2 } else { 3 };
        let shuffle =
            |lane| self.each(inst.rest(value), Self::ints, |[x]| self.in_lane(x, lane)).map(flatten);
        let has_bit = |mask, bit| vec![b.not_equal(b.and(b.ushr(mask, bit), 1), 0)];
        let lanes = |index| Ok(Int::word(b.and(scalar(index)?, ALL_LANES)));
        Ok(Some(match inst.op {
            op if let Some((op, identity)) = reduction(op) => self.reduce(inst, op, identity)?,
            Op::GroupNonUniformElect => vec![b.equal(LANE, self.first_lane())],
            Op::GroupNonUniformAll | Op::SubgroupAllKHR => {
                vec![b.equal(self.ballot(b.not(scalar(value)?)), 0)]
            }
            Op::GroupNonUniformAny | Op::SubgroupAnyKHR => vec![b.not_equal(self.ballot(scalar(value)?), 0)],
            Op::GroupNonUniformAllEqual | Op::SubgroupAllEqualKHR => vec![self.all_equal(inst, value)?],
            Op::GroupNonUniformBallot | Op::SubgroupBallotKHR => {
                vec![self.ballot(scalar(value)?), Value::ZERO, Value::ZERO, Value::ZERO]
            }
            Op::GroupNonUniformInverseBallot => has_bit(scalar(3)?, LANE),
            Op::GroupNonUniformBallotBitExtract => has_bit(scalar(3)?, scalar(4)?),
            Op::GroupNonUniformBallotBitCount => {
                vec![b.bit_count(b.and(scalar(4)?, self.covered_lanes(self.scan(inst)?)))]
            }
            Op::GroupNonUniformBallotFindLSB => vec![b.lowest_bit(lanes(3)?)],
            Op::GroupNonUniformBallotFindMSB => vec![b.highest_bit(lanes(3)?)],
            Op::GroupNonUniformBroadcastFirst | Op::SubgroupFirstInvocationKHR => shuffle(self.first_lane())?,
            Op::GroupNonUniformBroadcast | Op::GroupNonUniformShuffle | Op::SubgroupReadInvocationKHR => {
                shuffle(scalar(value + 1)?)?
            }
            Op::GroupNonUniformShuffleXor => shuffle(b.xor(LANE, scalar(4)?))?,
            Op::GroupNonUniformShuffleUp => shuffle(b.isub(LANE, scalar(4)?))?,
            Op::GroupNonUniformShuffleDown => shuffle(b.iadd(LANE, scalar(4)?))?,
            Op::GroupNonUniformQuadBroadcast => shuffle(b.or(b.and(LANE, !3), scalar(4)?))?,
            Op::GroupNonUniformQuadSwap => shuffle(b.xor(LANE, b.iadd(scalar(4)?, 1)))?,
            _ => return Ok(None),
        }))
    }

    /// `value` is the index of the operand.
    fn all_equal(&self, inst: Instruction, value: usize) -> Result<Value> {
        let (b, ids, first) = (&self.b, inst.rest(value), self.first_lane());
        let differences = match self.data(inst.word(value)?)?.ty.scalar()? {
            Scalar::DOUBLE => self.each(ids, Self::ints, |[x]| {
                let [own, other] = [x, self.in_lane(x, first)].map(|bits| Double::decode(b, bits));
                Double::compare(b, AluOp::FNotEqual, own, other)
            }),
            Scalar::Float { .. } => {
                self.each(ids, Self::floats, |[x]| b.not(b.fequal(x, b.lanes(LaneOp::Shuffle, x, first))))
            }
            _ => self.each(ids, Self::ints, |[x]| b.compare(AluOp::INotEqual, x, self.in_lane(x, first))),
        };
        Ok(b.equal(self.ballot(differences?.into_iter().fold(Value::ZERO, |any, it| b.or(any, it))), 0))
    }

    fn reduce(&self, inst: Instruction, op: AluOp, identity: Value) -> Result<Words> {
        let (b, ty, ids, scan) = (&self.b, self.result_type(inst)?, inst.rest(4), self.scan(inst)?);
        let fold = |x, identity| b.lanes(LaneOp::Reduce(op, scan), x, identity);
        let ignores_nan = matches!(op, AluOp::FMin | AluOp::FMax);
        if ty.scalar()? == Scalar::DOUBLE && (ignores_nan || matches!(op, AluOp::FAdd | AluOp::FMul)) {
            let combine = |so_far, next| {
                let (reals, terms) = (b.reals(), [so_far, next].map(|bits| Double::decode(b, bits)));
                if ignores_nan {
                    reals.ignoring_nan(op, terms[0], terms[1])
                } else {
                    reals.compute(op, &terms)
                }
                .encode(b, 64)
            };
            let identity = identity.encode(b, 64);
            return self
                .each(ids, Self::ints, |[x]| self.reduce_wide(scan, x, identity, &combine))
                .map(flatten);
        }
        if let Scalar::Float { .. } = ty.scalar()? {
            let term = |x| if ignores_nan { b.select(b.is_nan(x), identity, x) } else { x };
            return self.rounded(&ty, self.each(ids, Self::floats, |[x]| fold(term(x), identity))?);
        }
        let signed = matches!(op, AluOp::SMin | AluOp::SMax);
        let results = self.each(ids, Self::ints, |[x]| {
            let word = identity.constant().unwrap_or(0).cast_signed();
            let top = i64::from(word) << 32 | if word == i32::MAX { i64::from(u32::MAX) } else { 0 };
            let identity = x.like(if signed { top >> (64 - x.bits) } else { word.into() });
            if x.is_wide() {
                self.reduce_wide(scan, x, identity, &|so_far, next| b.int(op, so_far, next))
            } else {
                Int::word(fold(b.extended(x, signed), b.extended(identity, signed)))
            }
        })?;
        self.resized(&ty, results, signed)
    }

    /// The device folds single words, so this visits each lane.
    fn reduce_wide(&self, scan: Scan, x: Int, identity: Int, combine: &dyn Fn(Int, Int) -> Int) -> Int {
        let b = &self.b;
        let lanes = b.and(self.ballot(Value::TRUE), self.covered_lanes(scan));
        (0..SUBGROUP_SIZE as u32).fold(identity, |so_far, lane| {
            b.choose(
                b.equal(b.and(lanes, 1 << lane), 0),
                so_far,
                combine(so_far, self.in_lane(x, lane.into())),
            )
        })
    }
}

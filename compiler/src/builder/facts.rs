//! What the builder knows about each value.

use vkseu_device::isa::{AluOp, Input, LaneOp, MAX_WORKGROUP_SIZE, SUBGROUP_SIZE, Width};

use super::{Builder, State, padded};
use crate::ir::{Op, Value};

#[derive(Clone, Copy)]
pub(super) struct Facts {
    pub block: usize,
    definition: Option<(AluOp, [Value; 3])>,
    /// The bits that may be set.
    bits: u32,
    /// The value is the same for a whole draw or dispatch, so the preamble will compute it.
    uniform: bool,
}

impl Facts {
    pub fn unknown(block: usize) -> Self {
        Self { block, definition: None, bits: u32::MAX, uniform: false }
    }
}

/// The bits that a number no greater than `most` may have.
fn bits_up_to(most: u64) -> u32 {
    u32::try_from(most).map_or(u32::MAX, |most| u32::MAX.unbounded_shr(most.leading_zeros()))
}

impl State {
    pub(super) fn deduce(&self, op: Op, args: &[Value]) -> Facts {
        let (definition, bits) = match op {
            Op::Alu(op) => (Some((op, padded(args))), self.result_bits(op, padded(args))),
            Op::Load(access) if access.width == Width::Byte => (None, 0xff),
            Op::Load(access) if access.width == Width::Half => (None, 0xffff),
            Op::Lanes(LaneOp::Ballot) => (None, (1 << SUBGROUP_SIZE) - 1),
            _ => (None, u32::MAX),
        };
        // An index into descriptors keeps the branch that guards it.
        let indexes_descriptors = op.uses_buffer() && args[0] != Value::ZERO;
        let uniform = op.is_pure() && !indexes_descriptors && args.iter().all(|&arg| self.is_uniform(arg));
        Facts { block: self.current(), definition, bits, uniform }
    }

    fn result_bits(&self, op: AluOp, args: [Value; 3]) -> u32 {
        let [a, b, c] = args.map(|arg| self.bits(arg));
        match (op, args[1]) {
            (AluOp::And, _) => a & b,
            (AluOp::Or | AluOp::Xor | AluOp::UMax | AluOp::SMax | AluOp::SMin, _) => a | b,
            (AluOp::UMin, _) => bits_up_to(a.min(b).into()),
            (AluOp::AndNot, _) => a,
            (AluOp::Select, _) => b | c,
            (AluOp::Shl | AluOp::UShr, Value::Const(count)) => op.evaluate(a, count, 0),
            (AluOp::UShr | AluOp::UDiv, _) => bits_up_to(a.into()),
            (AluOp::IAdd, _) => bits_up_to(u64::from(a) + u64::from(b)),
            (AluOp::IMul, _) => bits_up_to(u64::from(a) * u64::from(b)),
            (AluOp::BitCount | AluOp::LeadingZeros, _) => 63,
            (AluOp::FToHalf, _) => 0xffff,
            _ => u32::MAX,
        }
    }

    fn bits(&self, value: Value) -> u32 {
        match value {
            Value::Const(bits) => bits,
            Value::Temp(temp) => self.facts[temp.index()].bits,
            Value::Input(Input::SubgroupLane) => SUBGROUP_SIZE as u32 - 1,
            Value::Input(Input::LocalInvocation(_) | Input::LocalIndex) => MAX_WORKGROUP_SIZE as u32 - 1,
            Value::Input(_) => u32::MAX,
        }
    }

    pub(super) fn is_uniform(&self, value: Value) -> bool {
        match value {
            Value::Const(_) => true,
            Value::Temp(temp) => self.facts[temp.index()].uniform,
            Value::Input(_) => false,
        }
    }
}

impl Builder {
    /// The arithmetic that gives a value.
    pub(super) fn definition(&self, value: Value) -> Option<(AluOp, [Value; 3])> {
        self.state.borrow().facts[value.temp()?.index()].definition
    }

    /// `(x, k)` if the value is `x op k` for a constant `k`.
    pub(super) fn with_constant(&self, op: AluOp, value: Value) -> Option<(Value, u32)> {
        match self.definition(value)? {
            (found, [x, Value::Const(k), _]) if found == op => Some((x, k)),
            _ => None,
        }
    }

    /// `x` if the value is `x ^ mask`.
    pub(super) fn flipped(&self, value: Value, mask: u32) -> Option<Value> {
        self.with_constant(AluOp::Xor, value).filter(|&(_, k)| k == mask).map(|(x, _)| x)
    }

    pub(super) fn possible_bits(&self, value: Value) -> u32 {
        self.state.borrow().bits(value)
    }
}

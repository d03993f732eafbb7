//! Operations across the lanes of a subgroup, which is one chunk.

use super::Interpreter;
use crate::isa::{AluOp, LaneOp, Operand, Reg, Scan};
use crate::simd::{LANES, Vector, vectorised};

vectorised! {
    pub(super) fn execute(core: &mut Interpreter<'_>, op: LaneOp, dst: Reg, src: [Operand; 2]) = execute_with;
}

#[inline(always)]
fn execute_with<V: Vector>(core: &mut Interpreter<'_>, op: LaneOp, dst: Reg, [a, b]: [Operand; 2]) {
    for (first, bits) in core.lanes.occupied(core.chunks()) {
        let (a, b): (V, V) = (core.value(a).chunk(first / LANES), core.value(b).chunk(first / LANES));
        let active = V::from_mask(bits);
        let result = match op {
            LaneOp::DerivativeX => derivative(a, active, 1, 2),
            LaneOp::DerivativeY => derivative(a, active, 2, 1),
            LaneOp::Ballot => V::splat((bits & !a.eq(V::splat(0)).to_mask()).into()),
            LaneOp::Shuffle => active.permute(b).select(a.permute(b), a),
            LaneOp::Reduce(op, scan) => reduce(op, scan, a.to_array(), b, bits),
        };
        core.set_chunk(dst, first, bits, result);
    }
}

/// `along` is the bit of a lane's index that the difference is taken over, and `beside` the other.
#[inline(always)]
fn derivative<V: Vector>(value: V, active: V, along: u32, beside: u32) -> V {
    let lanes = V::from_array([0, 1, 2, 3, 4, 5, 6, 7]);
    let (low, high) = (lanes.and_not(V::splat(along)), lanes.or(V::splat(along)));
    let is_whole = active.permute(low).and(active.permute(high));
    let difference = value.permute(high).fsub(value.permute(low));
    let one_nan = difference.feq(difference).select(difference, V::splat(u32::MAX));
    let own = is_whole.and(one_nan);
    is_whole.select(own, own.permute(lanes.xor(V::splat(beside))))
}

/// Folds each active lane in turn into the totals of the lanes that cover it.
#[inline(always)]
fn reduce<V: Vector>(op: AluOp, scan: Scan, values: [u32; LANES], mut totals: V, bits: u8) -> V {
    let mut begun = V::splat(0);
    for lane in (0..LANES).filter(|lane| bits >> lane & 1 != 0) {
        let covering = V::from_mask(match scan {
            Scan::Cluster(log) => u8::MAX >> (LANES - (1 << log)) << (lane >> log << log),
            Scan::Inclusive => u8::MAX << lane,
            Scan::Exclusive => u8::MAX << 1 << lane,
        });
        let value = [values[lane]; LANES];
        let folded = V::from_array(op.evaluate_chunk(&[totals.to_array(), value, value]));
        totals = covering.select(begun.select(folded, V::from_array(value)), totals);
        begun = begun.or(covering);
    }
    totals
}

//! Operations across the lanes of a subgroup, which is one chunk.

use super::Interpreter;
use crate::format::one_nan;
use crate::isa::{AluOp, LaneOp, Operand, Reg, SUBGROUP_SIZE, Scan};
use crate::simd::{LANE_INDICES, LANES, Vector, quad_difference, vectorised};

const _: () = assert!(SUBGROUP_SIZE == LANES);

vectorised! {
    pub(super) fn execute(core: &mut Interpreter<'_>, op: LaneOp, dst: Reg, src: [Operand; 2]) = execute_with;
}

#[inline(always)]
fn execute_with<V: Vector>(core: &mut Interpreter<'_>, op: LaneOp, dst: Reg, [a, b]: [Operand; 2]) {
    for (first, bits) in core.lanes.occupied(core.chunks()) {
        let (a, b): (V, V) = (core.value(a).chunk(first / LANES), core.value(b).chunk(first / LANES));
        let active = V::from_mask(bits);
        let result = match op {
            LaneOp::DerivativeX => one_nan(quad_difference::<V, 1>(a, bits)),
            LaneOp::DerivativeY => one_nan(quad_difference::<V, 2>(a, bits)),
            LaneOp::Ballot => V::splat((bits & !a.eq(V::splat(0)).to_mask()).into()),
            LaneOp::Shuffle => active.permute(b).select(a.permute(b), a),
            LaneOp::Reduce(op, scan) => reduce(op, scan, a, b, active),
        };
        core.set_chunk(dst, first, bits, result);
    }
}

/// Joins groups of lanes in pairs, doubling their size in each step. `held` marks the lanes whose
/// value stands for any active lane.
#[inline(always)]
fn reduce<V: Vector>(op: AluOp, scan: Scan, mut values: V, none: V, mut held: V) -> V {
    let lanes = V::from_array(LANE_INDICES);
    let steps = if let Scan::Cluster(log) = scan { log.into() } else { LANES.ilog2() };
    for step in 0..steps {
        let size = V::splat(1 << step);
        let (low, high, high_held, low_held);
        if let Scan::Cluster(_) = scan {
            let (first, second) = (lanes.and_not(size), lanes.or(size));
            (low, low_held) = (values.permute(first), held.permute(first));
            (high, high_held) = (values.permute(second), held.permute(second));
        } else {
            let below = lanes.sub(size);
            (low, low_held) = (values.permute(below), held.permute(below).and_not(below));
            (high, high_held) = (values, held);
        }
        let both = V::from_array(op.evaluate_chunk(&[low.to_array(), high.to_array(), high.to_array()]));
        (values, held) = (low_held.select(high_held.select(both, low), high), low_held.or(high_held));
    }
    let below = lanes.sub(V::splat(1));
    match scan {
        Scan::Exclusive => held.permute(below).and_not(below).select(values.permute(below), none),
        _ => values,
    }
}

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
            LaneOp::Reduce(op, scan) => V::from_array(reduce(op, scan, a.to_array(), b.to_array(), bits)),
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

fn reduce(op: AluOp, scan: Scan, values: [u32; LANES], empty: [u32; LANES], bits: u8) -> [u32; LANES] {
    let size = if let Scan::Cluster(log) = scan { 1 << log } else { LANES };
    let mut results = empty;
    for start in (0..LANES).step_by(size) {
        let mut total = None;
        for lane in (start..start + size).filter(|lane| bits >> lane & 1 != 0) {
            let before = total;
            total = Some(before.map_or(values[lane], |before| op.evaluate(before, values[lane], 0)));
            results[lane] = if scan == Scan::Exclusive { before } else { total }.unwrap_or(empty[lane]);
        }
        if let (Scan::Cluster(_), Some(total)) = (scan, total) {
            results[start..start + size].fill(total);
        }
    }
    results
}

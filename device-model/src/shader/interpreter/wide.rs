//! Instructions on pairs of registers: arithmetic on 64-bit floats, and 64-bit atomics.

use super::Interpreter;
use crate::isa::{AtomicOp, DoubleOp, Location, Operand, Reg};
use crate::simd::{LANES, Vector, vectorised};
use crate::{Fault, Reason};

type Destination = [Option<Reg>; 2];

fn join(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

vectorised! {
    pub(super) fn double(core: &mut Interpreter<'_>, op: DoubleOp, dst: Destination, src: &[[Operand; 2]; 3])
        = double_with;
}

#[inline(always)]
fn double_with<V: Vector>(
    core: &mut Interpreter<'_>,
    op: DoubleOp,
    dst: Destination,
    src: &[[Operand; 2]; 3],
) {
    let mut sources = [[0; 3]; LANES];
    for (first, bits) in core.lanes.occupied(core.chunks()) {
        for (index, &[low, high]) in src[..op.arity()].iter().enumerate() {
            let low = core.value(low).chunk::<V>(first / LANES).to_array();
            let high = core.value(high).chunk::<V>(first / LANES).to_array();
            for (lane, sources) in sources.iter_mut().enumerate() {
                sources[index] = join(low[lane], high[lane]);
            }
        }
        let mut words = [[0; LANES]; 2];
        for (lane, &sources) in sources.iter().enumerate() {
            let result = op.evaluate(sources);
            (words[0][lane], words[1][lane]) = (result as u32, (result >> 32) as u32);
        }
        for (dst, words) in dst.into_iter().zip(words) {
            if let Some(dst) = dst {
                core.set_chunk(dst, first, bits, V::from_array(words));
            }
        }
    }
}

impl Interpreter<'_> {
    pub(super) fn wide_atomic(
        &mut self,
        op: AtomicOp,
        at: &Location,
        dst: Destination,
        operands: [[Operand; 2]; 2],
    ) -> Result<(), Fault> {
        let writers = self.writers(at.space);
        for lane in writers.lanes() {
            let [value, compare] =
                operands.map(|[low, high]| join(self.lane(Some(low), lane), self.lane(Some(high), lane)));
            let found = self.locate(at.space, lane, self.address(at, lane), 8, Reason::UnmappedWrite)?;
            let old = found.map_or(0, |place| place.wide_atomic(op, value, compare));
            self.set_pair(dst, lane, old);
        }
        (self.lanes - &writers).lanes().for_each(|helper| self.set_pair(dst, helper, 0));
        Ok(())
    }

    fn set_pair(&mut self, dst: Destination, lane: usize, value: u64) {
        for (dst, word) in dst.into_iter().zip([value as u32, (value >> 32) as u32]) {
            dst.into_iter().for_each(|dst| self.set_lane(dst, lane, word));
        }
    }
}

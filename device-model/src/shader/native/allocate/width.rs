//! How many chunks a kernel interleaves, from a rough model of the host in cycles.
//!
//! The host overlaps little of one long chain of dependent operations with the next, so more chunks
//! are nearly free until its units are busy. But they need more registers, and a loop whose values
//! go through memory pays for that on every trip.

use super::liveness::Liveness;
use super::{Allocated, allocate_for};
use crate::shader::native::ir::{Code, Kind};
use crate::shader::native::x86::Vex;

const OPERATIONS_A_CYCLE: usize = 3;
/// Operations in a load, a store or an atomic.
const ACCESS: usize = 10;
/// What a value's way through memory adds to a chain.
const SPILL_LATENCY: usize = 9;

/// Allocates `code` for the width that promises to be fastest.
pub fn allocate(code: &Code) -> Allocated {
    let liveness = Liveness::of(code);
    let load = Load::of(code, &liveness);
    let width = if 2 * load.operations / OPERATIONS_A_CYCLE < load.chain { 4 } else { 2 };
    let mut best = allocate_for(code, &liveness, width);
    while best.spills_in_loops != 0 && best.width > 1 {
        let narrower = allocate_for(code, &liveness, best.width / 2);
        if 2 * load.cycles(&narrower) >= load.cycles(&best) {
            break;
        }
        best = narrower;
    }
    best
}

/// One chunk's work in a kernel's loops, or in all of it if there are none.
struct Load {
    operations: usize,
    /// Cycles along the longest chain of dependent operations.
    chain: usize,
}

impl Load {
    fn of(code: &Code, liveness: &Liveness) -> Self {
        let in_loops = liveness.facts.iter().any(|facts| facts.within.is_some());
        let (mut ready, mut load) = (vec![0; code.variables.len()], Self { operations: 0, chain: 0 });
        for (op, facts) in code.ops.iter().zip(&liveness.facts) {
            let is_wide = op.sources.iter().chain(&op.results).any(|&var| code.variables[var].wide);
            if is_wide && facts.is_needed && facts.within.is_some() == in_loops {
                let (operations, latency) = match op.kind {
                    Kind::Load(_) | Kind::Store(_) | Kind::Atomic(..) => (ACCESS, 4),
                    Kind::Vex(Vex::FDIV | Vex::FSQRT | Vex::DOUBLE_DIV) => (1, 12),
                    Kind::Fused(_) => (1, 4),
                    _ => (1, 3),
                };
                let done = latency + op.sources.iter().fold(0, |start, &source| ready[source].max(start));
                op.results.iter().for_each(|&result| ready[result] = done);
                load = Self { operations: load.operations + operations, chain: load.chain.max(done) };
            }
        }
        load
    }

    /// For a whole group.
    fn cycles(&self, allocated: &Allocated) -> usize {
        let (width, spills) = (allocated.width, allocated.spills_in_loops);
        (width * self.operations / OPERATIONS_A_CYCLE + spills)
            .max(self.chain + spills.min(1) * SPILL_LATENCY)
    }
}

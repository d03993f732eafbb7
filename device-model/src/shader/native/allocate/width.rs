//! How many chunks a kernel interleaves, from a rough model of the host in cycles.
//!
//! The host overlaps little of one long chain of dependent operations with the next, so more chunks
//! are nearly free until its units are busy. But they need more registers, and a loop whose values
//! go through memory pays for that on every trip.

use super::liveness::Liveness;
use crate::shader::native::ir::{Code, Kind};
use crate::shader::native::vex::Vex;

const OPERATIONS_A_CYCLE: usize = 3;
/// Operations in a load, a store or an atomic.
const ACCESS: usize = 10;
/// What a value's way through memory adds to a chain.
const SPILL_LATENCY: usize = 9;

/// One chunk's work in a kernel's loops, or in all of it if there are none.
pub struct Workload {
    operations: usize,
    /// Cycles along the longest chain of dependent operations.
    chain: usize,
}

impl Workload {
    pub fn of(code: &Code, liveness: &Liveness) -> Self {
        let in_loops = liveness.facts.iter().any(|facts| facts.within.is_some());
        let (mut ready, mut work) = (vec![0; code.variables.len()], Self { operations: 0, chain: 0 });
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
                work = Self { operations: work.operations + operations, chain: work.chain.max(done) };
            }
        }
        work
    }

    /// The width that would be fastest if nothing were spilled.
    pub fn best_width(&self) -> usize {
        if 2 * self.operations / OPERATIONS_A_CYCLE < self.chain { 4 } else { 2 }
    }

    /// For a whole group of `width` chunks, with so many `spills` in its loops.
    pub fn cycles(&self, width: usize, spills: usize) -> usize {
        (width * self.operations / OPERATIONS_A_CYCLE + spills)
            .max(self.chain + spills.min(1) * SPILL_LATENCY)
    }
}

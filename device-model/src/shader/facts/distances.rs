//! Where invocations are charged for their instructions, so that most edges charge nothing.
//!
//! Each instruction has a distance: the fewest instructions that can run before it. An edge charges
//! only what it adds to that, so an invocation's charges and its distance always add up to what it
//! has run, and the edge that ends it charges the distance. Straight code and skipped branches cost
//! nothing to count, no charge is negative, and every loop has one. The idea of counting only off a
//! spanning tree is from Ball and Larus, "Optimally profiling and tracing programs" (1994).

use std::collections::VecDeque;

use crate::isa::Program;
use crate::shader::schedule::{Edge, Exit};

/// One for each instruction, and one for the end of the code.
pub(in crate::shader) struct Distances(Vec<u32>);

impl Distances {
    pub fn of(program: &Program) -> Self {
        let mut distances = vec![None; program.code.len() + 1];
        let mut found = VecDeque::from([(0, 0)]);
        while let Some((pc, distance)) = found.pop_front() {
            let Some(slot @ None) = distances.get_mut(pc as usize) else { continue };
            *slot = Some(distance);
            if let Some(instruction) = program.code.get(pc as usize) {
                let next = instruction.falls_through().then_some(pc + 1);
                found.extend(next.into_iter().chain(instruction.target()).map(|pc| (pc, distance + 1)));
            }
        }
        Self(distances.into_iter().map(Option::unwrap_or_default).collect())
    }

    /// The way from the instruction `from` to `exit`.
    #[inline]
    pub fn edge(&self, from: u32, exit: Exit) -> Edge {
        let run = self.0[from as usize] + 1;
        match exit {
            Exit::To(pc) => {
                Edge { exit, charge: run.saturating_sub(self.0[pc as usize]), is_backward: pc <= from }
            }
            Exit::End | Exit::Kill => Edge { exit, charge: run, is_backward: false },
        }
    }
}

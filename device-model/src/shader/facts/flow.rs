//! Basic blocks, and the registers that a lane still needs at the start of each.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use crate::isa::{Instruction, Operand, Program};

/// The analysis gives up on a program whose blocks times registers pass this.
const MAX_BITS: usize = 1 << 27;
/// It also gives up after this many passes. Structured code takes one for each level of loop.
const MAX_PASSES: usize = 64;

pub struct Flow {
    /// Each block's first instruction, and then the length of the code.
    starts: Vec<u32>,
    /// Matches `starts`.
    live: Vec<FixedBitSet>,
    /// What is read when an invocation ends.
    pub outputs: FixedBitSet,
}

impl Flow {
    /// Blocks also start at `splits`. `None` if the analysis would cost too much.
    pub fn of(program: &Program, splits: impl IntoIterator<Item = u32>) -> Option<Self> {
        let mut starts: Vec<u32> = splits.into_iter().chain([0, program.code.len() as u32]).collect();
        for (next, instruction) in (1..).zip(&program.code) {
            if instruction.target().is_some() || !instruction.falls_through() {
                starts.extend(instruction.target().into_iter().chain([next]));
            }
        }
        starts.sort_unstable();
        starts.dedup();
        if starts.len() * usize::from(program.registers) > MAX_BITS {
            return None;
        }
        let mut outputs = FixedBitSet::with_capacity(program.registers.into());
        let live = vec![outputs.clone(); starts.len()];
        outputs.extend(program.outputs.iter().filter_map(|&(_, value)| register_in(value)));
        let mut flow = Self { starts, live, outputs };
        let has_loops = program.has_loops();
        (0..MAX_PASSES).any(|_| !(flow.propagate(&program.code) && has_loops)).then_some(flow)
    }

    /// The blocks that make up `range`, which starts and ends between blocks.
    pub fn blocks(&self, range: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let starts = &self.starts[self.block_at(range.start)..=self.block_at(range.end)];
        starts.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// `pc` starts a block, or is the end of the code.
    pub fn live_at(&self, pc: u32) -> &FixedBitSet {
        &self.live[self.block_at(pc)]
    }

    fn block_at(&self, pc: u32) -> usize {
        self.starts.partition_point(|&start| start < pc)
    }

    /// One pass from the last block to the first, which says whether it changed anything.
    fn propagate(&mut self, code: &[Instruction]) -> bool {
        let (mut live, mut changed) = (self.outputs.clone(), false);
        for block in (0..self.starts.len() - 1).rev() {
            let instructions = &code[self.starts[block] as usize..self.starts[block + 1] as usize];
            let last = &instructions[instructions.len() - 1];
            live.clear();
            if last.falls_through() {
                live.union_with(&self.live[block + 1]);
            } else if *last == Instruction::End {
                live.union_with(&self.outputs);
            }
            if let Some(target) = last.target() {
                live.union_with(self.live_at(target));
            }
            for instruction in instructions.iter().rev() {
                instruction.destinations().for_each(|written| live.remove(written.0.into()));
                live.extend(instruction.sources().into_iter().filter_map(register_in));
            }
            changed |= live != self.live[block];
            std::mem::swap(&mut live, &mut self.live[block]);
        }
        changed
    }
}

fn register_in(operand: Operand) -> Option<usize> {
    operand.register().map(|register| register.0.into())
}

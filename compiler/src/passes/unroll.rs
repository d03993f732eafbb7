//! Unrolls small innermost loops that run a constant number of times.

use rustc_hash::FxHashMap;

use super::rebuild::rebuild;
use crate::builder::Builder;
use crate::ir::{Dominators, Exit, Function, Loop, Loops, Op, Temp, Value};

const MOST_TRIPS: usize = 64;
/// Instructions that one loop may grow to.
const LOOP_BUDGET: usize = 1024;
/// The same where unrolling may turn an array's dynamic indices into constants.
const INDEXING_LOOP_BUDGET: usize = 2048;
/// Instructions that all the loops of one round may grow to.
const ROUND_BUDGET: usize = 8192;

/// Gives whether anything was unrolled.
pub fn run(function: &mut Function) -> bool {
    let (loops, dominators) = (Loops::of(function), Dominators::of(function));
    let (mut budget, mut chosen) = (ROUND_BUDGET, Vec::new());
    for around in loops.iter() {
        let innermost = (around.header + 1..=around.latch).all(|block| loops.headed_by(block).is_none());
        if innermost
            && let Some(size) = unrolled_size(function, &dominators, around).filter(|&size| size <= budget)
        {
            budget -= size;
            chosen.push(around.header);
        }
    }
    if !chosen.is_empty() {
        rebuild(function, &chosen, &Builder::emit);
    }
    !chosen.is_empty()
}

fn unrolled_size(function: &Function, dominators: &Dominators, around: Loop) -> Option<usize> {
    let blocks = &function.blocks[around.header..=around.latch];
    let code = || blocks.iter().flat_map(|block| &block.code);
    let size = code().count() + blocks.len();
    let indexes = code().any(|it| matches!(it.op, Op::Read(cells) | Op::Write(cells) if cells.count > 1));
    let budget = if indexes { INDEXING_LOOP_BUDGET } else { LOOP_BUDGET };
    let (condition, leaves_when) = sole_exit(function, dominators, around)?;

    let mut known = Known::default();
    known.enter(function, around.header - 1, around.header);
    for trips in 0..=MOST_TRIPS.min(budget / size) {
        for instruction in code() {
            if let (Op::Alu(op), Some(result)) = (instruction.op, instruction.results[0])
                && let [Some(a), Some(b), Some(c)] =
                    [0, 1, 2].map(|n| instruction.args.get(n).map_or(Some(0), |&arg| known.get(arg)))
            {
                known.0.insert(result, op.evaluate(a, b, c));
            }
        }
        if (known.get(condition)? != 0) == leaves_when {
            return Some(trips * size);
        }
        known.enter(function, around.latch, around.header);
    }
    None
}

/// The condition of the only edge out of a loop, and when that is taken, if each trip tests it.
fn sole_exit(function: &Function, dominators: &Dominators, around: Loop) -> Option<(Value, bool)> {
    let mut exits = (around.header..=around.latch).flat_map(|block| {
        let edges = function.blocks[block].exit.edges().iter().enumerate();
        edges.filter(move |(_, edge)| !around.contains(edge.target)).map(move |(side, _)| (block, side))
    });
    let ((block, side), None) = (exits.next()?, exits.next()) else { return None };
    let Exit::Branch(condition, _) = function.blocks[block].exit else { return None };
    dominators.dominates(block, around.latch).then_some((condition, side == 0))
}

/// The values that are constant on one trip.
#[derive(Default)]
struct Known(FxHashMap<Temp, u32>);

impl Known {
    fn get(&self, value: Value) -> Option<u32> {
        value.constant().or_else(|| self.0.get(&value.temp()?).copied())
    }

    /// Starts a trip along the edge from a block to the header.
    fn enter(&mut self, function: &Function, from: usize, header: usize) {
        let passed = function.blocks[header].params.iter().zip(function.passed(from, header));
        self.0 = passed.filter_map(|(&param, &arg)| Some((param, self.get(arg)?))).collect();
    }
}

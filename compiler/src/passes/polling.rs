//! Marks the loops in which a workgroup may wait for another.
//!
//! Small workgroups share a wave and run in lockstep, so one that waited for its neighbour would
//! wait for ever. The device gives each workgroup a wave of its own if a loop holds an atomic or a
//! fence. So a loop gets a fence if a branch in it depends on a volatile or coherent read.

use rustc_hash::{FxHashMap, FxHashSet};
use vkseu_device::isa::{ImageOp, Stage};

use crate::ir::{Exit, Function, Instruction, Loop, Loops, Op, Region, Signature, Temp, Value};

pub fn run(function: &mut Function, signature: &Signature) {
    let loops = Vec::from_iter(Loops::of(function).iter().filter(|found| found.parent.is_none()));
    let code =
        |around: &Loop| function.blocks[around.header..=around.latch].iter().flat_map(|block| &block.code);
    let is_signal = |instruction: &Instruction| match instruction.op {
        Op::Image(image) => matches!(image.op, ImageOp::Atomic(_)),
        op => matches!(op, Op::Atomic(..) | Op::WideAtomic(..) | Op::Fence),
    };
    if !matches!(signature.stage, Stage::Compute { .. })
        || signature.coherent.is_empty()
        || loops.iter().flat_map(code).any(is_signal)
    {
        return;
    }
    if let Some(block) = loops.iter().find_map(|&around| polling_block(function, around, signature)) {
        function.blocks[block].code.push(Instruction::new(Op::Fence, &[], None));
    }
}

/// A block of the loop with a coherent read on which a branch of the loop depends.
fn polling_block(function: &Function, around: Loop, signature: &Signature) -> Option<usize> {
    let blocks = || (around.header..=around.latch).map(|index| (index, &function.blocks[index]));
    // What each value of the loop is computed from.
    let mut inputs = FxHashMap::<Temp, (Vec<Value>, Option<(usize, Op)>)>::default();
    let (mut pending, mut stored) = (Vec::new(), Vec::new());
    for (index, block) in blocks() {
        for instruction in &block.code {
            let definition = (instruction.args.to_vec(), Some((index, instruction.op)));
            inputs.extend(instruction.defined().map(|temp| (temp, definition.clone())));
            if matches!(instruction.op, Op::Store(access, _) if is_private(access.region)) {
                stored.extend(&instruction.args);
            }
        }
        for edge in block.exit.edges().iter().filter(|edge| around.contains(edge.target)) {
            for (&param, &arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                inputs.entry(param).or_default().0.push(arg);
            }
        }
        if let Exit::Branch(condition, _) = block.exit {
            pending.push(condition);
        }
    }
    let mut seen = FxHashSet::default();
    while let Some(value) = pending.pop() {
        let Some((args, definition)) =
            value.temp().filter(|&temp| seen.insert(temp)).and_then(|temp| inputs.get(&temp))
        else {
            continue;
        };
        pending.extend(args);
        let (block, region) = match *definition {
            Some((block, Op::Load(access))) => (block, access.region),
            Some((block, Op::Image(access))) => (block, Region::Buffer(access.image)),
            _ => continue,
        };
        if is_private(region) {
            // One invocation may poll for its whole workgroup.
            pending.append(&mut stored);
        } else if signature.coherent.contains(&region) {
            return Some(block);
        }
    }
    None
}

fn is_private(region: Region) -> bool {
    matches!(region, Region::Shared | Region::Scratch)
}

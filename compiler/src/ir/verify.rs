//! Checks the rules that the passes rely on, which only a malformed module breaks.

use super::{Dominators, Function, Loops, Value};
use crate::error::{Result, malformed};
use crate::limits;

pub fn verify(function: &Function) -> Result<()> {
    verify_loops(function)?;
    let (dominators, homes) = (Dominators::of(function), function.homes());
    for (index, block) in function.blocks.iter().enumerate() {
        let mut used = block.values().filter_map(Value::temp);
        if !used.all(|temp| dominators.dominates(homes[temp.index()], index)) {
            return Err(malformed!("a value is used where its definition does not dominate"));
        }
    }
    Ok(())
}

fn verify_loops(function: &Function) -> Result<()> {
    let loops = Loops::of(function);
    for (block, edges) in function.predecessors().iter().enumerate() {
        let mut around = loops.around(block);
        let Some(inner) = around.next() else { continue };
        limits::LOOP_DEPTH.check(inner.depth)?;
        let structured = if inner.header == block {
            matches!(edges[..], [(entry, _), _] if entry + 1 == block)
                && around.next().is_none_or(|outer| inner.latch < outer.latch)
        } else {
            edges.iter().all(|&(from, _)| inner.contains(from))
        };
        if !structured {
            return Err(malformed!("a loop is not structured"));
        }
    }
    Ok(())
}

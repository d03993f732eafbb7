//! Moves what is the same for a whole draw or dispatch into the preamble.

use rustc_hash::FxHashMap;
use vkseu_device::isa::MAX_REGISTERS;

use crate::ir::{Function, Temp, Value};

/// Each result takes a uniform register, and constants need the rest.
const MOST_RESULTS: usize = MAX_REGISTERS / 4;

/// The preamble never faults, so even a load that no lane would reach may go there.
pub fn run(function: &mut Function) {
    let mut moved: Vec<Option<Temp>> = vec![None; function.temps];
    let mut numbered = FxHashMap::default();
    let rename = |moved: &[Option<Temp>], value: &mut Value| {
        *value = value.temp().and_then(|temp| moved[temp.index()]).map_or(*value, Value::Temp);
    };
    for block in &mut function.blocks {
        block.code.retain_mut(|instruction| {
            instruction.args.iter_mut().for_each(|arg| rename(&moved, arg));
            let is_uniform = |arg: &Value| match arg {
                Value::Const(_) => true,
                Value::Input(_) => false,
                Value::Temp(temp) => moved[temp.index()].is_some(),
            };
            let fits = instruction.op.is_pure() && function.preamble.len() < MOST_RESULTS;
            let Some(result) =
                instruction.results[0].filter(|_| fits && instruction.args.iter().all(is_uniform))
            else {
                return true;
            };
            let first = numbered.entry((instruction.op, instruction.args.clone())).or_insert_with(|| {
                function.preamble.push(instruction.clone());
                result
            });
            moved[result.index()] = Some(*first);
            false
        });
        block.exit.rewrite(|value| rename(&moved, value));
    }
}

/// Whether the preamble had no room for a load that may have left its branch to go there.
pub fn is_overfull(function: &Function) -> bool {
    function.preamble.len() >= MOST_RESULTS
        && function.instructions().any(|instruction| instruction.op.is_pure() && instruction.op.uses_buffer())
}

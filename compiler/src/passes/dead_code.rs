//! Removes the instructions, results and parameters that nothing with an effect depends on.

use crate::ir::{Function, Temp, Value};

#[derive(Clone, Copy)]
enum Origin {
    Preamble,
    Parameter { block: usize, position: usize },
    Instruction { block: usize, position: usize },
}

pub fn run(function: &mut Function) {
    let live = find_live(function);
    let is_live = |temp: &Temp| live[temp.index()];
    let kept: Vec<Vec<bool>> =
        function.blocks.iter().map(|block| block.params.iter().map(is_live).collect()).collect();
    for block in &mut function.blocks {
        block.params.retain(is_live);
        block.code.retain_mut(|instruction| {
            if !instruction.op.has_effect() {
                instruction.results = instruction.results.map(|result| result.filter(is_live));
            }
            instruction.op.has_effect() || instruction.defined().next().is_some()
        });
        for edge in block.exit.edges_mut() {
            let mut kept = kept[edge.target].iter();
            edge.args.retain(|_| kept.next() == Some(&true));
        }
    }
}

fn find_live(function: &Function) -> Vec<bool> {
    let mut origins = vec![Origin::Preamble; function.temps];
    let mut pending: Vec<Value> = Vec::new();
    for (index, block) in function.blocks.iter().enumerate() {
        for (position, param) in block.params.iter().enumerate() {
            origins[param.index()] = Origin::Parameter { block: index, position };
        }
        for (position, instruction) in block.code.iter().enumerate() {
            for result in instruction.defined() {
                origins[result.index()] = Origin::Instruction { block: index, position };
            }
            if instruction.op.has_effect() {
                pending.extend(&instruction.args);
            }
        }
        pending.extend(block.exit.operands());
    }
    let predecessors = function.predecessors();
    let mut live = vec![false; function.temps];
    while let Some(value) = pending.pop() {
        let Some(temp) = value.temp().filter(|temp| !live[temp.index()]) else { continue };
        live[temp.index()] = true;
        match origins[temp.index()] {
            Origin::Preamble => {}
            Origin::Instruction { block, position } => {
                pending.extend(&function.blocks[block].code[position].args)
            }
            Origin::Parameter { block, position } => {
                let edges =
                    predecessors[block].iter().map(|&(from, side)| &function.blocks[from].exit.edges()[side]);
                pending.extend(edges.map(|edge| edge.args[position]));
            }
        }
    }
    live
}

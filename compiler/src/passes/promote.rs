//! Turns the cells that no dynamic index reaches into values, with block parameters on their
//! iterated dominance frontiers (Cytron et al., 1991).

use rustc_hash::FxHashMap;

use super::ranges::Ranges;
use crate::error::Result;
use crate::ir::{Block, Dominators, Function, Loops, Op, Value};
use crate::limits;

/// A promoted cell that something reads.
#[derive(Default)]
struct Variable {
    writers: Vec<usize>,
    /// No read can follow a block beyond this one.
    horizon: usize,
}

struct Variables {
    indexed: Ranges,
    numbers: FxHashMap<u32, usize>,
    all: Vec<Variable>,
}

impl Variables {
    fn of(function: &Function) -> Self {
        let (indexed, loops) = (Ranges::indexed_beyond(function, 1), Loops::of(function));
        let mut found = Self { indexed, numbers: FxHashMap::default(), all: Vec::new() };
        let mut writes = Vec::new();
        for (index, block) in function.blocks.iter().enumerate() {
            let horizon = loops.around(index).last().map_or(index, |outermost| outermost.latch);
            for instruction in &block.code {
                match found.promoted(instruction.op) {
                    Some(cell) if instruction.op.has_effect() => writes.push((cell, index)),
                    Some(cell) => found.note_read(cell, horizon),
                    None => {}
                }
            }
        }
        for (cell, block) in writes {
            if let Some(&number) = found.numbers.get(&cell) {
                found.all[number].writers.push(block);
            }
        }
        found
    }

    fn note_read(&mut self, cell: u32, horizon: usize) {
        let number = *self.numbers.entry(cell).or_insert_with(|| {
            self.all.push(Variable::default());
            self.all.len() - 1
        });
        self.all[number].horizon = horizon;
    }

    /// The cell that an operation reads or writes, if it is promoted.
    fn promoted(&self, op: Op) -> Option<u32> {
        let (Op::Read(cells) | Op::Write(cells)) = op else { return None };
        self.indexed.find(cells.first).is_none().then_some(cells.first)
    }
}

pub fn run(function: &mut Function) -> Result<()> {
    let variables = Variables::of(function);
    let dominators = Dominators::of(function);
    let merged = place_parameters(function, &dominators, &variables)?;
    let mut children = vec![Vec::new(); function.blocks.len()];
    (1..function.blocks.len()).for_each(|block| children[dominators.parent(block)].push(block));

    let mut renamer = Renamer {
        current: vec![Value::ZERO; variables.all.len()],
        replaced: vec![None; function.temps],
        history: Vec::new(),
        variables,
        merged,
    };
    let mut pending = vec![(0, 0)];
    while let Some((block, inherited)) = pending.pop() {
        renamer.roll_back(inherited);
        renamer.rename(block, &mut function.blocks[block]);
        pending.extend(children[block].iter().map(|&child| (child, renamer.history.len())));
    }
    Ok(())
}

/// Adds parameters. Gives, for each block, the variables that its new ones stand for.
fn place_parameters(
    function: &mut Function,
    dominators: &Dominators,
    variables: &Variables,
) -> Result<Vec<Vec<usize>>> {
    let predecessors = function.predecessors();
    let mut work = 0;
    let mut frontiers = vec![Vec::new(); predecessors.len()];
    for (join, edges) in predecessors.iter().enumerate() {
        for &(mut block, _) in edges {
            while block != dominators.parent(join) && frontiers[block].last() != Some(&join) {
                frontiers[block].push(join);
                block = dominators.parent(block);
                work += 1;
            }
        }
        limits::MERGED_VALUES.check(work)?;
    }
    let mut merged = vec![Vec::new(); predecessors.len()];
    for (number, variable) in variables.all.iter().enumerate() {
        let mut pending = variable.writers.clone();
        pending.dedup();
        while let Some(block) = pending.pop() {
            for &join in frontiers[block].iter().take_while(|&&join| join <= variable.horizon) {
                work += 1;
                if merged[join].last() != Some(&number) {
                    merged[join].push(number);
                    let param = function.new_temp();
                    function.blocks[join].params.push(param);
                    pending.push(join);
                    work += predecessors[join].len();
                }
            }
        }
        limits::MERGED_VALUES.check(work)?;
    }
    Ok(merged)
}

/// Walks down the dominator tree, knowing what each variable holds.
struct Renamer {
    variables: Variables,
    merged: Vec<Vec<usize>>,
    current: Vec<Value>,
    /// Each assignment on the way here, with the value before it.
    history: Vec<(usize, Value)>,
    /// For the result of each read that is gone, its value.
    replaced: Vec<Option<Value>>,
}

impl Renamer {
    fn assign(&mut self, variable: usize, value: Value) {
        self.history.push((variable, std::mem::replace(&mut self.current[variable], value)));
    }

    fn roll_back(&mut self, length: usize) {
        for (variable, value) in self.history.drain(length..).rev() {
            self.current[variable] = value;
        }
    }

    fn substitute(&self, value: &mut Value) {
        *value = value.temp().and_then(|temp| self.replaced[temp.index()]).unwrap_or(*value);
    }

    fn rename(&mut self, index: usize, block: &mut Block) {
        let added = &block.params[block.params.len() - self.merged[index].len()..];
        for (position, &param) in added.iter().enumerate() {
            self.assign(self.merged[index][position], Value::Temp(param));
        }
        block.code.retain_mut(|instruction| {
            instruction.args.iter_mut().for_each(|arg| self.substitute(arg));
            let Some(cell) = self.variables.promoted(instruction.op) else { return true };
            match (self.variables.numbers.get(&cell), instruction.results[0]) {
                (Some(&variable), Some(result)) => {
                    self.replaced[result.index()] = Some(self.current[variable])
                }
                (Some(&variable), None) => self.assign(variable, instruction.args[1]),
                (None, _) => {}
            }
            false
        });
        block.exit.rewrite(|value| self.substitute(value));
        for edge in block.exit.edges_mut() {
            edge.args.extend(self.merged[edge.target].iter().map(|&variable| self.current[variable]));
        }
    }
}

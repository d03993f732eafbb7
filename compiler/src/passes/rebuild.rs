//! Copies a function through the builder, which simplifies it. Other passes change it on the way.

use crate::builder::{Builder, Label};
use crate::ir::{Arguments, Block, Edge, Exit, Function, Loop, Loops, Op, Value};

/// Adds an operation, or what replaces it, and gives its results.
pub type Emit<'a> = &'a dyn Fn(&Builder, Op, &[Value]) -> [Value; 4];

pub fn simplify(function: &mut Function) {
    rebuild(function, &[], &Builder::emit);
}

/// Each loop in `unrolled`, which is sorted, is copied until its exit condition folds to a constant
/// that leaves it. Such a loop must contain no other.
pub fn rebuild(function: &mut Function, unrolled: &[usize], emit: Emit) {
    let (builder, loops) = (Builder::new().keeping_guards(function.keeps_guards), Loops::of(function));
    let is_unrolled = |header: usize| unrolled.binary_search(&header).is_ok();
    let (labels, unchanged) = (0..function.blocks.len())
        .map(|block| match loops.headed_by(block).filter(|_| !is_unrolled(block)) {
            Some(around) => (builder.loop_label(), unchanged_parameters(function, around)),
            None => (builder.label(), Vec::new()),
        })
        .unzip();
    let mut copier =
        Copier { values: vec![Value::ZERO; function.temps], labels, unchanged, builder, function, emit };
    copier.copy_code(&function.blocks[0]);
    let mut next = 1;
    while next < function.blocks.len() {
        if let Some(found) = loops.headed_by(next).filter(|_| is_unrolled(next)) {
            copier.unroll(found);
            next = found.latch;
        } else {
            copier.copy_block(next, copier.labels[next]);
        }
        next += 1;
    }
    *function = copier.builder.finish();
}

/// For each parameter of a loop's header, the value that it has on every trip, if there is one.
fn unchanged_parameters(function: &Function, around: Loop) -> Vec<Option<Value>> {
    let [first, next] = [around.header - 1, around.latch].map(|from| function.passed(from, around.header));
    (function.blocks[around.header].params.iter().zip(first.iter().zip(next)))
        .map(|(&param, (&first, &next))| (next == first || next == Value::Temp(param)).then_some(first))
        .collect()
}

struct Copier<'a> {
    function: &'a Function,
    builder: Builder,
    emit: Emit<'a>,
    labels: Vec<Label>,
    unchanged: Vec<Vec<Option<Value>>>,
    /// What each old temporary has become.
    values: Vec<Value>,
}

impl Copier<'_> {
    fn value(&self, old: Value) -> Value {
        old.temp().map_or(old, |temp| self.values[temp.index()])
    }

    fn unchanged(&self, block: usize, position: usize) -> Option<Value> {
        *self.unchanged[block].get(position)?
    }

    fn edge(&self, edge: &Edge) -> (Label, Vec<Value>) {
        let args = edge.args.iter().enumerate().filter(|&(n, _)| self.unchanged(edge.target, n).is_none());
        (self.labels[edge.target], args.map(|(_, &arg)| self.value(arg)).collect())
    }

    fn unroll(&mut self, around: Loop) {
        while self.builder.is_reached(self.labels[around.header]) {
            let this_trip = self.labels[around.header];
            self.labels[around.header..=around.latch].fill_with(|| self.builder.label());
            self.copy_block(around.header, this_trip);
            (around.header + 1..=around.latch).for_each(|block| self.copy_block(block, self.labels[block]));
        }
    }

    fn copy_block(&mut self, index: usize, label: Label) {
        let Some(passed) = self.builder.place(label) else { return };
        let (block, mut passed) = (&self.function.blocks[index], passed.into_iter());
        for (position, param) in block.params.iter().enumerate() {
            let value =
                self.unchanged(index, position).map(|first| self.value(first)).or_else(|| passed.next());
            self.values[param.index()] = value.unwrap_or_default();
        }
        self.copy_code(block);
    }

    fn copy_code(&mut self, block: &Block) {
        for instruction in &block.code {
            self.builder.set_origin(instruction.origin);
            let args: Arguments = instruction.args.iter().map(|&arg| self.value(arg)).collect();
            for (old, new) in
                instruction.results.iter().zip((self.emit)(&self.builder, instruction.op, &args))
            {
                if let Some(old) = old {
                    self.values[old.index()] = new;
                }
            }
        }
        self.builder.set_origin(block.exit_origin);
        match &block.exit {
            Exit::Jump(edge) => {
                let (label, args) = self.edge(edge);
                self.builder.jump(label, args);
            }
            Exit::Branch(condition, [yes, no]) => {
                self.builder.branch(self.value(*condition), self.edge(yes), self.edge(no))
            }
            Exit::Return(values) => {
                self.builder.leave(Exit::Return(values.iter().map(|&value| self.value(value)).collect()))
            }
            Exit::Kill => self.builder.leave(Exit::Kill),
        }
    }
}

//! Builds a function in program order, and optimises what it is given on the way.
//!
//! Translation and the passes that copy a function all go through here, so each of them folds
//! constants, simplifies, numbers values, drops unreachable blocks, merges neighbouring ones and
//! turns small branches into selects. Methods take `&self` so that expressions can nest.

mod blocks;
mod divide;
mod facts;
mod fold;
mod memory;
mod select;
mod shorthand;

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;
use vkseu_device::isa::{AluOp, ImageOp};

pub use blocks::Label;
use blocks::Target;
use facts::Facts;

use crate::ir::{Block, Dominators, Entrance, ImageAccess, Instruction, Op, Origin, Temp, Value};

/// An operation, its arguments, and the epoch if the result depends on more than those.
type Expression = (Op, [Value; 3], u32);

struct State {
    /// The last block is the one being written. Edges name labels until the function is finished.
    blocks: Vec<Block>,
    /// For each block, the edge into it if there is only one.
    entrances: Vec<Option<Entrance>>,
    dominators: Dominators,
    targets: Vec<Target>,
    facts: Vec<Facts>,
    numbered: FxHashMap<Expression, Temp>,
    /// The results of the queries of images' sizes, which no shader can change.
    queries: FxHashMap<(Op, Vec<Value>), [Value; 4]>,
    /// Changes whenever memory or the set of active lanes may have.
    epoch: u32,
    /// What variables are known to hold at this point of the block.
    cells: FxHashMap<u32, Value>,
    operations: usize,
    keeps_guards: bool,
    /// Of all that is added from here on.
    origin: Origin,
}

pub struct Builder {
    state: RefCell<State>,
    exact: Cell<bool>,
}

impl State {
    fn current(&self) -> usize {
        self.blocks.len() - 1
    }

    fn new_temp(&mut self, facts: Facts) -> Temp {
        self.facts.push(facts);
        Temp(self.facts.len() as u32 - 1)
    }

    fn push(&mut self, instruction: Instruction) {
        let current = self.current();
        self.operations += 1;
        self.blocks[current].code.push(instruction.with_origin(self.origin));
    }

    /// Appends an operation with one result.
    fn append(&mut self, op: Op, args: &[Value]) -> Temp {
        let result = self.new_temp(self.deduce(op, args));
        self.push(Instruction::new(op, args, Some(result)));
        result
    }

    /// Appends an operation without effects, unless its result is already at hand.
    fn number(&mut self, op: Op, args: &[Value]) -> Value {
        let key = (op, padded(args), if op.is_pure() { 0 } else { self.epoch });
        if let Some(&known) = self.numbered.get(&key)
            && self.dominators.dominates(self.facts[known.index()].block, self.current())
        {
            return Value::Temp(known);
        }
        let result = self.append(op, args);
        self.numbered.insert(key, result);
        Value::Temp(result)
    }
}

fn padded(args: &[Value]) -> [Value; 3] {
    std::array::from_fn(|n| args.get(n).copied().unwrap_or_default())
}

impl Builder {
    /// A builder at the start of the entry block.
    pub fn new() -> Self {
        let state = State {
            blocks: vec![Block::default()],
            entrances: vec![None],
            dominators: Dominators::new(),
            targets: Vec::new(),
            facts: Vec::new(),
            numbered: FxHashMap::default(),
            queries: FxHashMap::default(),
            epoch: 0,
            cells: FxHashMap::default(),
            operations: 0,
            keeps_guards: false,
            origin: Origin::default(),
        };
        Self { state: RefCell::new(state), exact: Cell::new(false) }
    }

    /// Sets whether a branch that guards a uniform load from a buffer must stay a branch.
    pub fn keeping_guards(mut self, keeps_guards: bool) -> Self {
        self.state.get_mut().keeps_guards = keeps_guards;
        self
    }

    /// How many instructions and blocks have been made.
    pub fn operations(&self) -> usize {
        self.state.borrow().operations
    }

    /// Sets whether float arithmetic from here on must be computed as written.
    pub fn set_exact(&self, exact: bool) {
        self.exact.set(exact);
    }

    pub fn is_exact(&self) -> bool {
        self.exact.get()
    }

    /// Sets where the instructions and exits from here on come from.
    pub fn set_origin(&self, origin: Origin) {
        self.state.borrow_mut().origin = origin;
    }

    pub fn alu(&self, op: AluOp, args: &[Value]) -> Value {
        use AluOp::{FAdd, FMul, FMulAdd, FSub};
        if self.exact.get() && matches!(op, FAdd | FSub | FMul | FMulAdd) {
            return self.exact_alu(op, args);
        }
        let args = fold::canonical(op, padded(args));
        fold::evaluate(op, args)
            .or_else(|| self.simplify(op, args))
            .unwrap_or_else(|| self.number(Op::Alu(op), &args[..op.arity()]))
    }

    fn exact_alu(&self, op: AluOp, args: &[Value]) -> Value {
        fold::evaluate(op, padded(args)).unwrap_or_else(|| self.number(Op::Exact(op), args))
    }

    fn number(&self, op: Op, args: &[Value]) -> Value {
        self.state.borrow_mut().number(op, args)
    }

    /// Adds any operation. Components that it does not give are zero.
    pub fn emit(&self, op: Op, args: &[Value]) -> [Value; 4] {
        let first = match op {
            Op::Alu(op) => self.alu(op, args),
            Op::Exact(op) => self.exact_alu(op, args),
            Op::Read(cells) => self.read(cells, args[0]),
            Op::Write(cells) => {
                self.write(cells, args[0], args[1]);
                Value::ZERO
            }
            Op::Load(access) => self.load(access, args[0], args[1]),
            Op::Store(access, _) => {
                self.store(access, args[0], args[1], args[2]);
                Value::ZERO
            }
            Op::BufferSize(_) | Op::Lanes(_) => self.number(op, args),
            Op::Double(double) => {
                return fold::evaluate_double(double, args).unwrap_or_else(|| self.ordered(op, args, 2));
            }
            Op::WideAtomic(..) => return self.ordered(op, args, 2),
            Op::Atomic(..) => return self.ordered(op, args, 1),
            Op::Image(ImageAccess {
                op: ImageOp::QuerySize | ImageOp::QueryLevels | ImageOp::QuerySamples,
                ..
            }) => {
                return self.query(op, args);
            }
            Op::Image(_) => return self.ordered(op, args, 4),
            Op::Barrier | Op::Fence => return self.ordered(op, args, 0),
        };
        [first, Value::ZERO, Value::ZERO, Value::ZERO]
    }

    /// Appends a query of an image, unless every way here has made it already. It never moves up, since
    /// a descriptor need be valid only where the shader uses it.
    fn query(&self, op: Op, args: &[Value]) -> [Value; 4] {
        let key = (op, args.to_vec());
        let state = self.state.borrow();
        let is_at_hand = |results: &[Value; 4]| {
            results[0].temp().is_some_and(|temp| {
                state.dominators.dominates(state.facts[temp.index()].block, state.current())
            })
        };
        if let Some(known) = state.queries.get(&key).copied().filter(is_at_hand) {
            return known;
        }
        drop(state);
        let results = self.ordered(op, args, 4);
        self.state.borrow_mut().queries.insert(key, results);
        results
    }

    /// Appends an operation that stays where it is.
    fn ordered(&self, op: Op, args: &[Value], results: usize) -> [Value; 4] {
        let state = &mut *self.state.borrow_mut();
        let facts = Facts::unknown(state.current());
        let results = std::array::from_fn(|n| (n < results).then(|| state.new_temp(facts)));
        state.push(Instruction { op, args: args.into(), results, origin: state.origin });
        state.epoch += u32::from(op.has_effect());
        results.map(|result| result.map_or(Value::ZERO, Value::Temp))
    }
}

#[cfg(test)]
mod tests;

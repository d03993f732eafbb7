//! Puts variables in the sixteen vector registers, and interleaves the chunks of a group.
//!
//! It goes through the code once, treating registers as a cache of the variables' homes and
//! evicting whatever is needed last. Where paths meet, moves make their registers agree.

mod edges;
mod liveness;
mod operations;
mod width;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ir::{Code, Home, Kind, Var};
use super::vex::{Base, Memory, Operand, VECTOR_BYTES, Ymm};
use liveness::Liveness;
use width::Workload;

const REGISTERS: usize = 16;

/// An operation for one chunk, on host registers and memory.
#[derive(Clone, Debug)]
pub struct Step {
    pub kind: Kind,
    /// The operation's results, and then any registers that it needs for its own use.
    pub results: SmallVec<[Ymm; 6]>,
    pub sources: SmallVec<[Operand; 5]>,
    pub chunk: usize,
}

pub struct Allocated {
    /// Chunks in a group.
    pub width: usize,
    pub steps: Vec<Step>,
    /// Steps that are reached only by jumps, and may lie anywhere.
    pub detours: Vec<Step>,
    pub labels: usize,
    pub frame_bytes: usize,
    spills_in_loops: usize,
}

/// Allocates `code` for the width that promises to be fastest.
pub fn allocate(code: &Code) -> Allocated {
    let liveness = Liveness::of(code);
    let work = Workload::of(code, &liveness);
    let cycles = |allocated: &Allocated| work.cycles(allocated.width, allocated.spills_in_loops);
    let mut best = allocate_for(code, &liveness, work.best_width());
    while best.spills_in_loops != 0 && best.width > 1 {
        let narrower = allocate_for(code, &liveness, best.width / 2);
        if 2 * cycles(&narrower) >= cycles(&best) {
            break;
        }
        best = narrower;
    }
    best
}

fn allocate_for(code: &Code, liveness: &Liveness, width: usize) -> Allocated {
    let frame_bytes = code.waiting.end.next_multiple_of(VECTOR_BYTES);
    let (steps, detours, labels) = (Vec::new(), Vec::new(), code.labels);
    let mut allocator = Allocator {
        code,
        liveness,
        out: Allocated { width, steps, detours, labels, frame_bytes, spills_in_loops: 0 },
        state: State::default(),
        spills: FxHashMap::default(),
        edges: edges::Edges::new(code),
        now: (0, 0),
        locked: 0,
    };
    for at in 0..code.ops.len() {
        match code.ops[at].kind {
            Kind::Label(label) => allocator.label(at, label),
            Kind::Jump(test, label) => allocator.jump(at, test, label),
            _ => allocator.operation(at),
        }
    }
    allocator.out
}

/// One vector of a variable: that of a chunk, or the only one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Value {
    var: Var,
    chunk: usize,
}

/// What the registers hold. A value that is needed and in none of them is at home.
#[derive(Clone, Default)]
struct State {
    values: [Option<Value>; REGISTERS],
    /// Whether the register's value is not yet at home.
    dirty: [bool; REGISTERS],
}

impl State {
    fn find(&self, value: Value) -> Option<Ymm> {
        self.values.iter().position(|&held| held == Some(value)).map(|register| register as Ymm)
    }

    fn held(&self) -> impl Iterator<Item = (Ymm, Value)> + use<> {
        (0..).zip(self.values).filter_map(|(register, value)| Some((register, value?)))
    }

    fn put(&mut self, register: Ymm, value: Option<Value>, dirty: bool) {
        (self.values[usize::from(register)], self.dirty[usize::from(register)]) = (value, dirty);
    }

    fn retain(&mut self, keep: impl Fn(Var) -> bool) {
        for (register, _) in self.held().filter(|(_, value)| !keep(value.var)) {
            self.put(register, None, false);
        }
    }

    fn release(&mut self, value: Value) {
        if let Some(register) = self.find(value) {
            self.put(register, None, false);
        }
    }
}

struct Allocator<'a> {
    code: &'a Code,
    liveness: &'a Liveness,
    out: Allocated,
    state: State,
    spills: FxHashMap<Value, Memory>,
    edges: edges::Edges,
    /// The operation and the chunk being placed.
    now: (usize, usize),
    /// A bit for each register that the step being placed uses.
    locked: u16,
}

impl Allocator<'_> {
    fn push(&mut self, kind: Kind, results: &[Ymm], sources: &[Operand]) {
        self.out.steps.push(Step {
            kind,
            results: results.into(),
            sources: sources.into(),
            chunk: self.now.1,
        });
    }

    fn home(&mut self, value: Value) -> Memory {
        match self.code.variables[value.var].home {
            Home::Vectors(first) | Home::Changing(first) | Home::Word(first) => first.of_chunk(value.chunk),
            Home::Spill => *self.spills.entry(value).or_insert_with(|| {
                self.out.frame_bytes += VECTOR_BYTES;
                Memory::at(Base::Frame, self.out.frame_bytes - VECTOR_BYTES)
            }),
        }
    }

    fn is_word(&self, value: Value) -> bool {
        matches!(self.code.variables[value.var].home, Home::Word(_))
    }

    /// Reads `value` from its home.
    fn load(&mut self, register: Ymm, value: Value) {
        let home = Operand::Memory(self.home(value));
        self.push(if self.is_word(value) { Kind::Broadcast } else { Kind::Copy }, &[register], &[home]);
    }

    fn store(&mut self, register: Ymm, value: Value) {
        let home = self.home(value);
        self.out.spills_in_loops += usize::from(self.liveness.facts[self.now.0].within.is_some());
        self.push(Kind::Put(home), &[], &[Operand::Register(register)]);
    }

    fn is_free(&self, register: Ymm) -> bool {
        self.locked >> register & 1 == 0 && self.state.values[usize::from(register)].is_none()
    }

    fn free_registers(&self) -> impl Iterator<Item = Ymm> {
        (0..REGISTERS as Ymm).filter(|&register| self.is_free(register))
    }

    /// Takes and locks an empty register. In a loop, it tries the one that `value` had at the top.
    fn claim(&mut self, value: Option<Value>) -> Ymm {
        let goal = self.edges.goal(self.code, self.liveness, self.now.0);
        let rank = |&register: &Ymm| match goal.and_then(|goal| goal.values[usize::from(register)]) {
            None => 1,
            wanted if wanted == value => 0,
            Some(_) => 2,
        };
        let free = self.free_registers().min_by_key(rank);
        let register = free.unwrap_or_else(|| self.evict());
        self.locked |= 1 << register;
        register
    }

    fn evict(&mut self) -> Ymm {
        let (at, chunk) = self.now;
        let distance = |&(_, value): &(Ymm, Value)| {
            let variable = self.code.variables[value.var];
            let comes_yet = if variable.wide { value.chunk > chunk } else { chunk + 1 < self.out.width };
            let next = self.liveness.next_use(value.var, at, at + usize::from(!comes_yet));
            // An instruction can read a whole vector from memory at little cost.
            (matches!(variable.home, Home::Vectors(_)), next, value.chunk)
        };
        let unlocked = self.state.held().filter(|&(register, _)| self.locked >> register & 1 == 0);
        let (register, value) = unlocked.max_by_key(distance).expect("no step needs every register");
        if self.state.dirty[usize::from(register)] {
            self.store(register, value);
        }
        self.state.put(register, None, false);
        register
    }
}

//! Control flow: the wave's rule, lowest instruction first, for the lanes of one group.
//!
//! Blocks stay in order. Lanes that cannot go on at once wait in the word of their target, a
//! *join*. When no lanes are left running, control passes from join to join until it finds some.

use super::Lowering;
use crate::shader::native::analysis::{Block, Source};
use crate::shader::native::ir::{Home, Kind, Label, Test, Var};
use crate::shader::native::pool::Pool;
use crate::shader::native::vex::{Base, Memory, Vex};

/// The label before a block's waiting lanes join in. That of the block after the last is the end.
fn arrival(block: usize) -> Label {
    2 * block
}

/// The label after that, for jumps backwards.
fn body(block: usize) -> Label {
    2 * block + 1
}

struct Control<'a, 'b> {
    lowering: &'a mut Lowering<'b>,
    blocks: &'b [Block<'b>],
    /// For each join, the word of its waiting lanes.
    waiting: Vec<Option<Memory>>,
    /// Whether each block is in a loop that lanes neither join nor leave, except all at once.
    steady: Vec<bool>,
}

pub(super) fn lower(lowering: &mut Lowering<'_>) {
    let blocks = &lowering.graph.blocks[..];
    lowering.code.labels = body(blocks.len());
    let word = |block| {
        lowering.divergence.is_join(block).then(|| {
            lowering.code.waiting.end += 4;
            Memory::at(Base::Frame, lowering.code.waiting.end - 4)
        })
    };
    let waiting = (0..blocks.len()).map(word).collect();
    let mut control = Control { lowering, blocks, waiting, steady: vec![false; blocks.len()] };
    for (last, block) in blocks.iter().enumerate() {
        for first in block.successors() {
            if first <= last && control.is_steady(first, last) {
                control.steady[first..=last].fill(true);
            }
        }
    }
    for &(register, web) in &control.lowering.graph.imports {
        let row = control.lowering.source(Source::Row(register));
        control.lowering.set(web, row);
    }
    control.lowering.clear_flags();
    control.expand_lanes();
    (0..blocks.len()).for_each(|block| control.block(block));
    control.label(arrival(blocks.len()));
}

impl Control<'_, '_> {
    fn push(&mut self, kind: Kind) {
        self.lowering.push(kind, &[], &[]);
    }

    /// Places `label`, and drops a jump that would only lead to it.
    fn label(&mut self, label: Label) {
        self.lowering.code.ops.pop_if(|last| last.kind == Kind::Jump(Test::Always, label));
        self.push(Kind::Label(label));
    }

    fn is_steady(&self, first: usize, last: usize) -> bool {
        let Lowering { graph, divergence, .. } = &*self.lowering;
        (first..=last)
            .all(|block| !divergence.parts(graph, block) && (block == first || !divergence.is_join(block)))
    }

    /// Brings the vector of running lanes up to date with their bits.
    fn expand_lanes(&mut self) {
        let lowering = &mut *self.lowering;
        let bits = lowering.compute(Kind::Lanes, &[]);
        let shifts = Home::Vectors(Pool::LANE_SHIFTS);
        let shifts = lowering.variable(shifts, true);
        lowering.push(Kind::Vex(Vex::SHL), &[lowering.running], &[bits, shifts]);
    }

    /// Passes control to the first join after `block`.
    fn skip(&mut self, test: Test, block: usize) {
        let join = (block + 1..self.blocks.len()).find(|&later| self.waiting[later].is_some());
        self.push(Kind::Jump(test, arrival(join.unwrap_or(self.blocks.len()))));
    }

    fn block(&mut self, index: usize) {
        let block = &self.blocks[index];
        self.lowering.block = index;
        self.label(arrival(index));
        if let Some(waiting) = self.waiting[index] {
            self.push(Kind::Join(waiting));
            self.skip(Test::NoLanes, index);
            self.expand_lanes();
        }
        self.push(Kind::Label(body(index)));
        block.actions.iter().for_each(|action| self.lowering.action(action));
        self.lowering.update_flags();
        match (block.branch, block.next) {
            (_, None) => self.leave(index),
            (None, Some(next)) => self.go(index, next),
            (Some((condition, when, target)), Some(next)) if self.lowering.divergence.varies(condition) => {
                // The lanes with the earlier target go on.
                let (stay, first, later) =
                    if target < next { (when, target, next) } else { (!when, next, target) };
                self.split(index, condition, stay, later);
                self.skip(Test::NoLanes, index);
                self.go(index, first);
            }
            (Some((condition, when, target)), Some(next)) => {
                let (condition, otherwise) = (self.lowering.source(condition), self.lowering.code.labels);
                self.lowering.code.labels += 1;
                self.lowering.push(Kind::Jump(Test::Source { when: !when }, otherwise), &[], &[condition]);
                self.go(index, target);
                self.push(Kind::Label(otherwise));
                self.go(index, next);
            }
        }
    }

    /// Keeps running the lanes for which `(condition != 0) == stay`. The others wait at `join`.
    fn split(&mut self, from: usize, condition: Source, mut stay: bool, join: usize) {
        let lowering = &mut *self.lowering;
        let mut mask = lowering.source(condition);
        if !lowering.values.is_boolean(condition) {
            (mask, stay) = (lowering.with_constant(Vex::EQUAL, mask, 0), !stay);
        }
        let (charge, running) = (lowering.graph.charge(from, join), lowering.running);
        if charge != 0 {
            let leaving = lowering.binary(if stay { Vex::NOT_AND } else { Vex::AND }, mask, running);
            let amount = lowering.constant(charge);
            self.charge(leaving, amount, charge);
        }
        let lowering = &mut *self.lowering;
        lowering.push(Kind::Split { stay, waiting: self.waiting[join].expect("a join") }, &[], &[mask]);
        let narrow = Kind::Vex(if stay { Vex::AND } else { Vex::NOT_AND });
        lowering.push(narrow, &[lowering.running], &[mask, lowering.running]);
    }

    /// Sends all running lanes from the end of block `from` to block `to`.
    fn go(&mut self, from: usize, to: usize) {
        let waits = self.lowering.divergence.must_wait(from, to);
        let running = self.lowering.running;
        let is_steady = if to <= from { self.is_steady(to, from) } else { self.steady[from] };
        match self.lowering.graph.charge(from, to) {
            0 => {}
            charge if is_steady => self.push(Kind::Tick(charge)),
            charge => {
                let amount = self.lowering.constant(charge);
                self.charge(running, amount, charge);
            }
        }
        if self.steady[from] && (waits || !self.steady[to] || to > from && self.waiting[to].is_some()) {
            let ticks = self.lowering.compute(Kind::TakeTicks, &[]);
            self.charge(running, ticks, 0);
        }
        if waits {
            self.push(Kind::Park(self.waiting[to].expect("a join")));
            self.skip(Test::Always, from);
        } else {
            self.push(Kind::Jump(Test::Always, if to <= from { body(to) } else { arrival(to) }));
        }
    }

    /// Adds `amount` to the watchdog's count of each of `lanes`. `known` is the amount, unless it is
    /// the ticks.
    fn charge(&mut self, lanes: Var, amount: Var, known: u32) {
        let (lowering, counts) = (&mut *self.lowering, Memory::at(Base::Charges, 0));
        let zero = lowering.constant(0);
        let owed = lowering.blend(lanes, amount, zero);
        let before = lowering.variable(Home::Changing(counts), true);
        let after = lowering.binary(Vex::ADD, owed, before);
        lowering.push(Kind::Put(counts), &[], &[after]);
        self.push(Kind::Charged(known));
    }

    /// Puts what the running lanes still need back in their rows.
    fn leave(&mut self, index: usize) {
        let lowering = &mut *self.lowering;
        for &(register, web) in &self.blocks[index].live {
            let value = lowering.fixed(web);
            let row = lowering.row(register);
            let before = lowering.variable(Home::Changing(row), true);
            let after = lowering.blend(lowering.running, value, before);
            lowering.push(Kind::Put(row), &[], &[after]);
        }
        self.push(Kind::Leave(self.blocks[..index].iter().filter(|block| block.exit.is_some()).count()));
        self.skip(Test::Always, index);
    }
}

//! Labels and jumps: every path to a label must bring the same values in the same registers.

use std::mem::take;

use smallvec::SmallVec;

use super::liveness::Liveness;
use super::{Allocator, State, Value};
use crate::shader::native::ir::{Code, Kind, Label, Test};
use crate::shader::native::vex::Operand;

pub(super) struct Edges {
    /// For each label, the jumps forwards to it: where each really leads, and what it brings.
    arrivals: Vec<Vec<(Label, State)>>,
    /// The registers at each label that starts a loop.
    tops: Vec<Option<State>>,
    falls_through: bool,
}

impl Edges {
    pub fn new(code: &Code) -> Self {
        Self { arrivals: vec![Vec::new(); code.labels], tops: vec![None; code.labels], falls_through: true }
    }

    /// The registers at the top of the loop around operation `at`.
    pub fn goal(&self, code: &Code, liveness: &Liveness, at: usize) -> Option<&State> {
        let Kind::Label(top) = code.ops[*liveness.facts[at].within.as_ref()?.start()].kind else {
            return None;
        };
        self.tops[top].as_ref()
    }
}

impl Allocator<'_> {
    pub(super) fn jump(&mut self, at: usize, test: Test, label: Label) {
        self.now = (at, 0);
        let condition = self.code.ops[at].sources.first().map(|&var| Value { var, chunk: 0 });
        let condition = condition.map(|value| Operand::Register(self.register(value)));
        self.locked = 0;
        if let Some(top) = self.edges.tops[label].clone() {
            self.keep_live(self.liveness.labels[label]);
            self.become_like(&top);
            self.push(Kind::Jump(test, label), &[], &[]);
        } else {
            self.edges.arrivals[label].push((self.out.labels, self.state.clone()));
            self.push(Kind::Jump(test, self.out.labels), &[], condition.as_slice());
            self.out.labels += 1;
        }
        if test == Test::Always {
            (self.state, self.edges.falls_through) = (State::default(), false);
        } else {
            self.keep_live(at);
        }
    }

    pub(super) fn label(&mut self, at: usize, label: Label) {
        let arrivals = take(&mut self.edges.arrivals[label]);
        if let Some((_, last)) = arrivals.last().filter(|_| !self.edges.falls_through) {
            self.state = last.clone();
        }
        self.edges.falls_through = true;
        self.keep_live(at);
        let mut agreed = take(&mut self.state);
        for (register, value) in agreed.held() {
            let is_dirty = |(_, state): &(_, State)| {
                state.find(value).is_some_and(|held| state.dirty[usize::from(held)])
            };
            agreed.dirty[usize::from(register)] |= arrivals.iter().any(is_dirty);
        }
        // Only a jump backwards can still come for the label itself, so arrivals get their own.
        let meeting = self.out.labels;
        self.out.labels += 1;
        self.push(Kind::Label(meeting), &[], &[]);
        for (landing, state) in arrivals {
            self.state = state;
            self.keep_live(at);
            let start = self.out.steps.len();
            self.push(Kind::Label(landing), &[], &[]);
            self.become_like(&agreed);
            if self.out.steps.len() > start + 1 {
                self.push(Kind::Jump(Test::Always, meeting), &[], &[]);
                self.out.detours.extend(self.out.steps.drain(start..));
            }
        }
        self.state = agreed;
        if let Some(end) = self.liveness.loop_ends[label] {
            let top = self.rehearse(at, end);
            self.become_like(&top);
            self.edges.tops[label] = Some(top);
            self.push(Kind::Label(label), &[], &[]);
        }
    }

    /// Forgets what is not needed after the label or conditional jump `at`.
    fn keep_live(&mut self, at: usize) {
        let live = self.liveness.live_after(at);
        self.state.retain(|var| live[var]);
    }

    /// The registers that suit the top of a loop: those that one trial trip through it ends with.
    fn rehearse(&mut self, top: usize, end: usize) -> State {
        let (before, steps, now, spills) =
            (self.state.clone(), self.out.steps.len(), self.now, self.out.spills_in_loops);
        self.state.retain(|var| self.liveness.is_used_in(var, &(top..=end)));
        for at in top..end {
            match self.code.ops[at].kind {
                Kind::Jump(Test::Always, _) => {}
                Kind::Label(_) | Kind::Jump(..) => self.keep_live(at),
                _ => self.operation(at),
            }
        }
        self.keep_live(top);
        self.out.steps.truncate(steps);
        (self.now, self.out.spills_in_loops) = (now, spills);
        let mut after = std::mem::replace(&mut self.state, before);
        for (register, value) in after.held() {
            after.dirty[usize::from(register)] =
                self.code.ops[top..end].iter().any(|op| op.results.contains(&value.var));
        }
        after
    }

    /// Moves, stores and loads values until the registers are as in `goal`.
    fn become_like(&mut self, goal: &State) {
        let mut moves = SmallVec::<[_; 16]>::new();
        for (register, value) in self.state.held() {
            let wanted = goal.find(value);
            if self.state.dirty[usize::from(register)] && wanted.is_none_or(|to| !goal.dirty[usize::from(to)])
            {
                self.store(register, value);
            }
            moves.extend(wanted.filter(|&to| to != register).map(|to| (register, to, value)));
        }
        while let Some(&(from, _, value)) = moves.first() {
            if let Some(index) =
                moves.iter().position(|&(_, to, _)| moves.iter().all(|&(from, ..)| from != to))
            {
                let (from, to, _) = moves.swap_remove(index);
                self.push(Kind::Copy, &[to], &[Operand::Register(from)]);
            } else {
                // Only cycles are left. One value goes home, and is loaded below.
                if self.state.dirty[usize::from(from)] {
                    self.store(from, value);
                }
                self.state.release(value);
                moves.swap_remove(0);
            }
        }
        for (register, value) in goal.held() {
            if self.state.find(value).is_none() {
                self.load(register, value);
            }
        }
        self.state = goal.clone();
    }
}

//! Which variables are needed where, and how soon.

use std::ops::RangeInclusive;

use fixedbitset::FixedBitSet;

use crate::shader::native::ir::{Code, Home, Kind, Op, Test, Var};

/// Added to the distance of a use that lies beyond the current loop.
const FAR: usize = 1 << 20;

#[derive(Clone, Default)]
pub struct Facts {
    /// Whether the operation must run.
    pub is_needed: bool,
    /// A bit for each source that is not needed afterwards, and for each such result.
    pub last_uses: u8,
    pub unused_results: u8,
    /// The variables that are needed afterwards, at labels and conditional jumps.
    pub live: Option<FixedBitSet>,
    /// The innermost loop: its label, to its last jump back.
    pub within: Option<RangeInclusive<usize>>,
}

pub struct Liveness {
    /// One for each operation.
    pub facts: Vec<Facts>,
    /// The operation of each label.
    pub labels: Vec<usize>,
    /// The last jump back to each label.
    pub loop_ends: Vec<Option<usize>>,
    /// The operations that read each variable, in order.
    uses: Vec<Vec<usize>>,
}

impl Liveness {
    pub fn of(code: &Code) -> Self {
        let (mut labels, mut loop_ends) = (vec![usize::MAX; code.labels], vec![None; code.labels]);
        for (at, op) in code.ops.iter().enumerate() {
            match op.kind {
                Kind::Label(label) => labels[label] = at,
                Kind::Jump(_, label) if labels[label] < at => loop_ends[label] = Some(at),
                _ => {}
            }
        }
        let (facts, uses) = (vec![Facts::default(); code.ops.len()], vec![Vec::new(); code.variables.len()]);
        let mut liveness = Self { facts, labels, loop_ends, uses };
        let has_loops = liveness.loop_ends.iter().any(Option::is_some);
        while liveness.propagate(code) && has_loops {}
        for (at, op) in code.ops.iter().enumerate() {
            if liveness.facts[at].is_needed {
                op.sources.iter().for_each(|&source| liveness.uses[source].push(at));
            }
            if let Kind::Label(label) = op.kind
                && let Some(end) = liveness.loop_ends[label]
            {
                liveness.facts[at..=end].iter_mut().for_each(|facts| facts.within = Some(at..=end));
            }
        }
        liveness
    }

    /// One pass backwards, which says whether it changed what any label needs.
    fn propagate(&mut self, code: &Code) -> bool {
        let (mut live, mut changed) = (FixedBitSet::with_capacity(code.variables.len()), false);
        for (at, op) in code.ops.iter().enumerate().rev() {
            if matches!(op.kind, Kind::Jump(Test::Always, _)) {
                live.clear();
            } else if matches!(op.kind, Kind::Label(_) | Kind::Jump(..))
                && self.facts[at].live.as_ref() != Some(&live)
            {
                (self.facts[at].live, changed) = (Some(live.clone()), true);
            }
            if let Kind::Jump(_, label) = op.kind
                && let Some(there) = &self.facts[self.labels[label]].live
            {
                live.union_with(there);
            }
            step_back(op, code, &mut live, &mut self.facts[at]);
        }
        changed
    }

    /// The variables that are needed after a label or a conditional jump.
    pub fn live_after(&self, at: usize) -> &FixedBitSet {
        self.facts[at].live.as_ref().expect("a label or a conditional jump")
    }

    pub fn is_used_in(&self, var: Var, range: &RangeInclusive<usize>) -> bool {
        self.first_use(var, *range.start()).is_some_and(|at| range.contains(&at))
    }

    fn first_use(&self, var: Var, from: usize) -> Option<usize> {
        self.uses[var].get(self.uses[var].partition_point(|&at| at < from)).copied()
    }

    /// Roughly when `var` is next read, from operation `from` on, in the loop of operation `now`.
    pub fn next_use(&self, var: Var, now: usize, from: usize) -> usize {
        let next = self.first_use(var, from).unwrap_or(FAR);
        match &self.facts[now].within {
            Some(range) if next > *range.end() => match self.first_use(var, *range.start()) {
                Some(again) if again < from => range.end() + again - range.start(),
                _ => next + FAR,
            },
            _ => next,
        }
    }
}

/// Turns what is `live` after `op` into what is live before it.
fn step_back(op: &Op, code: &Code, live: &mut FixedBitSet, facts: &mut Facts) {
    let dead = |vars: &[Var], live: &FixedBitSet| {
        vars.iter().rev().fold(0, |bits, &var| bits << 1 | u8::from(!live[var]))
    };
    facts.unused_results = dead(&op.results, live);
    facts.is_needed = !op.is_pure() || op.results.iter().any(|&result| live[result]);
    if facts.is_needed {
        op.results.iter().for_each(|&result| live.remove(result));
        facts.last_uses = dead(&op.sources, live);
        live.extend(
            op.sources.iter().copied().filter(|&var| !matches!(code.variables[var].home, Home::Changing(_))),
        );
    }
}

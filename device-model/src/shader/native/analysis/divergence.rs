//! Where lanes of a region may have to wait for others, and which values are the same in all lanes.
//!
//! Each depends on the other: a branch on a varying value parts lanes, and a value that is written
//! while waiting lanes need its old contents varies.

use fixedbitset::FixedBitSet;

use super::{Action, Graph, Source, Web};
use crate::isa::Instruction;

/// How the lanes of one region part and meet.
pub struct Divergence {
    varying: Vec<bool>,
    /// For each block where lanes may wait, the first block that they may have come from.
    waits_since: Vec<Option<usize>>,
    /// For each block, the nearest later one where lanes may be waiting when it ends.
    obstacle: Vec<usize>,
    /// For each block, the webs that lanes waiting elsewhere need.
    kept: Vec<FixedBitSet>,
}

impl Divergence {
    pub fn of(graph: &Graph<'_>) -> Self {
        let blocks = graph.blocks.len();
        let mut divergence = Self {
            varying: vec![false; graph.webs],
            waits_since: vec![None; blocks],
            obstacle: vec![usize::MAX; blocks],
            kept: vec![FixedBitSet::with_capacity(graph.webs); blocks],
        };
        graph.imports.iter().for_each(|&(_, web)| divergence.varying[web] = true);
        while divergence.find_varying(graph) | divergence.find_waits(graph) {}
        divergence
    }

    pub fn varies(&self, source: Source) -> bool {
        match source {
            Source::Web(web) => self.varying[web],
            Source::Row(_) => true,
            Source::Uniform(_) | Source::Constant(_) => false,
        }
    }

    /// Whether a write of `web` in `block` must leave the lanes that are not running alone.
    pub fn must_keep(&self, block: usize, web: Web) -> bool {
        self.kept[block].contains(web)
    }

    /// Whether lanes may wait at the start of `block`.
    pub fn is_join(&self, block: usize) -> bool {
        self.waits_since[block].is_some()
    }

    /// Whether `block` ends in a branch that may part lanes.
    pub fn parts(&self, graph: &Graph<'_>, block: usize) -> bool {
        graph.blocks[block].branch.is_some_and(|(condition, ..)| self.varies(condition))
    }

    /// Whether other lanes may have to run before those that go forwards from `from` to `to`.
    pub fn must_wait(&self, from: usize, to: usize) -> bool {
        self.obstacle[from] < to
    }

    fn result_varies(&self, action: &Action<'_>) -> bool {
        action.sources.iter().any(|&source| self.varies(source))
            || matches!(action.instruction, Instruction::Lanes { .. } | Instruction::Atomic { .. })
            || action.instruction.location().is_some_and(|at| at.space.is_private())
    }

    /// This and `find_waits` say whether they found anything new.
    fn find_varying(&mut self, graph: &Graph<'_>) -> bool {
        let mut found = false;
        for (index, block) in graph.blocks.iter().enumerate() {
            for action in &block.actions {
                let varies = self.result_varies(action);
                for &web in &action.results {
                    if !self.varying[web] && (varies || self.must_keep(index, web)) {
                        (self.varying[web], found) = (true, true);
                    }
                }
            }
        }
        found
    }

    fn find_waits(&mut self, graph: &Graph<'_>) -> bool {
        let mut found = false;
        for (from, block) in graph.blocks.iter().enumerate() {
            if let Some((.., target)) = block.branch.filter(|_| self.parts(graph, from)) {
                let later = block.next.map_or(target, |next| next.max(target));
                found |= self.wait(graph, from, later);
            }
            for to in block.successors() {
                if self.must_wait(from, to) {
                    found |= self.wait(graph, from, to);
                }
            }
        }
        found
    }

    /// Notes that lanes from block `from` may wait at `to`, for as long as earlier blocks run.
    fn wait(&mut self, graph: &Graph<'_>, from: usize, to: usize) -> bool {
        if self.waits_since[to].is_some_and(|since| since <= from) {
            return false;
        }
        self.waits_since[to] = Some(from);
        let mut first = from + 1;
        for block in (0..to).rev() {
            if block < first.min(from) {
                break;
            }
            first = graph.blocks[block].successors().fold(first, usize::min);
            self.obstacle[block] = self.obstacle[block].min(to);
        }
        for kept in &mut self.kept[first..to] {
            kept.extend(graph.blocks[to].live.iter().map(|&(_, web)| web));
        }
        true
    }
}

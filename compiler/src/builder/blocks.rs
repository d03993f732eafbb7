//! Control flow: labels, edges, and the merging of blocks as they are placed.

use super::facts::Facts;
use super::{Builder, State};
use crate::ir::{Block, Edge, Entrance, Exit, Function, Instruction, Value};

/// The most work that both arms of a branch may hold for it to become selects. In a wide wave some
/// lane nearly always takes each arm, so running both costs little more.
const DIVERGENT_ARMS: usize = 40;
/// The same where all lanes take one arm.
const UNIFORM_ARMS: usize = 8;

/// A point that edges can lead to before it has a place in the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Label(usize);

/// What is known of a label.
#[derive(Default)]
pub(super) struct Target {
    incoming: Vec<Entrance>,
    block: Option<usize>,
    heads_loop: bool,
}

impl State {
    fn edge(&mut self, (block, side): Entrance) -> &mut Edge {
        &mut self.blocks[block].exit.edges_mut()[side]
    }

    fn end_block(&mut self, exit: Exit) {
        let current = self.current();
        for (side, edge) in exit.edges().iter().enumerate() {
            self.targets[edge.target].incoming.push((current, side));
        }
        self.blocks[current].exit = exit;
        self.blocks[current].exit_origin = self.origin;
    }

    fn truncate(&mut self, blocks: usize) {
        self.blocks.truncate(blocks);
        self.entrances.truncate(blocks);
        self.dominators.truncate(blocks);
    }

    fn forget_block_contents(&mut self) {
        self.epoch += 1;
        if !self.cells.is_empty() {
            self.cells = Default::default();
        }
    }

    /// Ends the block with a jump; or, if it is empty, leads the edge into it straight on. Edges to
    /// a loop stay, since lanes gather at its latch and hoisted code goes before its header.
    fn jump(&mut self, edge: Edge) {
        let current = self.current();
        match self.entrances[current] {
            Some(entrance)
                if self.blocks[current].code.is_empty() && !self.targets[edge.target].heads_loop =>
            {
                self.targets[edge.target].incoming.push(entrance);
                *self.edge(entrance) = edge;
                self.truncate(current);
                self.forget_block_contents();
            }
            _ => self.end_block(Exit::Jump(edge)),
        }
    }

    /// Starts a block, with a parameter for each value on which its edges differ.
    fn start_block(&mut self, label: Label) -> Vec<Value> {
        let block = self.blocks.len();
        let target = &mut self.targets[label.0];
        let (incoming, heads_loop) = (std::mem::take(&mut target.incoming), target.heads_loop);
        target.block = Some(block);
        let mut values = self.edge(incoming[0]).args.clone();
        let mut differs = vec![heads_loop; values.len()];
        for &entrance in &incoming[1..] {
            for ((differs, arg), first) in differs.iter_mut().zip(&self.edge(entrance).args).zip(&values) {
                *differs |= arg != first;
            }
        }
        for &entrance in &incoming {
            let mut kept = differs.iter();
            self.edge(entrance).args.retain(|_| kept.next() == Some(&true));
        }
        let mut params = Vec::new();
        for (value, _) in values.iter_mut().zip(differs).filter(|(_, differs)| *differs) {
            let param = self.new_temp(Facts::unknown(block));
            params.push(param);
            *value = Value::Temp(param);
        }
        self.dominators.push(incoming.iter().map(|&(from, _)| from));
        self.entrances.push((incoming.len() == 1 && !heads_loop).then(|| incoming[0]));
        self.blocks.push(Block { params, ..Block::default() });
        self.operations += 1;
        self.forget_block_contents();
        values
    }

    /// Goes on with the last block if it alone leads to the label. A block that lies further back
    /// is never joined, since that could move code into a loop.
    fn resume_block(&mut self, label: Label) -> Option<Vec<Value>> {
        let (current, target) = (self.current(), &self.targets[label.0]);
        match &mut self.blocks[current].exit {
            Exit::Jump(edge) if target.incoming == [(current, 0)] && !target.heads_loop => {
                Some(std::mem::take(&mut edge.args))
            }
            _ => None,
        }
    }

    /// The block that ends in a branch whose arms are the last blocks, lead to the label, and are
    /// cheap and harmless to run in every lane.
    fn convertible_branch(&self, label: Label) -> Option<usize> {
        let last = self.current();
        let head = if let Exit::Branch(..) = self.blocks[last].exit { last } else { self.entrances[last]?.0 };
        let Exit::Branch(condition, edges) = &self.blocks[head].exit else { return None };
        if last - head != edges.iter().filter(|edge| edge.target != label.0).count() {
            return None;
        }
        let mut budget = if self.is_uniform(*condition) { UNIFORM_ARMS } else { DIVERGENT_ARMS };
        for (arm, entrance) in self.blocks[head + 1..].iter().zip(&self.entrances[head + 1..]) {
            if entrance.as_ref()?.0 != head
                || !matches!(&arm.exit, Exit::Jump(edge) if edge.target == label.0)
            {
                return None;
            }
            // What goes to the preamble costs nothing here, and cannot fault there.
            let is_uniform = |result| self.is_uniform(Value::Temp(result));
            let stays = |it: &&Instruction| {
                !it.results[0].is_some_and(is_uniform) || (self.keeps_guards && it.op.uses_buffer())
            };
            for instruction in arm.code.iter().filter(stays) {
                budget =
                    budget.checked_sub(instruction.op.cost()).filter(|_| instruction.op.is_speculatable())?;
            }
        }
        Some(head)
    }

    /// Moves the arms of a branch into its block. Gives the condition and what each arm passed on.
    fn flatten_branch(&mut self, label: Label) -> Option<(Value, [Vec<Value>; 2])> {
        let head = self.convertible_branch(label)?;
        let Exit::Branch(condition, mut edges) = std::mem::take(&mut self.blocks[head].exit) else {
            return None;
        };
        for index in head + 1..self.blocks.len() {
            let arm = std::mem::take(&mut self.blocks[index]);
            arm.defined().for_each(|temp| self.facts[temp.index()].block = head);
            self.blocks[head].code.extend(arm.code);
            if let (Some((_, side)), Exit::Jump(edge)) = (self.entrances[index], arm.exit) {
                edges[side] = edge;
            }
        }
        let incoming = &mut self.targets[label.0].incoming;
        for _ in 0..2 {
            incoming.remove(incoming.iter().rposition(|&(from, _)| from >= head)?);
        }
        // The selects stand for the branch.
        self.origin = self.blocks[head].exit_origin;
        self.truncate(head + 1);
        self.forget_block_contents();
        Some((condition, edges.map(|edge| edge.args)))
    }
}

impl Builder {
    pub fn label(&self) -> Label {
        self.new_label(false)
    }

    /// A label that one edge may lead back to. It must be entered by a jump just before its place.
    pub fn loop_label(&self) -> Label {
        self.new_label(true)
    }

    fn new_label(&self, heads_loop: bool) -> Label {
        let targets = &mut self.state.borrow_mut().targets;
        targets.push(Target { heads_loop, ..Target::default() });
        Label(targets.len() - 1)
    }

    pub fn is_reached(&self, label: Label) -> bool {
        let target = &self.state.borrow().targets[label.0];
        target.block.is_some() || !target.incoming.is_empty()
    }

    /// Goes on at a label, once the block before has been ended. Gives the values that edges pass
    /// to it; or nothing if no edge leads there, and then the caller must skip the label's code.
    pub fn place(&self, label: Label) -> Option<Vec<Value>> {
        if !self.is_reached(label) {
            return None;
        }
        loop {
            let Some((condition, [yes, no])) = self.state.borrow_mut().flatten_branch(label) else { break };
            let args = yes.into_iter().zip(no).map(|(yes, no)| self.select(condition, yes, no));
            self.jump(label, args.collect());
        }
        let state = &mut *self.state.borrow_mut();
        Some(state.resume_block(label).unwrap_or_else(|| state.start_block(label)))
    }

    pub fn jump(&self, label: Label, args: Vec<Value>) {
        self.state.borrow_mut().jump(Edge { target: label.0, args });
    }

    pub fn branch(&self, condition: Value, yes: (Label, Vec<Value>), no: (Label, Vec<Value>)) {
        if let Some(bits) = condition.constant() {
            let (label, args) = if bits != 0 { yes } else { no };
            return self.jump(label, args);
        } else if let Some(opposite) = self.flipped(condition, u32::MAX) {
            return self.branch(opposite, no, yes);
        }
        let edges = [yes, no].map(|(label, args)| Edge { target: label.0, args });
        self.state.borrow_mut().end_block(Exit::Branch(condition, edges));
    }

    /// Ends the block with an exit that has no edges.
    pub fn leave(&self, exit: Exit) {
        self.state.borrow_mut().end_block(exit);
    }

    /// Gives what `body` computes in the lanes where the condition holds, and `otherwise` in the rest.
    pub fn when(
        &self,
        condition: Value,
        otherwise: Vec<Value>,
        body: impl FnOnce() -> Vec<Value>,
    ) -> Vec<Value> {
        let (then, end) = (self.label(), self.label());
        self.branch(condition, (then, Vec::new()), (end, otherwise));
        if self.place(then).is_some() {
            self.jump(end, body());
        }
        self.place(end).unwrap_or_default()
    }

    pub fn finish(self) -> Function {
        let State { mut blocks, targets, facts, keeps_guards, .. } = self.state.into_inner();
        for edge in blocks.iter_mut().flat_map(|block| block.exit.edges_mut()) {
            edge.target = targets[edge.target].block.expect("every label that is reached gets placed");
        }
        Function { preamble: Vec::new(), blocks, temps: facts.len(), keeps_guards }
    }
}

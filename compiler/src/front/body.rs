//! A function's blocks in structured order: a construct's blocks, then its continue target, then
//! its merge block. Lanes reconverge by that order.

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::Op;

use super::instruction::{Id, Instruction};
use crate::error::{Result, malformed};

pub struct Block<'a> {
    /// Without the label, and with the terminator last.
    pub code: &'a [Instruction<'a>],
    /// Some later block branches here.
    pub heads_loop: bool,
    /// The phis of its successors, each with the value that this block gives it.
    pub feeds: Vec<(Instruction<'a>, Id)>,
}

pub struct Body<'a> {
    pub parameters: Vec<Id>,
    pub blocks: Vec<Block<'a>>,
    /// The index of the block with each label.
    pub positions: FxHashMap<Id, usize>,
}

/// The labels that a block leads to, after those that it names as its merge and continue targets.
/// Gives how many of those there are too.
fn successors(code: &[Instruction], wide: &FxHashSet<Id>) -> (Vec<Id>, usize) {
    let mut labels: Vec<Id> = match code {
        [.., merge, _] if merge.op == Op::LoopMerge => merge.operands.iter().copied().take(2).collect(),
        [.., merge, _] if merge.op == Op::SelectionMerge => merge.operands.iter().copied().take(1).collect(),
        _ => Vec::new(),
    };
    let named = labels.len();
    match code.last().map(|last| (last.op, last.operands)) {
        Some((Op::Branch, &[target, ..])) => labels.push(target),
        Some((Op::BranchConditional, &[_, yes, no, ..])) => labels.extend([no, yes]),
        Some((Op::Switch, [selector, default, cases @ ..])) => {
            let words = 2 + usize::from(wide.contains(selector));
            labels.push(*default);
            labels.extend(cases.chunks_exact(words).rev().filter_map(<[u32]>::last));
        }
        _ => {}
    }
    (labels, named)
}

impl<'a> Body<'a> {
    /// `wide` holds the values whose literals in a switch take two words.
    pub fn new(function: &'a [Instruction<'a>], wide: &FxHashSet<Id>) -> Result<Self> {
        let (head, rest) = function.split_at(function.iter().take_while(|inst| inst.op != Op::Label).count());
        let parameters = head.iter().map(|inst| inst.word(1)).collect::<Result<_>>()?;
        let blocks = rest.chunk_by(|_, next| next.op != Op::Label);
        let all =
            blocks.map(|block| Ok((block[0].word(0)?, &block[1..]))).collect::<Result<FxHashMap<_, _>>>()?;
        let entry = rest.first().ok_or_else(|| malformed!("a function has no blocks"))?.word(0)?;

        let order = structured_order(entry, &all, wide)?;
        let positions: FxHashMap<Id, usize> = order.iter().copied().zip(0..).collect();
        let mut blocks: Vec<_> = order
            .iter()
            .map(|label| Block { code: all[label], heads_loop: false, feeds: Vec::new() })
            .collect();
        for (index, label) in order.iter().enumerate() {
            let (targets, named) = successors(all[label], wide);
            targets[named..]
                .iter()
                .for_each(|target| blocks[positions[target]].heads_loop |= positions[target] <= index);
            for phi in all[label].iter().filter(|inst| inst.op == Op::Phi) {
                for [value, parent] in phi.rest(2).as_chunks().0 {
                    if let Some(&parent) = positions.get(parent) {
                        blocks[parent].feeds.push((*phi, *value));
                    }
                }
            }
        }
        Ok(Self { parameters, blocks, positions })
    }
}

/// Reverse postorder. What is visited first comes last, so the merge block is visited first.
fn structured_order(entry: Id, all: &FxHashMap<Id, &[Instruction]>, wide: &FxHashSet<Id>) -> Result<Vec<Id>> {
    let mut unvisited = all.clone();
    let (mut order, mut pending) = (Vec::new(), vec![(entry, false)]);
    while let Some((label, finished)) = pending.pop() {
        if finished {
            order.push(label);
        } else if let Some(code) = unvisited.remove(&label) {
            pending.push((label, true));
            pending.extend(successors(code, wide).0.into_iter().rev().map(|next| (next, false)));
        } else if !all.contains_key(&label) {
            return Err(malformed!("%{label} is not a block of the function"));
        }
    }
    order.reverse();
    Ok(order)
}

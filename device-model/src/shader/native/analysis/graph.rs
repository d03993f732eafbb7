//! A region as blocks over *webs*: a web is the writes of a register that some read cannot tell
//! apart. Webs undo the compiler's reuse of registers, so each can have properties of its own.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Region;
use crate::isa::{Instruction, Operand, Program, Reg};
use crate::shader::facts::{Constants, Distances, Flow};
use crate::shader::schedule::{Edge, Exit};

pub type Web = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Web(Web),
    /// A register as it was when the region began.
    Row(Reg),
    Uniform(u16),
    Constant(u32),
}

/// An instruction, with what its operands stand for in the order of `sources` and `destinations`.
pub struct Action<'a> {
    pub instruction: &'a Instruction,
    pub sources: SmallVec<[Source; 6]>,
    pub results: SmallVec<[Web; 4]>,
}

/// Blocks refer to each other by index.
#[derive(Default)]
pub struct Block<'a> {
    pub code: Range<u32>,
    pub actions: Vec<Action<'a>>,
    /// A condition, when it is taken, and where to.
    pub branch: Option<(Source, bool, usize)>,
    /// Where the other lanes go.
    pub next: Option<usize>,
    /// The registers that the region writes and that are needed from here on, with their webs.
    pub live: Vec<(Reg, Web)>,
    /// A block that stands for an exit has no actions, and puts `live` back in the rows.
    pub exit: Option<Exit>,
}

impl Block<'_> {
    pub fn successors(&self) -> impl Iterator<Item = usize> + use<> {
        self.branch.map(|(.., target)| target).into_iter().chain(self.next)
    }
}

pub struct Graph<'a> {
    /// In the order of the code, and then the exits.
    pub blocks: Vec<Block<'a>>,
    /// Webs are numbered below this.
    pub webs: usize,
    /// The webs that start as a register's row.
    pub imports: Vec<(Reg, Web)>,
    distances: &'a Distances,
}

impl<'a> Graph<'a> {
    pub fn of(
        program: &'a Program,
        region: &Region,
        flow: &Flow,
        constants: &Constants,
        distances: &'a Distances,
    ) -> Self {
        let code = &program.code[region.code.start as usize..region.code.end as usize];
        let mut written: Vec<_> = code.iter().flat_map(Instruction::destinations).collect();
        written.sort_unstable();
        written.dedup();
        let mut blocks = connect(program, region, flow);
        let mut webs = Webs::default();
        for block in &mut blocks {
            let live = match block.exit {
                None => flow.live_at(block.code.start),
                Some(Exit::To(pc)) => flow.live_at(pc),
                Some(Exit::End) => &flow.outputs,
                Some(Exit::Kill) => continue,
            };
            let needed = written.iter().filter(|register| live.contains(register.0.into()));
            block.live = needed.map(|&register| (register, webs.add())).collect();
        }
        for index in 0..blocks.len() {
            let at_end = webs.name(&mut blocks[index], program, constants);
            for successor in blocks[index].successors() {
                blocks[successor].live.iter().for_each(|(register, web)| webs.join(*web, at_end[register]));
            }
        }
        let mut graph = Self { blocks, webs: webs.parents.len(), imports: Vec::new(), distances };
        graph.settle(&mut webs);
        graph
    }

    pub fn actions(&self) -> impl DoubleEndedIterator<Item = &Action<'a>> {
        self.blocks.iter().flat_map(|block| &block.actions)
    }

    pub fn has_loops(&self) -> bool {
        self.blocks.iter().enumerate().any(|(from, block)| block.successors().any(|to| to <= from))
    }

    fn edge(&self, from: usize, to: usize) -> Edge {
        let target = &self.blocks[to];
        self.distances
            .edge(self.blocks[from].code.end - 1, target.exit.unwrap_or(Exit::To(target.code.start)))
    }

    /// If `block` is an exit, what all the ways to it have in common. The wave charges that, often
    /// to all its lanes at once.
    pub fn exit_edge(&self, block: usize) -> Option<Edge> {
        self.blocks[block].exit?;
        let sources = (0..block).filter(|&from| self.blocks[from].successors().any(|to| to == block));
        sources.map(|from| self.edge(from, block)).reduce(|one, other| Edge {
            charge: one.charge.min(other.charge),
            is_backward: one.is_backward || other.is_backward,
            ..one
        })
    }

    /// The instructions that the kernel charges a lane that goes from block `from` to block `to`.
    pub fn charge(&self, from: usize, to: usize) -> u32 {
        self.edge(from, to).charge - self.exit_edge(to).map_or(0, |common| common.charge)
    }

    /// Gives joined webs one name. A web that the region never writes is just a row.
    fn settle(&mut self, webs: &mut Webs) {
        let mut is_written = vec![false; self.webs];
        for result in
            self.blocks.iter_mut().flat_map(|block| &mut block.actions).flat_map(|action| &mut action.results)
        {
            *result = webs.root(*result);
            is_written[*result] = true;
        }
        let mut rows = vec![Reg(0); self.webs];
        for block in &mut self.blocks {
            block.live.retain_mut(|(register, web)| {
                *web = webs.root(*web);
                rows[*web] = *register;
                is_written[*web]
            });
        }
        for block in &mut self.blocks {
            let condition = block.branch.iter_mut().map(|(condition, ..)| condition);
            for source in block.actions.iter_mut().flat_map(|action| &mut action.sources).chain(condition) {
                if let Source::Web(web) = *source {
                    let web = webs.root(web);
                    *source = if is_written[web] { Source::Web(web) } else { Source::Row(rows[web]) };
                }
            }
        }
        self.imports.clone_from(&self.blocks[0].live);
    }
}

/// The region's blocks and exits, with their edges but no actions or conditions yet.
fn connect<'a>(program: &Program, region: &Region, flow: &Flow) -> Vec<Block<'a>> {
    let mut blocks: Vec<_> =
        flow.blocks(region.code.clone()).map(|code| Block { code, ..Block::default() }).collect();
    for index in 0..blocks.len() {
        let end = blocks[index].code.end;
        let may_stay = !(region.leaves_backwards && end == region.code.end);
        let mut block_of = |exit| {
            let leads_to = |block: &Block<'_>| match block.exit {
                None => may_stay && exit == Exit::To(block.code.start),
                Some(known) => known == exit,
            };
            blocks.iter().position(leads_to).unwrap_or_else(|| {
                blocks.push(Block { exit: Some(exit), ..Block::default() });
                blocks.len() - 1
            })
        };
        let (next, branch) = match program.code[end as usize - 1] {
            Instruction::End => (Exit::End, None),
            Instruction::Kill => (Exit::Kill, None),
            Instruction::Jump { target } => (Exit::To(target), None),
            Instruction::Branch { when, target, .. } => (Exit::To(end), Some((when, Exit::To(target)))),
            _ => (Exit::To(end), None),
        };
        let next = block_of(next);
        let branch = branch.map(|(when, target)| (Source::Constant(0), when, block_of(target)));
        (blocks[index].next, blocks[index].branch) = (Some(next), branch);
    }
    blocks
}

/// Disjoint sets of writes and of registers at the starts of blocks.
#[derive(Default)]
struct Webs {
    parents: Vec<Web>,
}

impl Webs {
    fn add(&mut self) -> Web {
        self.parents.push(self.parents.len());
        self.parents.len() - 1
    }

    fn root(&mut self, mut web: Web) -> Web {
        while self.parents[web] != web {
            self.parents[web] = self.parents[self.parents[web]];
            web = self.parents[web];
        }
        web
    }

    fn join(&mut self, one: Web, other: Web) {
        let (one, other) = (self.root(one), self.root(other));
        self.parents[one] = other;
    }

    /// Fills in a block's actions and condition, and gives the registers' webs at its end.
    fn name<'a>(
        &mut self,
        block: &mut Block<'a>,
        program: &'a Program,
        constants: &Constants,
    ) -> FxHashMap<Reg, Web> {
        let mut current: FxHashMap<_, _> = block.live.iter().copied().collect();
        for instruction in &program.code[block.code.start as usize..block.code.end as usize] {
            let source = |operand| match operand {
                Operand::Reg(register) => {
                    current.get(&register).map_or(Source::Row(register), |&web| Source::Web(web))
                }
                Operand::Uniform(index) => {
                    constants.get(operand).map_or(Source::Uniform(index), Source::Constant)
                }
            };
            let sources: SmallVec<_> = instruction.sources().into_iter().map(source).collect();
            if let (Instruction::Branch { .. }, Some((condition, ..))) = (instruction, &mut block.branch) {
                *condition = sources[0];
            } else if instruction.falls_through() {
                let results: SmallVec<_> = instruction.destinations().map(|_| self.add()).collect();
                current.extend(instruction.destinations().zip(results.iter().copied()));
                block.actions.push(Action { instruction, sources, results });
            }
        }
        current
    }
}

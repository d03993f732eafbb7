//! Webs that start as arbitrary bits, such as a load's, and that a loop then does arithmetic on.
//!
//! Their NaNs are to be fixed only once arithmetic has written them. Rather than fix every result
//! in the loop, a *flag* records which kind of write came last. Webs that are written in the same
//! blocks share one.

use rustc_hash::FxHashMap;

use super::{Divergence, Graph, Values, Web};

/// The last write of a flag's webs in a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Write {
    pub block: usize,
    /// Whether any NaN in it is one that arithmetic made.
    pub is_float: bool,
    /// Whether it must leave the lanes that are not running alone.
    pub is_masked: bool,
}

#[derive(Default)]
pub struct Origins {
    /// Where each flag changes. It is clear when the region begins.
    pub flags: Vec<Vec<Write>>,
    flag_of: FxHashMap<Web, usize>,
}

impl Origins {
    pub fn of(graph: &Graph<'_>, values: &Values, divergence: &Divergence) -> Self {
        let mut in_loop = vec![false; graph.blocks.len()];
        for (last, block) in graph.blocks.iter().enumerate() {
            block
                .successors()
                .filter(|&first| first <= last)
                .for_each(|first| in_loop[first..=last].fill(true));
        }
        let mut writes = vec![Vec::<Write>::new(); graph.webs];
        for (block, actions) in graph.blocks.iter().map(|block| &block.actions).enumerate() {
            for (action, &web) in
                actions.iter().flat_map(|action| action.results.iter().map(move |web| (action, web)))
            {
                writes[web].pop_if(|earlier| earlier.block == block);
                let (is_float, is_masked) = (values.gives_float(action), divergence.must_keep(block, web));
                writes[web].push(Write { block, is_float, is_masked });
            }
        }
        let mut origins = Self::default();
        for (web, writes) in writes.into_iter().enumerate() {
            // A flag changes at the ends of blocks, so nothing within those may need it.
            let is_seen = |write: &Write| {
                graph.blocks[write.block].actions.iter().any(|action| values.sees(action, web))
            };
            let pays = writes.iter().any(|write| write.is_float && in_loop[write.block]);
            if pays && !values.is_loose(web) && !writes.iter().any(is_seen) {
                let flag = origins.flags.iter().position(|known| *known == writes).unwrap_or_else(|| {
                    origins.flags.push(writes);
                    origins.flags.len() - 1
                });
                origins.flag_of.insert(web, flag);
            }
        }
        origins
    }

    pub fn flag_of(&self, web: Web) -> Option<usize> {
        self.flag_of.get(&web).copied()
    }
}

//! Register allocation: parameters are coalesced with their arguments, then a linear scan.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::liveness::Liveness;
use crate::error::Result;
use crate::ir::{Function, Loops, Temp};
use crate::limits;

pub struct Allocation {
    /// For each temporary that a block defines, its register. The entry's parameters come first.
    pub registers: Vec<u16>,
    pub count: usize,
}

/// Groups of temporaries that are never live together, and share a register.
struct Groups {
    liveness: Liveness,
    parents: Vec<Temp>,
    /// For the root of each group that has been looked at, the start and end of its spans.
    spans: Vec<BTreeMap<u32, u32>>,
}

impl Groups {
    fn root(&self, mut temp: Temp) -> Temp {
        while self.parents[temp.index()] != temp {
            temp = self.parents[temp.index()];
        }
        temp
    }

    /// Joins the groups of two temporaries if they can be; always the smaller to the larger.
    fn coalesce(&mut self, temps: [Temp; 2]) {
        let mut roots = temps.map(|temp| self.root(temp));
        for root in roots {
            if self.spans[root.index()].is_empty() {
                let spans = self.liveness.spans(root);
                self.spans[root.index()] = spans.into_iter().map(|span| (span.start, span.end)).collect();
            }
        }
        roots.sort_by_key(|root| self.spans[root.index()].len());
        let Ok([small, large]) = self.spans.get_disjoint_mut(roots.map(Temp::index)) else { return };
        if small
            .iter()
            .any(|(start, end)| large.range(..end).next_back().is_some_and(|(_, last)| last > start))
        {
            return;
        }
        large.extend(std::mem::take(small));
        let [small, large] = roots.map(Temp::index);
        self.parents[small] = roots[1];
        let joined = std::mem::take(&mut self.liveness.hulls[small]);
        let hull = &mut self.liveness.hulls[large];
        *hull = hull.start.min(joined.start)..hull.end.max(joined.end);
    }
}

/// Each parameter with each temporary that is passed to it, those of the deepest loops first.
fn copies(function: &Function, liveness: &Liveness) -> Vec<[Temp; 2]> {
    let (loops, mut copies) = (Loops::of(function), Vec::new());
    for (index, block) in function.blocks.iter().enumerate() {
        let depth = loops.around(index).next().map_or(0, |around| around.depth);
        for edge in block.exit.edges() {
            for (&param, arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
                let arg = arg.temp().filter(|arg| !liveness.hulls[arg.index()].is_empty());
                copies.extend(arg.map(|arg| (depth, [param, arg])));
            }
        }
    }
    copies.sort_by_key(|&(depth, _)| Reverse(depth));
    copies.into_iter().map(|(_, pair)| pair).collect()
}

pub fn allocate(function: &Function) -> Result<Allocation> {
    let temps = || (0..function.temps as u32).map(Temp);
    let (liveness, spans) = (Liveness::of(function), vec![BTreeMap::new(); function.temps]);
    let mut groups = Groups { liveness, parents: temps().collect(), spans };
    copies(function, &groups.liveness).into_iter().for_each(|pair| groups.coalesce(pair));

    // Definitions come in the order of their points, so each group is met at its start.
    let mut assigned: Vec<Option<u16>> = vec![None; function.temps];
    let (mut busy, mut free, mut count) = (BinaryHeap::new(), Vec::new(), 0);
    for root in function.blocks.iter().flat_map(|block| block.defined()).map(|temp| groups.root(temp)) {
        if assigned[root.index()].is_some() {
            continue;
        }
        let hull = &groups.liveness.hulls[root.index()];
        while let Some(&Reverse((end, register))) = busy.peek()
            && end <= hull.start
        {
            free.push(register);
            busy.pop();
        }
        let register = free.pop().unwrap_or(count as u16);
        count = count.max(usize::from(register) + 1);
        limits::REGISTERS.check(count)?;
        busy.push(Reverse((hull.end, register)));
        assigned[root.index()] = Some(register);
    }
    Ok(Allocation {
        registers: temps().map(|temp| assigned[groups.root(temp).index()].unwrap_or(0)).collect(),
        count,
    })
}

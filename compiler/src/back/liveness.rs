//! Where in the program each temporary is live.
//!
//! Lanes have registers of their own and the device writes only those of active lanes, so this is
//! liveness as for one invocation.

use std::ops::Range;

use smallvec::SmallVec;

use crate::ir::{Entrance, Function, Loops, Temp, Value};

/// Blocks that exact liveness may visit for each point of the program. When they are used up the
/// answers are coarser, which costs only moves.
const EFFORT: usize = 16;

/// Points of the program. An instruction reads just before its point, and writes at it.
pub type Span = Range<u32>;

pub struct Liveness {
    /// For each temporary, from its definition to the last point at which it is live. Empty for
    /// one that no block defines.
    pub hulls: Vec<Span>,
    homes: Vec<usize>,
    /// For each temporary, the block and the point of each use.
    uses: Vec<SmallVec<[(u32, u32); 2]>>,
    blocks: Vec<Span>,
    predecessors: Vec<SmallVec<[Entrance; 2]>>,
    /// For each block, the last temporary found to be live on entry.
    visited: Vec<Option<Temp>>,
    effort: usize,
}

impl Liveness {
    pub fn of(function: &Function) -> Self {
        let mut liveness = Self {
            hulls: vec![0..0; function.temps],
            homes: function.homes(),
            uses: vec![SmallVec::new(); function.temps],
            blocks: Vec::new(),
            predecessors: function.predecessors(),
            visited: vec![None; function.blocks.len()],
            effort: 0,
        };
        let mut point = 0;
        for (index, block) in function.blocks.iter().enumerate() {
            let start = point;
            block.params.iter().for_each(|param| liveness.hulls[param.index()] = point..point + 1);
            for instruction in &block.code {
                point += 1;
                instruction.used().for_each(|temp| liveness.uses[temp.index()].push((index as u32, point)));
                instruction.defined().for_each(|temp| liveness.hulls[temp.index()] = point..point + 1);
            }
            point += 2;
            for temp in block.exit.values().filter_map(Value::temp) {
                liveness.uses[temp.index()].push((index as u32, point));
            }
            liveness.blocks.push(start..point);
        }
        liveness.effort = EFFORT * point as usize;
        liveness.extend_hulls(&Loops::of(function));
        liveness
    }

    /// A value that is used in a loop, and defined before it, lives to the loop's end.
    fn extend_hulls(&mut self, loops: &Loops) {
        let temps = self.hulls.iter_mut().zip(&self.uses).zip(&self.homes);
        for ((hull, uses), &home) in temps.filter(|((hull, _), _)| hull.end > 0) {
            for &(block, point) in uses {
                let around = loops.outermost_after(block as usize, home);
                hull.end = hull.end.max(around.map_or(point, |around| self.blocks[around.latch].end));
            }
        }
    }

    /// Sorted spans, which do not touch, that cover every point at which a temporary is live.
    pub fn spans(&mut self, temp: Temp) -> Vec<Span> {
        let (hull, home) = (self.hulls[temp.index()].clone(), self.homes[temp.index()]);
        let mut spans = vec![Span { start: hull.start, end: hull.start + 1 }];
        let mut pending: Vec<_> =
            self.uses[temp.index()].iter().map(|&(block, end)| (block as usize, end)).collect();
        while let Some((block, end)) = pending.pop() {
            let Some(effort) = self.effort.checked_sub(1) else { return vec![hull] };
            self.effort = effort;
            spans.push(if block == home { hull.start } else { self.blocks[block].start }..end);
            if block != home && self.visited[block].replace(temp) != Some(temp) {
                pending
                    .extend(self.predecessors[block].iter().map(|&(from, _)| (from, self.blocks[from].end)));
            }
        }
        spans.sort_unstable_by_key(|span| span.start);
        spans.dedup_by(|next, span| {
            let touches = next.start <= span.end;
            span.end = if touches { span.end.max(next.end) } else { span.end };
            touches
        });
        spans
    }
}

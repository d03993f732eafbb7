//! The loops of a function, each a range of its blocks.

use super::Function;

#[derive(Clone, Copy, Debug)]
pub struct Loop {
    pub header: usize,
    /// The last block, which has the edge back to the header.
    pub latch: usize,
    /// The header of the enclosing loop.
    pub parent: Option<usize>,
    pub depth: usize,
}

impl Loop {
    pub fn contains(self, block: usize) -> bool {
        (self.header..=self.latch).contains(&block)
    }
}

pub struct Loops {
    innermost: Vec<Option<Loop>>,
}

impl Loops {
    pub fn of(function: &Function) -> Self {
        let mut latches = vec![None; function.blocks.len()];
        for (index, block) in function.blocks.iter().enumerate() {
            for edge in block.exit.edges().iter().filter(|edge| edge.target <= index) {
                latches[edge.target] = Some(index);
            }
        }
        let mut open: Vec<Loop> = Vec::new();
        let innermost = latches.into_iter().enumerate().map(|(block, latch)| {
            while open.pop_if(|last| last.latch < block).is_some() {}
            if let Some(latch) = latch {
                let parent = open.last().map(|outer| outer.header);
                open.push(Loop { header: block, latch, parent, depth: open.len() + 1 });
            }
            open.last().copied()
        });
        Self { innermost: innermost.collect() }
    }

    pub fn headed_by(&self, block: usize) -> Option<Loop> {
        self.innermost[block].filter(|found| found.header == block)
    }

    /// The loops that contain a block, from the innermost out.
    pub fn around(&self, block: usize) -> impl Iterator<Item = Loop> {
        std::iter::successors(self.innermost[block], |inner| self.innermost[inner.parent?])
    }

    /// The outermost loop that contains `block` and starts after the block `home`.
    pub fn outermost_after(&self, block: usize, home: usize) -> Option<Loop> {
        self.around(block).take_while(|around| around.header > home).last()
    }

    pub fn iter(&self) -> impl Iterator<Item = Loop> {
        (0..self.innermost.len()).filter_map(|block| self.headed_by(block))
    }
}

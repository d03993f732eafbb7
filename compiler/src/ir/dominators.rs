//! The dominator tree, which can grow a block at a time.

use super::Function;

#[derive(Clone, Copy)]
struct Node {
    parent: usize,
    /// An ancestor, spaced so that any other is reached in a logarithmic number of steps.
    leap: usize,
    depth: usize,
}

/// A block's dominators all come before it, so back edges never change the tree.
pub struct Dominators {
    nodes: Vec<Node>,
}

impl Dominators {
    /// The tree of an entry block alone.
    pub fn new() -> Self {
        Self { nodes: vec![Node { parent: 0, leap: 0, depth: 0 }] }
    }

    pub fn of(function: &Function) -> Self {
        let mut tree = Self::new();
        for (index, edges) in function.predecessors().iter().enumerate().skip(1) {
            tree.push(edges.iter().map(|&(from, _)| from).filter(|&from| from < index));
        }
        tree
    }

    /// Adds the next block, given its earlier predecessors.
    pub fn push(&mut self, predecessors: impl Iterator<Item = usize>) {
        let parent = predecessors.reduce(|a, b| self.common(a, b)).unwrap_or(0);
        let above = self.nodes[parent];
        let far = self.nodes[above.leap];
        let even = above.depth - far.depth == far.depth - self.nodes[far.leap].depth;
        self.nodes.push(Node { parent, leap: if even { far.leap } else { parent }, depth: above.depth + 1 });
    }

    pub fn truncate(&mut self, blocks: usize) {
        self.nodes.truncate(blocks);
    }

    pub fn parent(&self, block: usize) -> usize {
        self.nodes[block].parent
    }

    pub fn dominates(&self, dominator: usize, block: usize) -> bool {
        self.ancestor_at_or_before(block, dominator) == dominator
    }

    fn ancestor_at_or_before(&self, mut block: usize, bound: usize) -> usize {
        while block > bound {
            let node = self.nodes[block];
            block = if node.leap >= bound { node.leap } else { node.parent };
        }
        block
    }

    fn common(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            a = self.ancestor_at_or_before(a, b);
            b = self.ancestor_at_or_before(b, a);
        }
        a
    }
}

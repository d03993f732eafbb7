//! A growing array of words that vectors can be loaded from without straddling cache lines.

use bytemuck::{Pod, Zeroable};

const LINE_WORDS: usize = 16;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u32; LINE_WORDS]);

/// Words that start at a cache line.
#[derive(Default)]
pub(super) struct Words(Vec<Line>);

impl Words {
    /// Grows to at least `words`. What is added is zero.
    pub fn reserve(&mut self, words: usize) {
        let lines = words.div_ceil(LINE_WORDS);
        if self.0.len() < lines {
            self.0.resize(lines, Line::zeroed());
        }
    }

    /// Makes `range` exist, and zero.
    pub fn zero(&mut self, range: std::ops::Range<usize>) {
        self.reserve(range.end);
        self[range].fill(0);
    }
}

impl std::ops::Deref for Words {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        bytemuck::cast_slice(&self.0)
    }
}

impl std::ops::DerefMut for Words {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u32] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

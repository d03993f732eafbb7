//! A set of a wave's lanes.

use std::ops::{BitOrAssign, Sub};

use bytemuck::{Pod, Zeroable};

use crate::isa::MAX_WORKGROUP_SIZE;
use crate::simd::LANES;

const WORDS: usize = MAX_WORKGROUP_SIZE / 64;

/// A bit a lane, and so a byte a chunk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Mask([u64; WORDS]);

impl Mask {
    pub fn of(chunks: &[u8]) -> Self {
        let mut mask = Self::default();
        mask.chunks_mut()[..chunks.len()].copy_from_slice(chunks);
        mask
    }

    #[inline]
    pub fn chunks(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }

    #[inline]
    pub fn chunks_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    /// How many lanes it has in the first `chunks`.
    #[inline]
    pub fn count(&self, chunks: usize) -> u64 {
        self.0[..chunks.div_ceil(size_of::<u64>())].iter().map(|word| u64::from(word.count_ones())).sum()
    }

    pub fn contains(&self, lane: usize) -> bool {
        self.chunks()[lane / LANES] >> (lane % LANES) & 1 != 0
    }

    pub fn insert(&mut self, lane: usize) {
        self.chunks_mut()[lane / LANES] |= 1 << (lane % LANES);
    }

    /// The lanes, from the lowest up.
    #[inline]
    pub fn lanes(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let rest =
                std::iter::successors(Some(u64::from_le(word)), |word| Some(word & word.wrapping_sub(1)));
            rest.take_while(|&word| word != 0).map(move |word| 64 * index + word.trailing_zeros() as usize)
        })
    }

    /// The first lane and the bits of each chunk that has any, among the first `chunks`.
    #[inline]
    pub fn occupied(&self, chunks: usize) -> impl Iterator<Item = (usize, u8)> {
        let numbered = self.chunks()[..chunks].iter().enumerate();
        numbered.filter(|&(_, &bits)| bits != 0).map(|(chunk, &bits)| (chunk * LANES, bits))
    }
}

impl BitOrAssign<&Self> for Mask {
    #[inline]
    fn bitor_assign(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word |= other);
    }
}

impl Sub for &Mask {
    type Output = Mask;

    #[inline]
    fn sub(self, other: Self) -> Mask {
        Mask(std::array::from_fn(|index| self.0[index] & !other.0[index]))
    }
}

//! The constants that a program's kernels read.

use rustc_hash::FxHashMap;

use super::vex::{Base, Memory};
use crate::shader::facts::Shape;
use crate::shader::words::Words;
use crate::simd::LANES;

pub struct Pool {
    words: Vec<u32>,
    splats: FxHashMap<u32, Memory>,
}

impl Pool {
    /// For four chunks, the shifts that bring each lane's bit to the top.
    pub const LANE_SHIFTS: Memory = Memory::at(Base::Pool, 0);
    /// Where each lane's word lies in a vector.
    pub const WORD_OFFSETS: Memory = Self::LANE_SHIFTS.of_chunk(4);
    /// A word for each chunk of a wave: where its shared memory starts.
    pub const SHARED_STARTS: Memory = Self::WORD_OFFSETS.of_chunk(1);

    pub fn new(shape: &Shape) -> Self {
        let starts = (0..shape.stride.div_ceil(LANES).next_multiple_of(LANES))
            .map(|chunk| shape.shared_start(chunk * LANES) as u32);
        let words = (0..32).rev().chain((0..32).step_by(4)).chain(starts).collect();
        Self { words, splats: FxHashMap::default() }
    }

    /// A vector of `bits` in every lane.
    pub fn splat(&mut self, bits: u32) -> Memory {
        *self.splats.entry(bits).or_insert_with(|| {
            self.words.extend([bits; LANES]);
            Memory::at(Base::Pool, 4 * (self.words.len() - LANES))
        })
    }

    pub fn finish(self) -> Words {
        let mut aligned = Words::default();
        aligned.reserve(self.words.len());
        aligned[..self.words.len()].copy_from_slice(&self.words);
        aligned
    }
}

//! Which partition of a block each texel lies in. The block holds only the seed of the pattern.

use std::array::from_fn;
use std::num::Wrapping;

use super::field;

/// Each partition has a sawtooth across the block, and a texel goes to the highest.
pub struct Partitioning {
    count: usize,
    /// The slopes along x and y, and the phase.
    sawtooths: [[u32; 3]; 4],
}

fn hash(seed: u32) -> u32 {
    let mut bits = Wrapping(seed);
    bits ^= bits >> 15;
    bits -= bits << 17;
    bits += bits << 7;
    bits += bits << 4;
    bits ^= bits >> 5;
    bits += bits << 16;
    bits ^= bits >> 7;
    bits ^= bits >> 3;
    bits ^= bits << 6;
    bits ^= bits >> 17;
    bits.0
}

impl Partitioning {
    pub fn new(seed: u32, count: u32, [width, height]: [u32; 2]) -> Self {
        let random = hash(seed + 1024 * (count - 1));
        let (by_seed, by_count) = (if seed & 2 == 0 { 5 } else { 4 }, if count == 3 { 6 } else { 5 });
        let shifts = if seed & 1 == 1 { [by_seed, by_count] } else { [by_count, by_seed] };
        let scale = if width * height < 31 { 2 } else { 1 };
        let sawtooth = |partition: usize| {
            let [x, y] =
                from_fn(|axis| field(random, (8 * partition + 4 * axis) as u32, 4).pow(2) >> shifts[axis]);
            [scale * x, scale * y, random >> (14 - 4 * partition)]
        };
        Self { count: count as usize, sawtooths: from_fn(sawtooth) }
    }

    /// The first of the highest.
    pub fn of(&self, [x, y]: [u32; 2]) -> usize {
        let heights = self.sawtooths.map(|[across, down, phase]| (across * x + down * y + phase) % 64);
        (0..self.count).rev().max_by_key(|&partition| heights[partition]).unwrap_or(0)
    }
}

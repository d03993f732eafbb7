//! A block's grid of weights, which may be coarser than its texels.

use std::array::from_fn;

use super::field;
use super::sequence::Range;

const MAX_WEIGHTS: usize = 64;

/// What a block's mode says.
#[derive(Clone, Copy)]
pub struct Grid {
    size: [u32; 2],
    pub planes: u32,
    range: Range,
}

impl Grid {
    /// Nothing if the mode is reserved, or illegal in a block of this size.
    pub fn of(mode: u32, block: [u32; 2]) -> Option<Self> {
        let (a, b) = (field(mode, 5, 2), field(mode, 7, 2));
        let (mut is_precise, mut is_dual) = (field(mode, 9, 1), field(mode, 10, 1));
        let (range, size) = match (field(mode, 0, 2), field(mode, 2, 2)) {
            (0, 0) => return None,
            (0, range) => match (b, a) {
                (0, _) => (range, [12, a + 2]),
                (1, _) => (range, [a + 2, 12]),
                (2, _) => {
                    (is_precise, is_dual) = (0, 0);
                    (range, [a + 6, field(mode, 9, 2) + 6])
                }
                (_, 0) => (range, [6, 10]),
                (_, 1) => (range, [10, 6]),
                _ => return None,
            },
            (range, 0) => (range, [b + 4, a + 2]),
            (range, 1) => (range, [b + 8, a + 2]),
            (range, 2) => (range, [a + 2, b + 8]),
            (range, _) if b < 2 => (range, [a + 2, b + 6]),
            (range, _) => (range, [b, a + 2]),
        };
        let range = Range::for_weights((range << 1 | field(mode, 4, 1)) - 2 + 6 * is_precise);
        let grid = Self { size, planes: 1 + is_dual, range };
        let fits = size[0] <= block[0] && size[1] <= block[1] && grid.count() as usize <= MAX_WEIGHTS;
        (fits && (24..=96).contains(&grid.bits())).then_some(grid)
    }

    fn count(self) -> u32 {
        self.size[0] * self.size[1] * self.planes
    }

    pub fn bits(self) -> u32 {
        self.range.bits(self.count())
    }

    /// The weights run down from the block's top bit.
    pub fn read(self, bits: u128, block: [u32; 2]) -> Weights {
        let mut values = [0; MAX_WEIGHTS];
        let used = &mut values[..self.count() as usize];
        self.range.read(bits.reverse_bits(), used);
        used.iter_mut().for_each(|value| *value = self.range.weight(*value));
        let steps = from_fn(|axis| (1024 + block[axis] / 2) / (block[axis] - 1) * (self.size[axis] - 1));
        Weights { grid: self, steps, values }
    }
}

pub struct Weights {
    grid: Grid,
    /// The distance between texels, in 1,024ths of that between weights.
    steps: [u32; 2],
    /// Row by row, with the planes interleaved.
    values: [u32; MAX_WEIGHTS],
}

impl Weights {
    /// A texel's weight out of 64, mixed from the four around it.
    pub fn at(&self, texel: [u32; 2], plane: u32) -> u32 {
        let [x, y]: [u32; 2] = from_fn(|axis| (self.steps[axis] * texel[axis] + 32) >> 6);
        let (across, down) = (x % 16, y % 16);
        let both = (across * down + 8) >> 4;
        let corners =
            [(0, 0, 16 + both - across - down), (1, 0, across - both), (0, 1, down - both), (1, 1, both)];
        let terms = corners.map(|(right, below, share)| {
            let index = ((y / 16 + below) * self.grid.size[0] + x / 16 + right) * self.grid.planes + plane;
            // A weight beyond the grid has no share.
            self.values.get(index as usize).map_or(0, |weight| weight * share)
        });
        (terms.iter().sum::<u32>() + 8) >> 4
    }
}

//! An operand as a wave holds it.

use crate::simd::{LANES, Vector};

/// What an operand holds in each lane.
#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    Row(&'a [u32]),
    Uniform(u32),
}

impl Value<'_> {
    #[inline(always)]
    pub fn chunk<V: Vector>(self, chunk: usize) -> V {
        match self {
            Self::Row(row) => V::load(&row[chunk * LANES..]),
            Self::Uniform(value) => V::splat(value),
        }
    }

    #[inline(always)]
    pub fn lane(self, lane: usize) -> u32 {
        match self {
            Self::Row(row) => row[lane],
            Self::Uniform(value) => value,
        }
    }
}

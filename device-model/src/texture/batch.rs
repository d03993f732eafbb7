//! The lanes that go through the texture unit's stages together, and the rows that hold their values.

use crate::simd::{Bits, LANES, Vector};

/// Chunks in a batch. The rows that a sample needs then fit in the first-level cache.
pub(super) const CHUNKS: usize = 16;

/// One value for each lane of a batch. Those of chunks that nobody has set are stale.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Row(pub [[u32; LANES]; CHUNKS]);

/// A row for each channel, or for each word of a texel.
pub(super) type Color = [Row; 4];

impl Row {
    #[inline(always)]
    pub fn get<V: Vector>(&self, chunk: usize) -> V {
        V::from_array(self.0[chunk])
    }

    #[inline(always)]
    pub fn set<V: Vector>(&mut self, chunk: usize, value: V) {
        self.0[chunk] = value.to_array();
    }

    #[inline(always)]
    pub fn fill<V: Vector>(&mut self, batch: &Batch, value: V) {
        for chunk in batch.chunks {
            self.set(chunk, value);
        }
    }
}

/// One chunk of each of some rows.
#[inline(always)]
pub(super) fn column<V: Vector, const N: usize>(rows: &[Row; N], chunk: usize) -> [V; N] {
    let mut values = [V::splat(0); N];
    for (value, row) in values.iter_mut().zip(rows) {
        *value = row.get(chunk);
    }
    values
}

#[inline(always)]
pub(super) fn set_column<V: Vector, const N: usize>(rows: &mut [Row; N], chunk: usize, values: [V; N]) {
    for (row, value) in rows.iter_mut().zip(values) {
        row.set(chunk, value);
    }
}

/// Which of up to [`CHUNKS`] chunks of a wave take part in a stage.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    /// The number in its wave of the first chunk.
    pub first: usize,
    pub active: [u8; CHUNKS],
    /// The chunks to work on. Each has an active lane.
    pub chunks: Bits<CHUNKS>,
}

impl Batch {
    #[inline(always)]
    pub fn new(first: usize, masks: &[u8]) -> Self {
        if masks == [u8::MAX; CHUNKS] {
            return Self { first, active: [u8::MAX; CHUNKS], chunks: Bits((1 << CHUNKS) - 1) };
        }
        let (mut active, mut chunks) = (0u128, Bits::default());
        for &mask in masks.iter().rev() {
            (active, chunks.0) = (active << 8 | u128::from(mask), chunks.0 << 1 | u32::from(mask != 0));
        }
        Self { first, active: active.to_le_bytes(), chunks }
    }

    /// How many chunks at the start have every lane active.
    #[inline(always)]
    pub fn whole_chunks(&self) -> usize {
        u128::from_le_bytes(self.active).trailing_ones() as usize / LANES
    }

    /// Whether `mask` holds in any active lane of a chunk.
    #[inline(always)]
    pub fn any<V: Vector>(&self, chunk: usize, mask: V) -> bool {
        mask.to_mask() & self.active[chunk] != 0
    }

    /// The chunks that have an active lane in which the float in `row` is above `limit`.
    #[inline(always)]
    pub fn above<V: Vector>(&self, row: &Row, limit: f32) -> Self {
        let mut chunks = Bits::default();
        for chunk in self.chunks {
            chunks.add_if(chunk, self.any(chunk, V::splat_f(limit).flt(row.get(chunk))));
        }
        Self { chunks, ..*self }
    }
}

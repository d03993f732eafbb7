//! The texture unit's way to a shader's registers.

use super::batch::{Batch, CHUNKS, Color, Row};
use super::view::ONE;
use crate::isa::{Operand, Reg};
use crate::simd::{LANES, Vector};

/// The lanes that run an instruction, in chunks of eight.
pub struct Wave<'a> {
    /// The lanes of register `r` start at word `r * register_stride`.
    pub registers: &'a mut [u32],
    pub register_stride: usize,
    /// One word for each uniform register.
    pub uniforms: &'a [u32],
    /// For each chunk, a bit for each lane that runs. The registers of the others are left alone.
    pub active: &'a [u8],
    /// For each chunk, the lanes that must not write memory. Empty if there are none.
    pub helpers: &'a [u8],
}

impl<'a> Wave<'a> {
    #[inline(always)]
    pub(super) fn batches(&self) -> impl Iterator<Item = Batch> + use<'a> {
        let batches =
            self.active.chunks(CHUNKS).enumerate().map(|(index, masks)| Batch::new(index * CHUNKS, masks));
        batches.filter(|batch| !batch.chunks.is_empty())
    }

    /// The lanes of a chunk that may write memory.
    #[inline(always)]
    pub(super) fn writers(&self, batch: &Batch, chunk: usize) -> u8 {
        batch.active[chunk] & !self.helpers.get(batch.first + chunk).unwrap_or(&0)
    }

    /// The chunks of a register, from the batch's first on.
    #[inline(always)]
    fn chunks(&mut self, register: Reg, batch: &Batch) -> &mut [[u32; LANES]] {
        self.registers[usize::from(register.0) * self.register_stride + batch.first * LANES..]
            .as_chunks_mut()
            .0
    }

    /// One chunk of a register, counted from the start of the wave.
    #[inline(always)]
    pub(super) fn lanes(&mut self, register: Reg, chunk: usize) -> &mut [u32; LANES] {
        let start = usize::from(register.0) * self.register_stride + chunk * LANES;
        self.registers[start..].first_chunk_mut().expect("the wave has that chunk")
    }

    /// The value of an operand that is sure to be the same in all lanes.
    #[inline(always)]
    pub(super) fn uniform(&self, operand: Option<Operand>) -> Option<u32> {
        match operand {
            Some(Operand::Reg(_)) => None,
            Some(Operand::Uniform(index)) => Some(self.uniforms[usize::from(index)]),
            None => Some(0),
        }
    }

    /// An absent operand is zero.
    #[inline(always)]
    pub(super) fn read<V: Vector>(&mut self, operand: Option<Operand>, batch: &Batch, row: &mut Row) {
        match operand {
            Some(Operand::Reg(register)) => {
                let lanes = self.chunks(register, batch);
                let count = batch.chunks.end();
                copy_chunks(&lanes[..count], &mut row.0[..count]);
            }
            Some(Operand::Uniform(index)) => row.fill(batch, V::splat(self.uniforms[usize::from(index)])),
            None => row.fill(batch, V::splat(0)),
        }
    }

    /// Reads as many of `operands` as there are `rows`.
    #[inline(always)]
    pub(super) fn read_all<V: Vector>(
        &mut self,
        operands: &[Option<Operand>],
        batch: &Batch,
        rows: &mut [Row],
    ) {
        for (&operand, row) in operands.iter().zip(rows) {
            self.read::<V>(operand, batch, row);
        }
    }

    /// Gives each of `registers` the channel that its source names, or else zero or `one`.
    #[inline(always)]
    pub(super) fn write<V: Vector>(
        &mut self,
        registers: &[Option<Reg>; 4],
        batch: &Batch,
        channels: &Color,
        (sources, one): ([u8; 4], u32),
    ) {
        let whole = batch.whole_chunks();
        for (register, source) in registers.iter().zip(sources) {
            let Some(register) = *register else { continue };
            let (lanes, row) = (self.chunks(register, batch), channels.get(usize::from(source)));
            let (constant, mut rest) = (V::splat(if source == ONE { one } else { 0 }), batch.chunks);
            if let Some(row) = row {
                copy_chunks(&row.0[..whole], &mut lanes[..whole]);
                rest.0 &= u32::MAX << whole;
            }
            for chunk in rest {
                let value = if let Some(row) = row { row.get(chunk) } else { constant };
                lanes[chunk] =
                    V::from_mask(batch.active[chunk]).select(value, V::from_array(lanes[chunk])).to_array();
            }
        }
    }
}

/// A whole row is copied inline.
#[inline(always)]
fn copy_chunks(source: &[[u32; LANES]], target: &mut [[u32; LANES]]) {
    match source.len() {
        CHUNKS => target[..CHUNKS].copy_from_slice(source),
        _ => target.copy_from_slice(source),
    }
}

/// The sources of a result that needs no swizzle.
pub(super) const IN_ORDER: ([u8; 4], u32) = ([0, 1, 2, 3], 0);

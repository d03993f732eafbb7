//! The texture unit's way to a shader's registers.

use super::view::Texture;
use crate::isa::{Operand, Reg};
use crate::simd::{LANES, Vector};

/// The lanes that run an instruction, in chunks of eight.
pub struct Wave<'a> {
    /// Chunk `c` of register `r` is the eight words at `r * register_stride + c * chunk_stride`.
    pub registers: &'a mut [u32],
    pub register_stride: usize,
    pub chunk_stride: usize,
    /// One word for each uniform register.
    pub uniforms: &'a [u32],
    /// For each chunk, a bit for each lane that runs. The registers of the others are left alone.
    pub active: &'a [u8],
    /// For each chunk, the lanes that must not write memory. Empty if there are none.
    pub helpers: &'a [u8],
}

/// Eight lanes of a wave, at least one of them active.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    index: usize,
    pub active: u8,
}

impl<'a> Wave<'a> {
    #[inline(always)]
    pub(super) fn chunks(&self) -> impl Iterator<Item = Chunk> + use<'a> {
        let chunks = self.active.iter().enumerate().map(|(index, &active)| Chunk { index, active });
        chunks.filter(|chunk| chunk.active != 0)
    }

    /// The lanes that may write memory.
    #[inline(always)]
    pub(super) fn writers(&self, chunk: Chunk) -> u8 {
        chunk.active & !self.helpers.get(chunk.index).unwrap_or(&0)
    }

    #[inline(always)]
    fn start(&self, register: Reg, chunk: Chunk) -> usize {
        usize::from(register.0)
            .wrapping_mul(self.register_stride)
            .wrapping_add(chunk.index.wrapping_mul(self.chunk_stride))
    }

    /// An absent operand is zero.
    #[inline(always)]
    pub(super) fn read<V: Vector>(&self, operand: Option<Operand>, chunk: Chunk) -> V {
        match operand {
            Some(Operand::Reg(register)) => {
                let start = self.start(register, chunk);
                match self.registers.get(start..start.wrapping_add(LANES)) {
                    Some(lanes) => V::load(lanes),
                    None => V::splat(0),
                }
            }
            Some(Operand::Uniform(index)) => V::splat(*self.uniforms.get(usize::from(index)).unwrap_or(&0)),
            None => V::splat(0),
        }
    }

    /// The first three of `operands`.
    #[inline(always)]
    pub(super) fn read_three<V: Vector>(&self, operands: &[Option<Operand>], chunk: Chunk) -> [V; 3] {
        [self.read(operands[0], chunk), self.read(operands[1], chunk), self.read(operands[2], chunk)]
    }

    #[inline(always)]
    fn write_one<V: Vector>(&mut self, register: Option<Reg>, chunk: Chunk, value: V) {
        let Some(register) = register else { return };
        let start = self.start(register, chunk);
        if let Some(lanes) = self.registers.get_mut(start..start.wrapping_add(LANES)) {
            match chunk.active {
                u8::MAX => value.store(lanes),
                active => V::from_mask(active).select(value, V::load(lanes)).store(lanes),
            }
        }
    }

    #[inline(always)]
    pub(super) fn write<V: Vector>(&mut self, registers: &[Option<Reg>; 4], chunk: Chunk, values: [V; 4]) {
        self.write_one(registers[0], chunk, values[0]);
        self.write_one(registers[1], chunk, values[1]);
        self.write_one(registers[2], chunk, values[2]);
        self.write_one(registers[3], chunk, values[3]);
    }
}

/// The components that resolved `sources` make of `channels`.
#[inline(always)]
pub(super) fn swizzled<V: Vector>(sources: [u8; 4], channels: [V; 4], one: u32) -> [V; 4] {
    if sources == [0, 1, 2, 3] {
        return channels;
    }
    let all = [channels[0], channels[1], channels[2], channels[3], V::splat(0), V::splat(one)];
    let [r, g, b, a] = sources;
    [all[usize::from(r)], all[usize::from(g)], all[usize::from(b)], all[usize::from(a)]]
}

impl Texture {
    /// What a shader sees of the format's `channels`.
    #[inline(always)]
    pub(super) fn components<V: Vector>(&self, channels: [V; 4]) -> [V; 4] {
        swizzled(self.swizzle, channels, self.format.one())
    }
}

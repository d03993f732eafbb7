//! The wide interpreter: one instruction at a time, for all the lanes that have reached it.
//!
//! It runs any program on any processor, and its results define those of the native tier.

mod across;
mod image;
mod memory;
mod wide;

use super::environment::Environment;
use super::mask::Mask;
use super::storage::Storage;
use super::value::Value;
use crate::Fault;
use crate::isa::{AluOp, Instruction, Operand, Reg};
use crate::simd::{LANES, Vector, vectorised};
use crate::texture::TextureUnit;

pub(super) struct Interpreter<'a> {
    pub storage: &'a mut Storage,
    pub textures: &'a mut TextureUnit,
    pub environment: &'a Environment,
    pub lanes: &'a Mask,
    pub helpers: &'a Mask,
}

impl Interpreter<'_> {
    /// Runs an instruction that transfers no control.
    pub fn execute(&mut self, instruction: &Instruction) -> Result<(), Fault> {
        match *instruction {
            Instruction::Alu { op, dst, src } => alu(self, op, dst, src),
            Instruction::Lanes { op, dst, a, b } => across::execute(self, op, dst, [a, b]),
            Instruction::Load { ref from, width, dst } => self.load(from, width, dst)?,
            Instruction::Store { ref to, width, src } => self.store(to, width, src)?,
            Instruction::Atomic { op, ref at, dst, value, compare } => {
                self.atomic(op, at, dst, value, compare)?
            }
            Instruction::Double { op, dst, ref src } => wide::double(self, op, dst, src),
            Instruction::WideAtomic { op, ref at, dst, value, compare } => {
                self.wide_atomic(op, at, dst, [value, compare])?
            }
            Instruction::BufferSize { dst, buffer } => self.buffer_size(dst, buffer)?,
            Instruction::Image(ref image) => self.image(image)?,
            Instruction::Fence => std::sync::atomic::fence(std::sync::atomic::Ordering::SeqCst),
            _ => unreachable!("the wave transfers control"),
        }
        Ok(())
    }

    /// The running lanes for which `(condition != 0) == when`.
    pub fn lanes_where(&self, condition: Operand, when: bool) -> Mask {
        let zeros = zeros(self.value(condition), self.lanes, self.chunks());
        if when { self.lanes - &zeros } else { zeros }
    }

    #[inline]
    fn chunks(&self) -> usize {
        self.storage.lanes / LANES
    }

    #[inline]
    fn value(&self, operand: Operand) -> Value<'_> {
        self.storage.value(operand, &self.environment.uniforms)
    }

    /// An absent operand is zero.
    #[inline]
    fn lane(&self, operand: Option<Operand>, lane: usize) -> u32 {
        match operand {
            Some(Operand::Reg(register)) => self.storage.registers[self.storage.start(register) + lane],
            Some(Operand::Uniform(index)) => self.environment.uniforms[usize::from(index)],
            None => 0,
        }
    }

    #[inline]
    fn set_lane(&mut self, register: Reg, lane: usize, value: u32) {
        let at = self.storage.start(register) + lane;
        self.storage.registers[at] = value;
    }

    /// Writes the lanes `bits` of the chunk that starts at lane `first`.
    #[inline(always)]
    fn set_chunk<V: Vector>(&mut self, register: Reg, first: usize, bits: u8, value: V) {
        let row = &mut self.storage.row_mut(register)[first..];
        if bits == u8::MAX { value } else { V::from_mask(bits).select(value, V::load(row)) }.store(row);
    }
}

vectorised! { fn alu(core: &mut Interpreter<'_>, op: AluOp, dst: Reg, src: [Operand; 3]) = alu_with; }

#[inline(always)]
fn alu_with<V: Vector>(core: &mut Interpreter<'_>, op: AluOp, dst: Reg, src: [Operand; 3]) {
    let mut sources = [[0; LANES]; 3];
    for (first, bits) in core.lanes.occupied(core.chunks()) {
        for (source, &operand) in sources.iter_mut().zip(&src[..op.arity()]) {
            *source = core.value(operand).chunk::<V>(first / LANES).to_array();
        }
        core.set_chunk(dst, first, bits, V::from_array(op.evaluate_chunk(&sources)));
    }
}

vectorised! { fn zeros(value: Value<'_>, lanes: &Mask, chunks: usize) -> Mask = zeros_with; }

#[inline(always)]
fn zeros_with<V: Vector>(value: Value<'_>, lanes: &Mask, chunks: usize) -> Mask {
    let mut zeros = Mask::default();
    for (first, bits) in lanes.occupied(chunks) {
        zeros.chunks_mut()[first / LANES] = bits & value.chunk::<V>(first / LANES).eq(V::splat(0)).to_mask();
    }
    zeros
}

//! Atomics and barriers.

use spirv::{MemorySemantics, Op, Scope};
use vkseu_device::isa::{AluOp, AtomicOp, ImageOp, Width};

use super::instruction::{Id, Instruction};
use super::place::{Memory, Place, Pointer};
use super::{Translator, Words};
use crate::error::{Result, malformed, unsupported};
use crate::ir::{self, Value};

impl Translator<'_> {
    /// A workgroup runs in lockstep, so only what reaches beyond it needs an instruction.
    pub(super) fn barrier(&self, scope: Id, semantics: Id) -> Result<()> {
        let local = matches!(
            Scope::from_u32(self.constant(scope)?),
            Some(Scope::Workgroup | Scope::Subgroup | Scope::Invocation)
        );
        let beyond = MemorySemantics::UNIFORM_MEMORY | MemorySemantics::IMAGE_MEMORY;
        let fences = !local && self.constant(semantics)? & beyond.bits() != 0;
        self.emit(if fences { ir::Op::Fence } else { ir::Op::Barrier }, &[]);
        Ok(())
    }

    pub(super) fn atomic_store(&mut self, inst: Instruction) -> Result<()> {
        let (pointer, value) = (self.atomic_pointer(inst.word(0)?)?, self.scalar(inst.word(3)?)?);
        self.modify(&pointer, AtomicOp::Exchange, [value, Value::ZERO]).map(drop)
    }

    pub(super) fn atomic(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let operand = |index| self.scalar(inst.word(index)?);
        let (op, value) = match inst.op {
            Op::AtomicLoad => return self.atomic_load(inst).map(Some),
            Op::AtomicFAddEXT => return self.float_atomic(inst, AluOp::FAdd).map(Some),
            Op::AtomicFMinEXT => return self.float_atomic(inst, AluOp::FMin).map(Some),
            Op::AtomicFMaxEXT => return self.float_atomic(inst, AluOp::FMax).map(Some),
            Op::AtomicIIncrement => (AtomicOp::Add, 1.into()),
            Op::AtomicIDecrement => (AtomicOp::Add, u32::MAX.into()),
            Op::AtomicISub => (AtomicOp::Add, self.b.isub(0, operand(5)?)),
            Op::AtomicIAdd => (AtomicOp::Add, operand(5)?),
            Op::AtomicSMin => (AtomicOp::SMin, operand(5)?),
            Op::AtomicUMin => (AtomicOp::UMin, operand(5)?),
            Op::AtomicSMax => (AtomicOp::SMax, operand(5)?),
            Op::AtomicUMax => (AtomicOp::UMax, operand(5)?),
            Op::AtomicAnd => (AtomicOp::And, operand(5)?),
            Op::AtomicOr => (AtomicOp::Or, operand(5)?),
            Op::AtomicXor => (AtomicOp::Xor, operand(5)?),
            Op::AtomicExchange => (AtomicOp::Exchange, operand(5)?),
            Op::AtomicCompareExchange => (AtomicOp::CompareExchange, operand(6)?),
            _ => return Ok(None),
        };
        let comparator = if op == AtomicOp::CompareExchange { operand(7)? } else { Value::ZERO };
        self.modify(&self.atomic_pointer(inst.word(2)?)?, op, [value, comparator]).map(Some)
    }

    /// Compares and exchanges until the word is the one that the new value was computed from. The
    /// first guess is zero, which is also what a helper invocation reads, so a helper leaves at once.
    fn float_atomic(&self, inst: Instruction, op: AluOp) -> Result<Words> {
        let (b, pointer, value) = (&self.b, self.atomic_pointer(inst.word(2)?)?, self.scalar(inst.word(5)?)?);
        let (again, done) = (b.loop_label(), b.label());
        b.jump(again, vec![Value::ZERO]);
        let guess = b.place(again).unwrap_or_default()[0];
        let new = match op {
            AluOp::FAdd => self.emit(ir::Op::Exact(op), &[guess, value]),
            // A minimum or a maximum is NaN only if both of its operands are.
            _ => b.select(b.is_nan(value), guess, b.alu(op, &[guess, value])),
        };
        let old = self.modify(&pointer, AtomicOp::CompareExchange, [new, guess])?;
        b.branch(b.not_equal(old[0], guess), (again, old.clone()), (done, Vec::new()));
        b.place(done);
        Ok(old)
    }

    fn atomic_pointer(&self, id: Id) -> Result<Pointer> {
        let pointer = self.pointer(id)?;
        let bits = pointer.pointee.scalar()?.bits();
        if bits == 32 { Ok(pointer) } else { Err(unsupported!("{bits}-bit atomics")) }
    }

    /// A plain load, since the buffer may be read-only, which nothing else may stand in for or pass.
    fn atomic_load(&self, inst: Instruction) -> Result<Words> {
        let mut pointer = self.atomic_pointer(inst.word(2)?)?;
        let Place::Memory(memory) = &mut pointer.place else {
            return self.modify(&pointer, AtomicOp::Or, [Value::ZERO; 2]);
        };
        memory.constant = false;
        self.note_coherent(*memory);
        self.emit(ir::Op::Barrier, &[]);
        let words = self.load(&pointer)?;
        self.barrier(inst.word(3)?, inst.word(4)?).map(|()| words)
    }

    fn modify(&self, pointer: &Pointer, op: AtomicOp, [value, comparator]: [Value; 2]) -> Result<Words> {
        match pointer.place {
            Place::Memory(memory) => {
                memory.check_writable()?;
                self.resolved(memory, 1, &|at: Memory| {
                    let op = ir::Op::Atomic(op, at.access(Width::Word, 0));
                    self.unless_demoted(1, || {
                        vec![self.emit(op, &[at.element, at.offset, value, comparator])]
                    })
                })
            }
            Place::Texel(texel) => self.texel_atomic(texel, ImageOp::Atomic(op), [value, comparator]),
            _ => Err(malformed!("an atomic is on a private variable or a descriptor")),
        }
    }
}

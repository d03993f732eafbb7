//! Atomics and barriers.

use spirv::{MemorySemantics, Op, Scope};
use vkseu_device::isa::{AluOp, AtomicOp, ImageOp, Width};

use super::instruction::{Id, Instruction};
use super::place::{Memory, Place, Pointer};
use super::{Translator, Words};
use crate::error::{Result, malformed, unsupported};
use crate::ir::{self, Value};
use crate::math::{Double, Int, Real};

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
        let (pointer, value) = (self.atomic_pointer(inst.word(0)?)?, self.ints(inst.word(3)?)?[0]);
        self.modify(&pointer, AtomicOp::Exchange, [value, value.like(0)]).map(drop)
    }

    pub(super) fn atomic(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let operand = |index| Ok(self.ints(inst.word(index)?)?[0]);
        let (op, value) = match inst.op {
            Op::AtomicLoad => return self.atomic_load(inst).map(Some),
            Op::AtomicFAddEXT => return self.float_atomic(inst, AluOp::FAdd).map(Some),
            Op::AtomicFMinEXT => return self.float_atomic(inst, AluOp::FMin).map(Some),
            Op::AtomicFMaxEXT => return self.float_atomic(inst, AluOp::FMax).map(Some),
            Op::AtomicIIncrement => (AtomicOp::Add, Int::constant(64, 1)),
            Op::AtomicIDecrement => (AtomicOp::Add, Int::constant(64, u64::MAX)),
            Op::AtomicISub => (AtomicOp::Add, self.b.negate(operand(5)?)),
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
        let comparator = if op == AtomicOp::CompareExchange { operand(7)? } else { value.like(0) };
        self.modify(&self.atomic_pointer(inst.word(2)?)?, op, [value, comparator]).map(Some)
    }

    /// Compares and exchanges until the word is the one that the new value was computed from. The
    /// first guess is zero, which is also what a helper invocation reads, so a helper leaves at once.
    fn float_atomic(&self, inst: Instruction, op: AluOp) -> Result<Words> {
        let (b, pointer, value) =
            (&self.b, self.atomic_pointer(inst.word(2)?)?, self.ints(inst.word(5)?)?[0]);
        if value.bits != pointer.pointee.scalar()?.bits() {
            return Err(malformed!("the value does not have the type that the pointer points to"));
        }
        let joined =
            |words: &[Value]| Int { low: words[0], high: words.get(1).copied().unwrap_or_default(), ..value };
        let (again, done) = (b.loop_label(), b.label());
        b.jump(again, value.like(0).words().collect());
        let guess = joined(&b.place(again).unwrap_or_default());
        let new = match op {
            AluOp::FAdd if !value.is_wide() => {
                Int::word(self.emit(ir::Op::Exact(op), &[guess.low, value.low]))
            }
            _ if value.is_wide() => self.combined::<Double>(op, [guess, value]),
            _ => self.combined::<Value>(op, [guess, value]),
        };
        let old = self.modify(&pointer, AtomicOp::CompareExchange, [new, guess])?;
        b.branch(b.compare(AluOp::INotEqual, joined(&old), guess), (again, old.clone()), (done, Vec::new()));
        b.place(done);
        Ok(old)
    }

    /// A minimum or a maximum is NaN only if both of its operands are.
    fn combined<T: Real>(&self, op: AluOp, operands: [Int; 2]) -> Int {
        let (reals, [x, y]) = (self.b.reals(), operands.map(|bits| T::decode(&self.b, bits)));
        let result = if op == AluOp::FAdd { reals.fadd(x, y) } else { reals.ignoring_nan(op, x, y) };
        result.encode(&self.b, operands[0].bits)
    }

    fn atomic_pointer(&self, id: Id) -> Result<Pointer> {
        let pointer = self.pointer(id)?;
        match (pointer.pointee.scalar()?.bits(), pointer.place) {
            (32, _) | (64, Place::Memory(_)) => Ok(pointer),
            (bits, Place::Texel(_)) => Err(unsupported!("{bits}-bit atomics on images")),
            (bits, _) => Err(unsupported!("{bits}-bit atomics")),
        }
    }

    /// A plain load, since the buffer may be read-only, which nothing else may stand in for or pass.
    fn atomic_load(&self, inst: Instruction) -> Result<Words> {
        let mut pointer = self.atomic_pointer(inst.word(2)?)?;
        // A plain load of two words could see one of them before a write and the other after it.
        let (Place::Memory(memory), 32) = (&mut pointer.place, pointer.pointee.scalar()?.bits()) else {
            return self.modify(&pointer, AtomicOp::Or, [Int::constant(64, 0); 2]);
        };
        memory.constant = false;
        self.note_coherent(*memory);
        self.emit(ir::Op::Barrier, &[]);
        let words = self.load(&pointer)?;
        self.barrier(inst.word(3)?, inst.word(4)?).map(|()| words)
    }

    /// Of each operand, only as many words count as the pointer's scalar has.
    fn modify(&self, pointer: &Pointer, op: AtomicOp, [value, comparator]: [Int; 2]) -> Result<Words> {
        match pointer.place {
            Place::Memory(memory) => {
                memory.check_writable()?;
                let words = pointer.pointee.scalar()?.bits() as usize / 32;
                self.resolved(memory, words, &|at: Memory| {
                    let (access, address) = (at.access(Width::Word, 0), [at.element, at.offset]);
                    let (op, operands) = match words {
                        1 => (ir::Op::Atomic(op, access), vec![value.low, comparator.low]),
                        _ => (
                            ir::Op::WideAtomic(op, access),
                            vec![value.low, value.high, comparator.low, comparator.high],
                        ),
                    };
                    self.unless_demoted(words, || {
                        self.b.emit(op, &[&address[..], &operands].concat())[..words].to_vec()
                    })
                })
            }
            Place::Texel(texel) => self.texel_atomic(texel, ImageOp::Atomic(op), [value.low, comparator.low]),
            _ => Err(malformed!("an atomic is on a private variable or a descriptor")),
        }
    }
}

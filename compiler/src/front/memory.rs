//! Loads, stores, and the other instructions that take pointers.

use spirv::{MemoryAccess, Op};
use vkseu_device::isa::{AluOp, ResourceKind};

use super::instruction::{Id, Instruction};
use super::layout::Layout;
use super::objects::size_of_value;
use super::place::{Memory, Place, Pointer, tag};
use super::types::Kind;
use super::{Translator, Words};
use crate::error::{Result, malformed, unsupported};
use crate::ir::{self, Cells, Region, Value};
use crate::math::Int;

impl Translator<'_> {
    pub(super) fn memory_value(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let b = &self.b;
        Ok(Some(match inst.op {
            Op::Load => self.load_with(inst.word(2)?, inst.rest(3))?,
            Op::ArrayLength => self.array_length(inst)?,
            Op::PtrEqual | Op::PtrNotEqual => {
                let (left, right) = (self.data(inst.word(2)?)?.words, self.data(inst.word(3)?)?.words);
                let same =
                    left.iter().zip(&*right).fold(Value::TRUE, |same, (&x, &y)| b.and(same, b.equal(x, y)));
                vec![if inst.op == Op::PtrEqual { same } else { b.not(same) }]
            }
            Op::PtrDiff => self.pointer_difference(inst)?,
            _ => return Ok(None),
        }))
    }

    /// The pointers' type need not have a stride, since they point into one array.
    fn pointer_difference(&self, inst: Instruction) -> Result<Words> {
        let (b, left, right) = (&self.b, self.pointer(inst.word(2)?)?, self.pointer(inst.word(3)?)?);
        let (Place::Memory(to), Place::Memory(from)) = (left.place, right.place) else {
            return Err(malformed!("the pointers are not into memory"));
        };
        let strides = [self.pointer_stride(inst.word(2)?)?, left.array_stride, right.array_stride];
        let stride = strides.into_iter().find(|&stride| stride != 0);
        let stride =
            stride.ok_or_else(|| unsupported!("a difference of variable pointers with no stride"))?;
        let steps = b.alu(AluOp::SDiv, &[b.isub(to.offset, from.offset), stride.into()]);
        self.resized(&*self.result_type(inst)?, vec![Int::word(steps)], true)
    }

    /// Runs `access` on the memory; for a variable pointer, on each buffer that it may be in.
    pub(super) fn resolved(
        &self,
        memory: Memory,
        results: usize,
        access: &dyn Fn(Memory) -> Words,
    ) -> Result<Words> {
        let Some(actual) = memory.tag else { return Ok(access(memory)) };
        let mut words = vec![Value::ZERO; results];
        for &slot in self.pointed_at.borrow().iter() {
            self.spend(1 + results)?;
            if self.signature.resources[usize::from(slot)].0 == ResourceKind::Buffer {
                let known = Memory { region: Region::Buffer(slot), tag: None, ..memory };
                words = self.b.when(self.b.equal(actual, tag(slot)), words, || access(known));
            }
        }
        Ok(words)
    }

    pub(super) fn copy_memory(&mut self, inst: Instruction) -> Result<()> {
        // A second mask, after the operands of the first, is the source's own.
        let with_operand =
            MemoryAccess::ALIGNED | MemoryAccess::MAKE_POINTER_AVAILABLE | MemoryAccess::MAKE_POINTER_VISIBLE;
        let operands = (inst.word(2).unwrap_or(0) & with_operand.bits()).count_ones() as usize;
        let second = inst.rest(3 + operands);
        let words = self.load_with(inst.word(1)?, if second.is_empty() { inst.rest(2) } else { second })?;
        self.store(&self.pointer(inst.word(0)?)?, &words)
    }

    /// In Vulkan's memory model it is a load's operands, and no decoration, that say that others may
    /// write a buffer which the shader only reads.
    fn load_with(&self, pointer: Id, memory_operands: &[u32]) -> Result<Words> {
        let mut pointer = self.pointer(pointer)?;
        let others_write = MemoryAccess::VOLATILE | MemoryAccess::NON_PRIVATE_POINTER;
        if let (Place::Memory(memory), [mask, ..]) = (&mut pointer.place, memory_operands)
            && mask & others_write.bits() != 0
        {
            memory.constant = false;
            self.note_coherent(*memory);
        }
        self.load(&pointer)
    }

    /// Notes that the shader may be waiting for another workgroup to write this memory.
    pub(super) fn note_coherent(&self, memory: Memory) {
        let mut coherent = self.coherent.borrow_mut();
        match memory.tag {
            Some(_) => coherent.extend(self.pointed_at.borrow().iter().copied().map(Region::Buffer)),
            None => coherent.extend([memory.region]),
        }
    }

    pub(super) fn load(&self, pointer: &Pointer) -> Result<Words> {
        let size = size_of_value(&pointer.pointee)?;
        match pointer.place {
            Place::Cells(cells, index) => Ok((cells.first..)
                .take(size)
                .map(|first| self.b.read(Cells { first, ..cells }, index))
                .collect()),
            Place::Memory(memory) => {
                let components = self.components(memory.region, &pointer.pointee, pointer.matrix)?;
                let words = self.resolved(memory, size, &|at| {
                    components
                        .iter()
                        .map(|&(width, offset)| self.b.load(at.access(width, offset), at.element, at.offset))
                        .collect()
                })?;
                if memory.is_interface {
                    self.convert(&pointer.pointee, &words, Self::narrowed)
                } else {
                    Ok(words)
                }
            }
            Place::Vertices(..) => {
                let vertices =
                    (0..pointer.pointee.count() as u32).map(|n| self.load(&self.step(pointer, n.into())?));
                Ok(vertices.collect::<Result<Vec<Words>>>()?.concat())
            }
            Place::Descriptors { slot, element, .. } => {
                let each = pointer.pointee.innermost().words.max(1);
                let count = size as u32 / each;
                let handle = |n: u32| {
                    let element = self.b.iadd(self.b.imul(element, count), n);
                    [tag(slot), element, tag(slot + 1), element].into_iter().cycle().take(each as usize)
                };
                Ok((0..count).flat_map(handle).collect())
            }
            Place::Texel(_) => Err(malformed!("a texel's pointer is for atomics only")),
        }
    }

    pub(super) fn store(&mut self, pointer: &Pointer, words: &[Value]) -> Result<()> {
        if words.len() != size_of_value(&pointer.pointee)? {
            return Err(malformed!("the value does not have the type that the pointer points to"));
        }
        self.spend(words.len())?;
        match pointer.place {
            Place::Cells(cells, index) => {
                for (first, &word) in (cells.first..).zip(words) {
                    self.b.write(Cells { first, ..cells }, index, word);
                }
                self.interface.note_written(cells.first..cells.last() + pointer.pointee.words);
                Ok(())
            }
            Place::Memory(memory) => {
                memory.check_writable()?;
                let widened =
                    memory.is_interface.then(|| self.convert(&pointer.pointee, words, Self::widened));
                let widened = widened.transpose()?;
                let words = widened.as_deref().unwrap_or(words);
                let components = self.components(memory.region, &pointer.pointee, pointer.matrix)?;
                let write = |at: Memory| {
                    for (&(width, offset), &word) in components.iter().zip(words) {
                        self.b.store(at.access(width, offset), at.element, at.offset, word);
                    }
                    Vec::new()
                };
                self.resolved(memory, 0, &|at| self.unless_demoted(0, || write(at))).map(drop)
            }
            Place::Vertices(..) => {
                let each = (words.len() / pointer.pointee.count().max(1)).max(1);
                (0u32..)
                    .zip(words.chunks(each))
                    .try_for_each(|(n, words)| self.store(&self.step(pointer, n.into())?, words))
            }
            _ => Err(malformed!("the pointer cannot be written through")),
        }
    }

    fn array_length(&self, inst: Instruction) -> Result<Words> {
        let (b, pointer, member) = (&self.b, self.pointer(inst.word(2)?)?, inst.word(3)? as usize);
        if let (Kind::Struct(members), Place::Memory(memory)) = (&pointer.pointee.kind, pointer.place)
            && let Some(member) = members.get(member)
            && let Kind::Sequence { shape, element, .. } = &member.ty.kind
        {
            let (start, matrix) = Layout::Decorated.member(member);
            let stride = Layout::Decorated.stride(*shape, element, matrix)?;
            return self.resolved(memory, 1, &|at| {
                let Region::Buffer(slot) = at.region else { return vec![Value::ZERO] };
                let end =
                    b.alu(AluOp::UMax, &[self.emit(ir::Op::BufferSize(slot), &[at.element]), start.into()]);
                vec![b.alu(AluOp::UDiv, &[b.isub(end, start), stride.into()])]
            });
        }
        Err(malformed!("the member is not an array in a buffer"))
    }
}

//! Access chains, and pointers as values.

use std::rc::Rc;

use spirv::StorageClass;

use super::instruction::{Id, Instruction};
use super::layout::Layout;
use super::objects::{Data, Object};
use super::place::{Memory, Place, Pointer, tag};
use super::types::{Kind, Member, Type};
use super::{Translator, Words};
use crate::error::{Result, malformed, unsupported};
use crate::ir::{Cells, Region, Value};

fn gcd(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Translator<'_> {
    pub(super) fn pointee(&self, pointer: &Type) -> Result<Rc<Type>> {
        let Kind::Pointer { pointee, .. } = pointer.kind else {
            return Err(malformed!("a pointer is expected"));
        };
        self.ty(pointee)
    }

    pub(super) fn pointer(&self, id: Id) -> Result<Pointer> {
        let data = match self.object(id)? {
            Object::Pointer(_, pointer) => return Ok(pointer.clone()),
            Object::Data(data) => data,
        };
        let memory = match (&data.ty.kind, &data.words[..]) {
            (Kind::Pointer { .. }, &[low, _]) => Memory::at(Region::Global, low),
            (Kind::Pointer { class: StorageClass::Workgroup, .. }, &[_, _, offset]) => {
                Memory::at(Region::Shared, offset)
            }
            (Kind::Pointer { .. }, &[tag, element, offset]) => {
                Memory { element, tag: Some(tag), ..Memory::at(Region::Buffer(0), offset) }
            }
            _ => return Err(malformed!("%{id} is not a pointer")),
        };
        Ok(Pointer::new(self.pointee(&data.ty)?, Place::Memory(memory)))
    }

    /// A pointer as a value that can be selected, stored and compared.
    pub(super) fn pointer_words(&self, ty: &Type, pointer: &Pointer) -> Result<Words> {
        let words = match pointer.place {
            Place::Memory(Memory { tag: Some(tag), element, offset, .. }) => vec![tag, element, offset],
            Place::Memory(Memory { region: Region::Global, offset, .. }) => vec![offset, Value::ZERO],
            Place::Memory(Memory { region: Region::Shared, offset, .. }) => {
                vec![Value::TRUE, Value::ZERO, offset]
            }
            Place::Memory(Memory { region: Region::Buffer(slot), element, offset, .. }) => {
                self.buffer_words(slot, element, offset)
            }
            Place::Descriptors { slot, element, .. } => self.buffer_words(slot, element, Value::ZERO),
            _ => return Err(unsupported!("a variable pointer outside storage buffers and shared memory")),
        };
        if words.len() == ty.words as usize {
            Ok(words)
        } else {
            Err(malformed!("a pointer has the wrong storage class"))
        }
    }

    fn buffer_words(&self, slot: u16, element: Value, offset: Value) -> Words {
        self.pointed_at.borrow_mut().insert(slot);
        vec![tag(slot), element, offset]
    }

    /// The bytes between the objects that a pointer can step over.
    pub(super) fn pointer_stride(&self, id: Id) -> Result<u32> {
        let (Object::Pointer(ty, _) | Object::Data(Data { ty, .. })) = self.object(id)?;
        match ty.kind {
            Kind::Pointer { class: StorageClass::Workgroup, .. }
                if self.shared_layout != Layout::Decorated =>
            {
                Ok(self.layout_of(Region::Shared).shared_size(&*self.pointee(ty)?))
            }
            Kind::Pointer { stride, .. } => Ok(stride),
            _ => Err(malformed!("%{id} is not a pointer")),
        }
    }

    pub(super) fn access_chain(&mut self, inst: Instruction, steps_over: bool) -> Result<()> {
        let mut pointer = self.pointer(inst.word(2)?)?;
        if steps_over {
            let (steps, stride) = (self.indices(inst.word(3)?)?[0], self.pointer_stride(inst.word(2)?)?);
            match &mut pointer.place {
                // Only a block has no stride, and its neighbours are other descriptors.
                Place::Memory(memory) if stride == 0 => memory.element = self.b.iadd(memory.element, steps),
                Place::Memory(memory) => {
                    memory.offset = self.b.iadd(memory.offset, self.b.imul(steps, stride))
                }
                _ if steps == Value::ZERO => {}
                _ => return Err(unsupported!("pointer arithmetic outside buffers and shared memory")),
            }
        }
        for &index in inst.rest(3 + usize::from(steps_over)) {
            pointer = self.step(&pointer, self.indices(index)?[0])?;
        }
        self.objects.insert(inst.word(1)?, Object::Pointer(self.result_type(inst)?, pointer));
        Ok(())
    }

    /// A pointer to a member or an element.
    pub(super) fn step(&self, pointer: &Pointer, index: Value) -> Result<Pointer> {
        let b = &self.b;
        match (&pointer.pointee.kind, pointer.place) {
            (Kind::Struct(members), place) => {
                let member = index.constant().and_then(|index| members.get(index as usize));
                self.step_to_member(place, member.ok_or_else(|| malformed!("an index names no member"))?)
            }
            (Kind::Sequence { element, count, .. }, Place::Cells(cells, at)) if *count > 0 => {
                let elements = Cells { first: 0, stride: element.words, count: *count };
                Ok(Pointer::new(element.clone(), self.index_cells(cells, at, elements, index)))
            }
            (Kind::Sequence { shape, element, .. }, Place::Memory(memory)) => {
                let array_stride = self.layout_of(memory.region).stride(*shape, element, pointer.matrix)?;
                let place = self.advanced(memory, b.imul(index, array_stride));
                Ok(Pointer { pointee: element.clone(), place, matrix: pointer.matrix, array_stride })
            }
            (Kind::Sequence { element, .. }, Place::Vertices(memory, part)) => {
                Ok(Pointer::new(element.clone(), self.advanced(memory, b.imul(index, self.bytes_of(part)))))
            }
            (
                Kind::Sequence { element: inner, count, .. },
                Place::Descriptors { slot, element, constant },
            ) => {
                let element = b.iadd(b.imul(element, *count), index);
                Ok(Pointer::new(inner.clone(), Place::Descriptors { slot, element, constant }))
            }
            _ => Err(malformed!("an index goes into a type that has no parts")),
        }
    }

    fn step_to_member(&self, structure: Place, member: &Member) -> Result<Pointer> {
        let at = |place| Pointer::new(member.ty.clone(), place);
        match structure {
            Place::Cells(cells, index) => {
                Ok(at(Place::Cells(Cells { first: cells.first + member.first_word, ..cells }, index)))
            }
            Place::Memory(memory) => {
                if member.decorated.is_coherent() {
                    self.note_coherent(memory);
                }
                let (offset, matrix) = self.layout_of(memory.region).member(member);
                Ok(Pointer { matrix, ..at(self.advanced(memory, offset.into())) })
            }
            _ => Err(malformed!("a structure is in no memory")),
        }
    }

    fn advanced(&self, memory: Memory, bytes: Value) -> Place {
        Place::Memory(Memory { offset: self.b.iadd(memory.offset, bytes), ..memory })
    }

    /// Adds an index among `elements` to the one that a pointer already has.
    fn index_cells(&self, cells: Cells, at: Value, elements: Cells, index: Value) -> Place {
        if let Some(index) = index.constant().or((elements.last() == 0).then_some(0)) {
            return Place::Cells(Cells { first: cells.first + elements.at(index), ..cells }, at);
        } else if cells.count == 1 {
            return Place::Cells(Cells { first: cells.first, ..elements }, index);
        }
        let stride = gcd(cells.stride, elements.stride);
        let count = (cells.last() - cells.first + elements.last()) / stride + 1;
        let at =
            self.b.iadd(self.b.imul(at, cells.stride / stride), self.b.imul(index, elements.stride / stride));
        Place::Cells(Cells { first: cells.first, stride, count }, at)
    }
}

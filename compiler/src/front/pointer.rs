//! Pointers and access chains.

use std::rc::Rc;

use spirv::{Decoration, StorageClass};

use super::module::{Id, Instruction};
use super::objects::Object;
use super::types::{Kind, Member, Shape, Type};
use super::{Translator, Words};
use crate::error::{Result, malformed, unsupported};
use crate::ir::{Cells, Region, Value};

/// A byte in memory.
#[derive(Clone, Copy)]
pub struct Memory {
    pub region: Region,
    pub element: Value,
    pub offset: Value,
    pub constant: bool,
    /// Which buffer it is in, where only the running shader knows. This overrides the region.
    pub tag: Option<Value>,
}

impl Memory {
    pub fn at(region: Region, offset: Value) -> Self {
        Self { region, element: Value::ZERO, offset, constant: false, tag: None }
    }

    /// Whether decorations give the layout. Otherwise each word of a value takes four bytes.
    pub fn is_explicit(self) -> bool {
        self.region != Region::Shared
    }
}

#[derive(Clone, Copy)]
pub enum Place {
    /// The cells that the first word may be, and the index among them.
    Cells(Cells, Value),
    Memory(Memory),
    /// A descriptor or an array of them.
    Descriptors {
        slot: u16,
        element: Value,
        constant: bool,
    },
    /// The ids of a pointer to an image, a coordinate and a sample.
    Texel([Id; 3]),
}

/// How the matrices in a structure's member lie in memory.
#[derive(Clone, Copy, Default)]
pub struct MatrixLayout {
    stride: u32,
    row_major: bool,
}

impl Member {
    /// The member's offset in bytes, and the layout of its matrices.
    pub fn layout(&self, explicit: bool) -> (u32, MatrixLayout) {
        let stride = self.decorated.get(Decoration::MatrixStride).unwrap_or(0);
        let is_matrix = matches!(self.ty.innermost().kind, Kind::Sequence { shape: Shape::Matrix, .. });
        let matrix =
            MatrixLayout { stride, row_major: is_matrix && self.decorated.has(Decoration::RowMajor) };
        let offset = self.decorated.get(Decoration::Offset).filter(|_| explicit);
        (offset.unwrap_or(self.first_word.wrapping_mul(4)), matrix)
    }
}

impl MatrixLayout {
    /// The bytes between the elements of a sequence.
    pub fn stride(self, shape: Shape, element: &Type, explicit: bool) -> Result<u32> {
        Ok(match (shape, self.row_major) {
            _ if !explicit => element.words.wrapping_mul(4),
            (Shape::Array { stride }, _) => stride,
            (Shape::Matrix, false) | (Shape::Vector, true) => self.stride,
            (Shape::Matrix, true) | (Shape::Vector, false) => element.scalar()?.bits() / 8,
        })
    }
}

#[derive(Clone)]
pub struct Pointer {
    pub pointee: Rc<Type>,
    pub place: Place,
    pub matrix: MatrixLayout,
    /// The stride of the array in memory that this is known to be an element of, or zero.
    pub array_stride: u32,
}

impl Pointer {
    pub fn new(pointee: Rc<Type>, place: Place) -> Self {
        let place = match (place, &pointee.kind) {
            (Place::Descriptors { slot, element, constant }, Kind::Struct(_)) => {
                Place::Memory(Memory { element, constant, ..Memory::at(Region::Buffer(slot), Value::ZERO) })
            }
            _ => place,
        };
        Self { pointee, place, matrix: MatrixLayout::default(), array_stride: 0 }
    }
}

/// How a value names a resource. Zero is left for null.
pub fn tag(slot: u16) -> Value {
    Value::Const(u32::from(slot) + 1)
}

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
        let (Object::Pointer(ty, _) | Object::Data(super::objects::Data { ty, .. })) = self.object(id)?;
        match ty.kind {
            Kind::Pointer { class: StorageClass::Workgroup, .. } => {
                Ok(self.pointee(ty)?.words.wrapping_mul(4))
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
    fn step(&self, pointer: &Pointer, index: Value) -> Result<Pointer> {
        let b = &self.b;
        let moved =
            |memory: Memory, bytes| Place::Memory(Memory { offset: b.iadd(memory.offset, bytes), ..memory });
        let mut array_stride = 0;
        let (pointee, place, matrix) = match (&pointer.pointee.kind, pointer.place) {
            (Kind::Struct(members), place) => {
                let member = index.constant().and_then(|index| members.get(index as usize));
                match (member.ok_or_else(|| malformed!("an index names no member"))?, place) {
                    (member, Place::Cells(cells, at)) => (
                        &member.ty,
                        Place::Cells(Cells { first: cells.first + member.first_word, ..cells }, at),
                        pointer.matrix,
                    ),
                    (member, Place::Memory(memory)) => {
                        let (offset, matrix) = member.layout(memory.is_explicit());
                        (&member.ty, moved(memory, offset.into()), matrix)
                    }
                    _ => return Err(malformed!("a structure is in no memory")),
                }
            }
            (Kind::Sequence { element, count, .. }, Place::Cells(cells, at)) if *count > 0 => (
                element,
                self.index_cells(cells, at, Cells { first: 0, stride: element.words, count: *count }, index),
                pointer.matrix,
            ),
            (Kind::Sequence { shape, element, .. }, Place::Memory(memory)) => {
                array_stride = pointer.matrix.stride(*shape, element, memory.is_explicit())?;
                (element, moved(memory, b.imul(index, array_stride)), pointer.matrix)
            }
            (
                Kind::Sequence { element: inner, count, .. },
                Place::Descriptors { slot, element, constant },
            ) => {
                let element = b.iadd(b.imul(element, *count), index);
                return Ok(Pointer::new(inner.clone(), Place::Descriptors { slot, element, constant }));
            }
            _ => return Err(malformed!("an index goes into a type that has no parts")),
        };
        Ok(Pointer { pointee: pointee.clone(), place, matrix, array_stride })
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

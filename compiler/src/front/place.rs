//! What a pointer can point at.

use std::rc::Rc;

use vkseu_device::isa::Width;

use super::instruction::Id;
use super::layout::MatrixLayout;
use super::types::{Kind, Type};
use crate::error::{Result, malformed};
use crate::ir::{Access, Cells, Region, Value};

/// A byte in memory.
#[derive(Clone, Copy)]
pub struct Memory {
    pub region: Region,
    pub element: Value,
    pub offset: Value,
    pub constant: bool,
    /// Which buffer it is in, where only the running shader knows. This overrides the region.
    pub tag: Option<Value>,
    /// Whether it passes between stages, so that a narrow scalar lies there as a 32-bit one.
    pub is_interface: bool,
}

impl Memory {
    pub fn at(region: Region, offset: Value) -> Self {
        Self { region, element: Value::ZERO, offset, constant: false, tag: None, is_interface: false }
    }

    pub fn access(self, width: Width, offset: u32) -> Access {
        Access { region: self.region, width, offset, constant: self.constant }
    }

    pub fn check_writable(self) -> Result<()> {
        if self.region == Region::PushConstants {
            Err(malformed!("push constants are written"))
        } else {
            Ok(())
        }
    }
}

/// A part of a primitive's layout in shared memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    VertexInputs,
    VertexOutputs,
    Patch,
}

/// Where an object lies.
#[derive(Clone, Copy)]
pub enum Place {
    /// The cells that the first word may be, and the index among them.
    Cells(Cells, Value),
    Memory(Memory),
    /// A variable with an element in each vertex of a primitive. The memory is that of the first.
    Vertices(Memory, Part),
    /// A descriptor or an array of them.
    Descriptors {
        slot: u16,
        element: Value,
        constant: bool,
    },
    /// The ids of a pointer to an image, a coordinate and a sample.
    Texel([Id; 3]),
}

/// A pointer as the compiler follows it. Only a variable pointer needs words of its own.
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

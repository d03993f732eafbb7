//! Types, and how many words their values take.

use std::rc::Rc;

use spirv::{Decoration, Dim, Op, StorageClass};

use super::Translator;
use super::decorations::Decorated;
use super::instruction::{Id, Instruction};
use crate::error::{Result, malformed, unsupported};
use crate::limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    Int { bits: u32, signed: bool },
    Float { bits: u32 },
}

impl Scalar {
    pub const HALF: Self = Self::Float { bits: 16 };
    pub const DOUBLE: Self = Self::Float { bits: 64 };

    pub fn bits(self) -> u32 {
        match self {
            Self::Bool => 32,
            Self::Int { bits, .. } | Self::Float { bits } => bits,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Vector,
    Matrix,
    /// A runtime array has a count of zero.
    Array {
        stride: u32,
    },
}

pub struct Member {
    pub ty: Rc<Type>,
    pub first_word: u32,
    /// Its offset when the structure is packed.
    pub first_byte: u32,
    pub decorated: Decorated,
}

#[derive(Clone, Copy)]
pub struct ImageType {
    pub dim: Dim,
    pub arrayed: bool,
}

pub enum Kind {
    Void,
    Scalar(Scalar),
    Sequence {
        shape: Shape,
        element: Rc<Type>,
        count: u32,
    },
    Struct(Vec<Member>),
    /// An address of two words if physical; else a tag, a descriptor's element and an offset.
    Pointer {
        class: StorageClass,
        pointee: Id,
        stride: u32,
    },
    /// This and a sampler are each a tag and an element; a sampled image is both.
    Image(ImageType),
    Sampler,
    SampledImage(ImageType),
}

/// The bytes of a value whose narrow scalars take only their own width. Saturates.
#[derive(Clone, Copy)]
pub struct Packed {
    pub size: u32,
    pub alignment: u32,
}

impl Packed {
    fn of(kind: &Kind, words: u32) -> Self {
        match kind {
            Kind::Scalar(scalar) if scalar.bits() < 32 => {
                Self { size: scalar.bits() / 8, alignment: scalar.bits() / 8 }
            }
            Kind::Sequence { element, count, .. } => {
                Self { size: element.packed.size.saturating_mul(*count), ..element.packed }
            }
            Kind::Struct(members) => {
                let end =
                    members.last().map_or(0, |last| last.first_byte.saturating_add(last.ty.packed.size));
                let alignment = members.iter().map(|member| member.ty.packed.alignment).max().unwrap_or(1);
                Self { size: aligned(end, alignment), alignment }
            }
            _ => Self { size: words.saturating_mul(4), alignment: 4 },
        }
    }
}

/// Rounds an offset up. Saturates.
pub fn aligned(offset: u32, alignment: u32) -> u32 {
    offset.checked_next_multiple_of(alignment).unwrap_or(u32::MAX)
}

pub struct Type {
    pub kind: Kind,
    /// Saturates.
    pub words: u32,
    pub packed: Packed,
    /// A storage buffer's type, as SPIR-V before 1.3 marks it.
    pub is_buffer_block: bool,
    depth: usize,
}

impl Type {
    fn new(kind: Kind, is_buffer_block: bool) -> Self {
        let (words, inner) = match &kind {
            Kind::Void => (0, 0),
            Kind::Scalar(scalar) => (scalar.bits().div_ceil(32), 0),
            Kind::Sequence { element, count, .. } => (element.words.saturating_mul(*count), element.depth),
            Kind::Struct(members) => (
                members.last().map_or(0, |last| last.first_word.saturating_add(last.ty.words)),
                members.iter().map(|member| member.ty.depth).max().unwrap_or(0),
            ),
            Kind::Pointer { class: StorageClass::PhysicalStorageBuffer, .. }
            | Kind::Image(_)
            | Kind::Sampler => (2, 0),
            Kind::Pointer { .. } => (3, 0),
            Kind::SampledImage(_) => (4, 0),
        };
        Self { packed: Packed::of(&kind, words), kind, words, is_buffer_block, depth: inner + 1 }
    }

    /// The components of a scalar, a vector or a matrix. An address counts as an integer.
    pub fn scalar(&self) -> Result<Scalar> {
        match &self.kind {
            Kind::Scalar(scalar) => Ok(*scalar),
            Kind::Sequence { shape: Shape::Vector | Shape::Matrix, element, .. } => element.scalar(),
            Kind::Pointer { class: StorageClass::PhysicalStorageBuffer, .. } => {
                Ok(Scalar::Int { bits: 64, signed: false })
            }
            _ => Err(malformed!("a numeric type is expected")),
        }
    }

    /// The elements of a vector or an array, or the columns of a matrix; else one.
    pub fn count(&self) -> usize {
        if let Kind::Sequence { count, .. } = self.kind { count as usize } else { 1 }
    }

    /// The type without any arrays around it.
    pub fn innermost(&self) -> &Self {
        match &self.kind {
            Kind::Sequence { shape: Shape::Array { .. }, element, .. } => element.innermost(),
            _ => self,
        }
    }

    /// The type of a member or an element, and its first word.
    pub fn part(&self, index: u32) -> Result<(&Rc<Self>, u32)> {
        match &self.kind {
            Kind::Sequence { element, count, .. } if index < *count => {
                Some((element, element.words.saturating_mul(index)))
            }
            Kind::Struct(members) => {
                members.get(index as usize).map(|member| (&member.ty, member.first_word))
            }
            _ => None,
        }
        .ok_or_else(|| malformed!("the type has no part {index}"))
    }
}

impl Translator<'_> {
    pub(super) fn ty(&self, id: Id) -> Result<Rc<Type>> {
        self.types.get(&id).cloned().ok_or_else(|| malformed!("%{id} is not a type"))
    }

    pub(super) fn declare_type(&mut self, inst: Instruction) -> Result<()> {
        let is_buffer_block = self.module.decorations.of(inst.word(0)?).has(Decoration::BufferBlock);
        let ty = Type::new(self.type_kind(inst)?, is_buffer_block);
        limits::TYPE_DEPTH.check(ty.depth)?;
        self.types.insert(inst.word(0)?, Rc::new(ty));
        Ok(())
    }

    fn type_kind(&self, inst: Instruction) -> Result<Kind> {
        let stride = self.module.decorations.of(inst.word(0)?).get(Decoration::ArrayStride).unwrap_or(0);
        let sequence = |shape, count| Ok(Kind::Sequence { shape, element: self.ty(inst.word(1)?)?, count });
        Ok(match (inst.op, inst.rest(1)) {
            (Op::TypeVoid | Op::TypeFunction, _) => Kind::Void,
            (Op::TypeBool, _) => Kind::Scalar(Scalar::Bool),
            (Op::TypeInt, &[bits @ (8 | 16 | 32 | 64), signed]) => {
                Kind::Scalar(Scalar::Int { bits, signed: signed != 0 })
            }
            (Op::TypeFloat, &[bits @ (16 | 32 | 64)]) => Kind::Scalar(Scalar::Float { bits }),
            (Op::TypeVector | Op::TypeMatrix, &[element, count @ 2..=4]) => {
                match (inst.op, &self.ty(element)?.kind) {
                    (Op::TypeVector, Kind::Scalar(_)) => sequence(Shape::Vector, count)?,
                    (Op::TypeMatrix, Kind::Sequence { shape: Shape::Vector, .. }) => {
                        sequence(Shape::Matrix, count)?
                    }
                    _ => return Err(malformed!("%{element} cannot be its element")),
                }
            }
            (Op::TypeArray, &[_, length]) => sequence(Shape::Array { stride }, self.constant(length)?)?,
            (Op::TypeRuntimeArray, _) => sequence(Shape::Array { stride }, 0)?,
            (Op::TypeStruct, members) => Kind::Struct(self.members(inst.word(0)?, members)?),
            (Op::TypePointer, &[_, pointee]) => {
                Kind::Pointer { class: inst.choice(1, StorageClass::from_u32)?, pointee, stride }
            }
            (Op::TypeImage, _) => {
                Kind::Image(ImageType { dim: inst.choice(2, Dim::from_u32)?, arrayed: inst.word(4)? != 0 })
            }
            (Op::TypeSampler, _) => Kind::Sampler,
            (Op::TypeSampledImage, &[image]) => match self.ty(image)?.kind {
                Kind::Image(image) => Kind::SampledImage(image),
                _ => return Err(malformed!("%{image} is not an image type")),
            },
            (op, operands) => return Err(unsupported!("Op{op:?} with the operands {operands:?}")),
        })
    }

    fn members(&self, id: Id, types: &[Id]) -> Result<Vec<Member>> {
        let (mut words, mut bytes) = (0u32, 0);
        let member = |(&ty, index)| {
            let (ty, decorated) = (self.ty(ty)?, self.module.decorations.of_member(id, index).clone());
            let (first_word, first_byte) = (words, aligned(bytes, ty.packed.alignment));
            (words, bytes) = (first_word.saturating_add(ty.words), first_byte.saturating_add(ty.packed.size));
            Ok(Member { ty, first_word, first_byte, decorated })
        };
        types.iter().zip(0..).map(member).collect()
    }
}

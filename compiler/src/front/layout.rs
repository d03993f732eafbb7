//! Where the parts of a value lie in memory.

use std::ops::Range;

use spirv::Decoration;
use vkseu_device::isa::Width;

use super::Translator;
use super::types::{Kind, Member, Shape, Type, aligned};
use crate::error::Result;
use crate::ir::Region;

/// The rules by which a region of memory is laid out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// By the module's offsets and strides. Shared memory has those only if its variables are blocks.
    Decorated,
    /// Each word of a value takes four bytes, since the device is fastest on whole words.
    Padded,
    /// Each scalar takes its own width, which is how Vulkan counts shared memory against its limit.
    Packed,
}

/// How the matrices in a structure's member lie in memory.
#[derive(Clone, Copy, Default)]
pub struct MatrixLayout {
    stride: u32,
    row_major: bool,
}

/// For each word of a value, the width that it has in memory and its offset there.
type Components = Vec<(Width, u32)>;

impl Layout {
    /// The bytes of a value in shared memory. Saturates.
    pub fn shared_size(self, ty: &Type) -> u32 {
        if self == Self::Packed { ty.packed.size } else { ty.words.saturating_mul(4) }
    }

    /// The bytes of a variable that follows `used` bytes of shared memory. Saturates.
    pub fn append(self, used: u32, ty: &Type) -> Range<u32> {
        let start = aligned(used, ty.packed.alignment);
        start..start.saturating_add(self.shared_size(ty))
    }

    /// A member's offset in bytes, and the layout of its matrices.
    pub fn member(self, member: &Member) -> (u32, MatrixLayout) {
        let Member { ty, decorated, .. } = member;
        let is_matrix = matches!(ty.innermost().kind, Kind::Sequence { shape: Shape::Matrix, .. });
        let matrix = MatrixLayout {
            stride: decorated.get(Decoration::MatrixStride).unwrap_or(0),
            row_major: is_matrix && decorated.has(Decoration::RowMajor),
        };
        let padded = member.first_word.wrapping_mul(4);
        let offset = match self {
            Self::Decorated => decorated.get(Decoration::Offset).unwrap_or(padded),
            Self::Padded => padded,
            Self::Packed => member.first_byte,
        };
        (offset, matrix)
    }

    /// The bytes between the elements of a sequence.
    pub fn stride(self, shape: Shape, element: &Type, matrix: MatrixLayout) -> Result<u32> {
        Ok(match (shape, matrix.row_major) {
            _ if self != Self::Decorated => self.shared_size(element),
            (Shape::Array { stride }, _) => stride,
            (Shape::Matrix, false) | (Shape::Vector, true) => matrix.stride,
            (Shape::Matrix, true) | (Shape::Vector, false) => element.scalar()?.bits() / 8,
        })
    }
}

impl Translator<'_> {
    pub(super) fn layout_of(&self, region: Region) -> Layout {
        if region == Region::Shared { self.shared_layout } else { Layout::Decorated }
    }

    /// The bytes from the start of a value that the module lays out, to the end of its last part.
    /// Saturates.
    pub(super) fn extent(&self, ty: &Type, matrix: MatrixLayout) -> Result<u32> {
        self.spend(1)?;
        match &ty.kind {
            Kind::Struct(members) => members.iter().try_fold(0, |end: u32, member| {
                let (offset, matrix) = Layout::Decorated.member(member);
                Ok(end.max(offset.saturating_add(self.extent(&member.ty, matrix)?)))
            }),
            Kind::Sequence { shape, element, count } => {
                let last = Layout::Decorated
                    .stride(*shape, element, matrix)?
                    .saturating_mul(count.saturating_sub(1));
                Ok(last.saturating_add(self.extent(element, matrix)?))
            }
            _ => Ok(ty.packed.size),
        }
    }

    /// Where each word of a value in a region lies, from its start.
    pub(super) fn components(&self, region: Region, ty: &Type, matrix: MatrixLayout) -> Result<Components> {
        let mut found = Vec::new();
        self.lay_out(self.layout_of(region), ty, (0, matrix), &mut found)?;
        Ok(found)
    }

    fn lay_out(
        &self,
        layout: Layout,
        ty: &Type,
        (offset, matrix): (u32, MatrixLayout),
        found: &mut Components,
    ) -> Result<()> {
        self.spend(1)?;
        let is_all_words = layout == Layout::Padded;
        match &ty.kind {
            Kind::Struct(members) if !is_all_words => {
                for member in members {
                    let (within, matrix) = layout.member(member);
                    self.lay_out(layout, &member.ty, (offset.wrapping_add(within), matrix), found)?;
                }
            }
            Kind::Sequence { shape, element, count } if !is_all_words => {
                let stride = layout.stride(*shape, element, matrix)?;
                for within in (0..*count).map(|n| n.wrapping_mul(stride)) {
                    self.lay_out(layout, element, (offset.wrapping_add(within), matrix), found)?;
                }
            }
            Kind::Scalar(scalar) if !is_all_words && scalar.bits() < 32 => {
                found.push((if scalar.bits() == 8 { Width::Byte } else { Width::Half }, offset))
            }
            _ => found.extend((0..ty.words).map(|n| (Width::Word, offset.wrapping_add(4 * n)))),
        }
        Ok(())
    }
}

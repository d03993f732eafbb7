//! What each instruction reads, writes and refers to.

use smallvec::{SmallVec, smallvec};

use super::{ImageInstruction, ImageOp, Instruction, Location, Operand, Reg, Resource, Space};

impl Operand {
    /// The register, unless this is a uniform one.
    pub fn register(self) -> Option<Reg> {
        match self {
            Self::Reg(register) => Some(register),
            Self::Uniform(_) => None,
        }
    }
}

impl ImageInstruction {
    /// How many sources an image instruction can have.
    pub(super) const SOURCES: usize = 22;

    /// Every source, present or not, in the order of the encoding.
    pub(super) fn all_sources(&self) -> [Option<Operand>; Self::SOURCES] {
        let elements = [self.image.element, self.sampler.and_then(|sampler| sampler.element)];
        let singles = [self.lod, self.sample, self.reference];
        let groups: [&[_]; 6] =
            [&elements, &self.coordinates, &singles, &self.offset, self.gradients.as_flattened(), &self.data];
        let mut sources = groups.into_iter().flatten();
        std::array::from_fn(|_| sources.next().copied().flatten())
    }
}

impl Location {
    fn sources(&self) -> [Option<Operand>; 2] {
        match self.space {
            Space::Buffer(buffer) => [self.base, buffer.element],
            _ => [self.base, None],
        }
    }
}

impl Instruction {
    /// The operands that the instruction reads.
    pub fn sources(&self) -> SmallVec<[Operand; 8]> {
        let present = |first: &[Option<Operand>], second: &[Option<Operand>]| {
            first.iter().chain(second).flatten().copied().collect()
        };
        match self {
            Self::Alu { op, src, .. } => SmallVec::from_slice(&src[..op.arity()]),
            Self::Load { from, .. } => present(&from.sources(), &[]),
            Self::Store { to, src, .. } => present(&to.sources(), src),
            Self::Atomic { at, value, compare, .. } => present(&at.sources(), &[Some(*value), *compare]),
            Self::Double { op, src, .. } => SmallVec::from_slice(src[..op.arity()].as_flattened()),
            Self::WideAtomic { at, value, compare, .. } => {
                present(&at.sources(), [value.map(Some), compare.map(Some)].as_flattened())
            }
            Self::BufferSize { buffer, .. } => present(&[buffer.element], &[]),
            Self::Image(image) => present(&image.all_sources(), &[]),
            Self::Lanes { a, b, .. } => smallvec![*a, *b],
            Self::Branch { condition, .. } => smallvec![*condition],
            Self::Jump { .. } | Self::Fence | Self::Kill | Self::End | Self::Illegal => SmallVec::new(),
        }
    }

    /// The registers that the instruction writes.
    pub fn destinations(&self) -> impl Iterator<Item = Reg> + use<> {
        let registers = match self {
            Self::Alu { dst, .. }
            | Self::Atomic { dst, .. }
            | Self::BufferSize { dst, .. }
            | Self::Lanes { dst, .. } => [Some(*dst), None, None, None],
            Self::Double { dst, .. } | Self::WideAtomic { dst, .. } => [dst[0], dst[1], None, None],
            Self::Load { dst, .. } => *dst,
            Self::Image(image) => image.dst,
            _ => [None; 4],
        };
        registers.into_iter().flatten()
    }

    /// Where a load, a store or an atomic goes.
    pub fn location(&self) -> Option<&Location> {
        match self {
            Self::Load { from: at, .. }
            | Self::Store { to: at, .. }
            | Self::Atomic { at, .. }
            | Self::WideAtomic { at, .. } => Some(at),
            _ => None,
        }
    }

    /// The buffer that the instruction accesses or measures.
    pub fn buffer(&self) -> Option<Resource> {
        match (self, self.location()) {
            (&Self::BufferSize { buffer, .. }, _)
            | (_, Some(&Location { space: Space::Buffer(buffer), .. })) => Some(buffer),
            _ => None,
        }
    }

    /// Whether the instruction writes memory that outlives its wave.
    pub fn has_side_effect(&self) -> bool {
        match self {
            Self::Store { to: at, .. } | Self::Atomic { at, .. } | Self::WideAtomic { at, .. } => {
                matches!(at.space, Space::Buffer(_) | Space::Global)
            }
            Self::Image(image) => matches!(image.op, ImageOp::Write | ImageOp::Atomic(_)),
            _ => false,
        }
    }

    /// Where a jump or a branch leads.
    pub fn target(&self) -> Option<u32> {
        match *self {
            Self::Jump { target } | Self::Branch { target, .. } => Some(target),
            _ => None,
        }
    }

    /// Whether some lanes may go on to the next instruction.
    pub fn falls_through(&self) -> bool {
        !matches!(self, Self::Jump { .. } | Self::Kill | Self::End | Self::Illegal)
    }
}

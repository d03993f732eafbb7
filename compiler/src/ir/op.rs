//! Operations, and what may be done with each.

use vkseu_device::isa::{AluOp, AtomicOp, Dimension, DoubleOp, ImageOp, LaneOp, Width};

use super::Value;

/// The words of an invocation's variables that an access may touch: `first + index * stride`, for
/// an index below `count`. All variables share one numbering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cells {
    pub first: u32,
    pub stride: u32,
    pub count: u32,
}

impl Cells {
    pub fn one(first: u32) -> Self {
        Self { first, stride: 1, count: 1 }
    }

    /// The cell at an index. Indexing out of bounds is undefined, so the last cell will do.
    pub fn at(self, index: u32) -> u32 {
        self.first + index.min(self.count - 1) * self.stride
    }

    pub fn last(self) -> u32 {
        self.at(u32::MAX)
    }
}

/// The device's spaces, with a buffer named by its index in [`Signature::resources`](super::Signature).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Region {
    Buffer(u16),
    PushConstants,
    Table,
    Shared,
    Scratch,
    Global,
}

/// The fixed part of a memory operation, whose first arguments are the descriptor's element and
/// the base address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub region: Region,
    pub width: Width,
    pub offset: u32,
    /// Nothing writes the memory while the shader runs.
    pub constant: bool,
}

/// The fixed part of an image operation, whose arguments are [`ImageOperands`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageAccess {
    pub op: ImageOp,
    pub dimension: Dimension,
    pub arrayed: bool,
    pub compares: bool,
    pub image: u16,
    pub sampler: Option<u16>,
}

/// The arguments of an image operation, by name. Those that it lacks are zero.
#[derive(Clone, Copy, Default)]
pub struct ImageOperands {
    pub image_element: Value,
    pub sampler_element: Value,
    pub lod: Value,
    pub sample: Value,
    pub reference: Value,
    pub coordinates: [Value; 4],
    pub offset: [Value; 3],
    pub gradients: [[Value; 3]; 2],
    pub data: [Value; 4],
}

impl ImageOperands {
    fn fields(&mut self) -> impl Iterator<Item = &mut Value> {
        [&mut self.image_element, &mut self.sampler_element, &mut self.lod, &mut self.sample]
            .into_iter()
            .chain([&mut self.reference])
            .chain(&mut self.coordinates)
            .chain(&mut self.offset)
            .chain(self.gradients.as_flattened_mut())
            .chain(&mut self.data)
    }

    pub fn to_arguments(mut self) -> Vec<Value> {
        self.fields().map(|field| *field).collect()
    }

    pub fn from_arguments(args: &[Value]) -> Self {
        let mut operands = Self::default();
        operands.fields().zip(args).for_each(|(field, arg)| *field = *arg);
        operands
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Alu(AluOp),
    /// Float arithmetic that must be neither simplified nor fused.
    Exact(AluOp),
    /// Takes the low and the high word of each operand, and gives those of the result.
    Double(DoubleOp),
    /// Takes the index.
    Read(Cells),
    /// Takes the index and the value.
    Write(Cells),
    Load(Access),
    /// Takes a value for each neighbouring component in the mask.
    Store(Access, u8),
    /// Takes the value and the comparator.
    Atomic(AtomicOp, Access),
    /// Likewise, with two words for each of those and for the result.
    WideAtomic(AtomicOp, Access),
    /// Takes the descriptor's element.
    BufferSize(u16),
    Image(ImageAccess),
    Lanes(LaneOp),
    /// Keeps memory operations on their side of it, and becomes no instruction.
    Barrier,
    Fence,
}

impl Op {
    /// Whether the operation matters even if its results do not.
    pub fn has_effect(self) -> bool {
        match self {
            Self::Write(_)
            | Self::Store(..)
            | Self::Atomic(..)
            | Self::WideAtomic(..)
            | Self::Barrier
            | Self::Fence => true,
            Self::Image(image) => matches!(image.op, ImageOp::Write | ImageOp::Atomic(_)),
            _ => false,
        }
    }

    /// Whether the result depends on the arguments alone, and the preamble can compute it.
    pub fn is_pure(self) -> bool {
        match self {
            Self::Alu(_) | Self::Exact(_) | Self::BufferSize(_) => true,
            Self::Load(access) => access.constant,
            _ => false,
        }
    }

    /// Whether the operation may run where the shader did not ask for it. A partially bound
    /// descriptor need be valid only if the shader uses it, and an access through it would fault.
    pub fn is_speculatable(self) -> bool {
        self.is_pure() && !self.uses_buffer() || matches!(self, Self::Double(_))
    }

    pub fn uses_buffer(self) -> bool {
        matches!(self, Self::BufferSize(_) | Self::Load(Access { region: Region::Buffer(_), .. }))
    }

    /// Roughly how many simple operations this one is worth.
    pub fn cost(self) -> usize {
        match self {
            Self::Alu(AluOp::FDiv | AluOp::FSqrt) => 4,
            Self::Alu(AluOp::UDiv | AluOp::SDiv) => 16,
            Self::Alu(_) | Self::Exact(_) => 1,
            _ => 8,
        }
    }
}

//! Instructions for the texture unit.

use super::{AtomicOp, Operand, Reg, Resource};

crate::field_enum! {
    /// How the shader addresses the image. Texel buffers are `D1`, and input attachments `D2` arrays.
    pub enum Dimension { D1, D2, D3, Cube, }
}

/// Where a sample's level of detail comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lod {
    /// The coordinates' differences across the quad, plus `lod` as a bias if present.
    Implicit,
    /// `lod`; zero if absent.
    Explicit,
    /// `gradients`.
    Gradients,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImageOp {
    /// Filters at float coordinates, which are already projected.
    Sample(Lod),
    /// One component of the four texels of a bilinear footprint.
    Gather(u8),
    /// The mip level that `Sample(Implicit)` would use, and its level of detail.
    QueryLod,
    /// One texel at integer coordinates. The faces of a cube are layers.
    Read,
    Write,
    /// Takes `data[0]` as the value and `data[1]` as the comparator.
    Atomic(AtomicOp),
    /// The extent of level `lod` in as many components as the dimension has, then the layers.
    QuerySize,
    QueryLevels,
    QuerySamples,
}

/// An image operation with its operands. An absent operand counts as zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ImageInstruction {
    pub op: ImageOp,
    pub dimension: Dimension,
    pub arrayed: bool,
    pub image: Resource,
    pub sampler: Option<Resource>,
    pub dst: [Option<Reg>; 4],
    /// As in SPIR-V: the coordinates of the dimension, then the layer.
    pub coordinates: [Option<Operand>; 4],
    /// A float when sampling, else an integer.
    pub lod: Option<Operand>,
    pub sample: Option<Operand>,
    /// Present when the operation compares depth.
    pub reference: Option<Operand>,
    /// Signed texel offsets.
    pub offset: [Option<Operand>; 3],
    /// The coordinates' derivatives in x, then in y.
    pub gradients: [[Option<Operand>; 3]; 2],
    pub data: [Option<Operand>; 4],
}

impl ImageInstruction {
    /// An operation with no operands and no results yet.
    pub const fn new(op: ImageOp, dimension: Dimension, image: Resource) -> Self {
        Self {
            op,
            dimension,
            arrayed: false,
            image,
            sampler: None,
            dst: [None; 4],
            coordinates: [None; 4],
            lod: None,
            sample: None,
            reference: None,
            offset: [None; 3],
            gradients: [[None; 3]; 2],
            data: [None; 4],
        }
    }
}

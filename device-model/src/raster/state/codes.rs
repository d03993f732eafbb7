//! The enumerations of fixed-function state. Their codes are Vulkan's.

crate::field_enum! {
    pub enum Topology { PointList, LineList, LineStrip, TriangleList, TriangleStrip, TriangleFan, }
}

crate::field_enum! {
    pub enum PolygonMode { Fill, Line, Point, }
}

crate::field_enum! {
    pub enum CullMode { None, Front, Back, FrontAndBack, }
}

crate::field_enum! {
    pub enum FrontFace { CounterClockwise, Clockwise, }
}

crate::field_enum! {
    /// Vulkan's default mode is rectangular here, since lines are strict.
    pub enum LineMode { Rectangular, Bresenham, }
}

crate::field_enum! {
    pub enum StencilOp {
        Keep, Zero, Replace, IncrementAndClamp, DecrementAndClamp, Invert, IncrementAndWrap,
        DecrementAndWrap,
    }
}

crate::field_enum! {
    /// A code is also the operation's truth table.
    pub enum LogicOp {
        Clear, And, AndReverse, Copy, AndInverted, NoOp, Xor, Or, Nor, Equivalent, Invert, OrReverse,
        CopyInverted, OrInverted, Nand, Set,
    }
}

crate::field_enum! {
    pub enum BlendFactor {
        Zero, One, SrcColor, OneMinusSrcColor, DstColor, OneMinusDstColor, SrcAlpha, OneMinusSrcAlpha,
        DstAlpha, OneMinusDstAlpha, ConstantColor, OneMinusConstantColor, ConstantAlpha,
        OneMinusConstantAlpha, SrcAlphaSaturate, Src1Color, OneMinusSrc1Color, Src1Alpha,
        OneMinusSrc1Alpha,
    }
}

crate::field_enum! {
    pub enum BlendOp { Add, Subtract, ReverseSubtract, Min, Max, }
}

impl BlendFactor {
    /// Whether the factor reads the blend constants.
    pub fn is_constant(self) -> bool {
        (Self::ConstantColor as u8..=Self::OneMinusConstantAlpha as u8).contains(&(self as u8))
    }
}

impl Topology {
    /// Vertices in a primitive.
    pub fn corners(self) -> u32 {
        match self {
            Self::PointList => 1,
            Self::LineList | Self::LineStrip => 2,
            Self::TriangleList | Self::TriangleStrip | Self::TriangleFan => 3,
        }
    }

    /// The primitives that `vertices` make. With primitive restart, the most that they can.
    pub(in crate::raster) fn primitives(self, vertices: u32) -> u32 {
        match self {
            Self::TriangleList => vertices / 3,
            Self::LineList => vertices / 2,
            _ => vertices.saturating_sub(self.corners() - 1),
        }
    }

    /// Whether each vertex after the first few adds a primitive.
    pub fn is_strip(self) -> bool {
        matches!(self, Self::LineStrip | Self::TriangleStrip | Self::TriangleFan)
    }
}

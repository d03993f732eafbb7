//! The fixed-function state of a graphics pipeline: its record, and what commands may override.

mod codes;
mod dynamic;
mod records;

pub use codes::{
    BlendFactor, BlendOp, CullMode, FrontFace, LineMode, LogicOp, PolygonMode, StencilOp, Topology,
};
pub(super) use dynamic::Settings;
pub use dynamic::{Dynamic, Face, Setting, StencilOps};
pub use records::{
    Blend, BlendConstants, DepthBias, DepthBounds, Description, FixedState, LineWidth, Scissor, State,
    StencilFace, VertexAttribute, VertexBinding, Viewport,
};

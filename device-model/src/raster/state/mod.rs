//! The fixed-function state of a graphics pipeline: its record, and what commands may override.

mod codes;
mod description;
mod dynamic;
mod overrides;
mod primitives;
mod records;

pub use codes::{
    BlendFactor, BlendOp, CullMode, FrontFace, LineMode, LogicOp, PolygonMode, StencilOp, Topology,
};
pub use description::{Description, State};
pub(super) use dynamic::Settings;
pub use dynamic::{Setting, StencilOps};
pub(super) use overrides::Overrides;
pub use overrides::{Extended, Overridable, Override, VertexInput};
pub use primitives::{PrimitiveDynamic, PrimitiveState};
pub use records::{
    Blend, BlendConstants, DepthBias, DepthBounds, Dynamic, Face, FixedState, LineWidth, Scissor,
    StencilFace, VertexAttribute, VertexBinding, Viewport,
};

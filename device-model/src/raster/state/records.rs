//! The fields of each part of a graphics pipeline's fixed-function state.

use super::codes::{
    BlendFactor, BlendOp, CullMode, FrontFace, LineMode, LogicOp, PolygonMode, StencilOp, Topology,
};
use crate::format::Format;
use crate::texture::CompareOp;

crate::field_enum! {
    /// State that a pipeline may leave to commands.
    pub enum Dynamic {
        Viewport, Scissor, LineWidth, DepthBias, BlendConstants, DepthBounds, StencilCompareMask,
        StencilWriteMask, StencilReference, CullMode, FrontFace, Topology, VertexStride, DepthTest,
        DepthWrite, DepthCompareOp, DepthBoundsTest, StencilTest, StencilOps, RasterizerDiscard,
        DepthBiasEnable, PrimitiveRestart, LogicOp,
    }
}

/// A side of a polygon, which has its own stencil state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Face {
    Front,
    Back,
}

crate::record! {
    /// The switches and modes of a graphics pipeline.
    pub struct FixedState {
        topology: Topology = 3,
        primitive_restart: bool = 1,
        provoking_vertex_last: bool = 1,
        depth_clamp: bool = 1,
        rasterizer_discard: bool = 1,
        polygon_mode: PolygonMode = 2,
        cull_mode: CullMode = 2,
        front_face: FrontFace = 1,
        line_mode: LineMode = 1,
        depth_bias_enable: bool = 1,
        /// Four samples a pixel, or else one.
        multisample: bool = 1,
        sample_shading: bool = 1,
        sample_mask: u8 = 4,
        alpha_to_coverage: bool = 1,
        alpha_to_one: bool = 1,
        depth_test: bool = 1,
        depth_write: bool = 1,
        depth_compare_op: CompareOp = 3,
        depth_bounds_test: bool = 1,
        stencil_test: bool = 1,
        logic_op_enable: bool = 1,
        logic_op: LogicOp = 4,
        /// A bit for each [`Dynamic`].
        dynamic_states: u32 = Dynamic::ALL.len() as u32,
        /// Whether the near and far planes cut primitives.
        depth_clip: bool = 1,
    }
}

impl FixedState {
    pub fn is_dynamic(&self, state: Dynamic) -> bool {
        self.dynamic_states >> state as u32 & 1 != 0
    }

    /// Samples in a pixel.
    pub(in crate::raster) fn samples(&self) -> usize {
        if self.multisample { 4 } else { 1 }
    }
}

crate::record! {
    #[derive(Default)]
    pub struct Viewport {
        x: f32 = 32,
        y: f32 = 32,
        width: f32 = 32,
        height: f32 = 32,
        min_depth: f32 = 32,
        max_depth: f32 = 32,
    }
}

crate::record! {
    /// A rectangle of pixels: a scissor, a render area or a part to clear.
    #[derive(Default)]
    pub struct Scissor {
        x: u16 = 16,
        y: u16 = 16,
        width: u16 = 16,
        height: u16 = 16,
    }
}

crate::record! {
    pub struct LineWidth {
        width: f32 = 32,
    }
}

crate::record! {
    #[derive(Default)]
    pub struct DepthBias {
        constant_factor: f32 = 32,
        clamp: f32 = 32,
        slope_factor: f32 = 32,
    }
}

crate::record! {
    #[derive(Default)]
    pub struct DepthBounds {
        min: f32 = 32,
        max: f32 = 32,
    }
}

crate::record! {
    #[derive(Default)]
    pub struct BlendConstants {
        r: f32 = 32,
        g: f32 = 32,
        b: f32 = 32,
        a: f32 = 32,
    }
}

crate::record! {
    pub struct StencilFace {
        fail_op: StencilOp = 3,
        pass_op: StencilOp = 3,
        depth_fail_op: StencilOp = 3,
        compare_op: CompareOp = 3,
        compare_mask: u8 = 8,
        write_mask: u8 = 8,
        reference: u8 = 8,
    }
}

crate::record! {
    /// The element of the array is the binding's number.
    #[derive(Default)]
    pub struct VertexBinding {
        stride: u16 = 15,
        per_instance: bool = 1,
        /// Instances that share an element; zero if all do.
        divisor: u16 = 16,
    }
}

crate::record! {
    pub struct VertexAttribute {
        location: u8 = 5,
        binding: u8 = 5,
        format: Format = Format::BITS,
        offset: u16 = 14,
    }
}

crate::record! {
    /// How one colour attachment is written.
    pub struct Blend {
        enable: bool = 1,
        src_color_factor: BlendFactor = 5,
        dst_color_factor: BlendFactor = 5,
        color_op: BlendOp = 3,
        src_alpha_factor: BlendFactor = 5,
        dst_alpha_factor: BlendFactor = 5,
        alpha_op: BlendOp = 3,
        write_mask: u8 = 4,
    }
}

impl Blend {
    /// Replaces every channel.
    pub const OPAQUE: Self = Self {
        enable: false,
        src_color_factor: BlendFactor::One,
        dst_color_factor: BlendFactor::Zero,
        color_op: BlendOp::Add,
        src_alpha_factor: BlendFactor::One,
        dst_alpha_factor: BlendFactor::Zero,
        alpha_op: BlendOp::Add,
        write_mask: 0xf,
    };

    /// For the source's colour, the destination's colour, and then their alphas.
    pub fn factors(&self) -> [BlendFactor; 4] {
        [self.src_color_factor, self.dst_color_factor, self.src_alpha_factor, self.dst_alpha_factor]
    }
}

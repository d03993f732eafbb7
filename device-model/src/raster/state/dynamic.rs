//! State that commands set. It lives in the command stream, so upsets cannot reach it.

use super::codes::{CullMode, FrontFace, LogicOp, StencilOp, Topology};
use super::description::State;
use super::records::{BlendConstants, DepthBias, DepthBounds, Dynamic, Face, Scissor, Viewport};
use crate::raster::bits;
use crate::texture::CompareOp;

/// What `vkCmdSetStencilOp` sets for one face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StencilOps {
    pub fail: StencilOp,
    pub pass: StencilOp,
    pub depth_fail: StencilOp,
    pub compare: CompareOp,
}

macro_rules! settings {
    (|$state:ident| $($name:ident($($face:ident: Face,)? = $value:ident: $type:ty) $(for $key:ident)? => $apply:expr,)*) => {
        /// A value for the [`Dynamic`] state of the same name.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Setting { $($name($(settings!(@face $face),)? $type),)* }

        impl Setting {
            /// The state, and its face if it has two.
            fn key(self) -> (Dynamic, usize) {
                match self { $(Self::$name($($face,)? _) => (settings!(@key $($key)? $name), 0 $(| $face as usize)?),)* }
            }

            fn apply(self, $state: &mut State) {
                match self { $(Self::$name($($face,)? $value) => $apply,)* }
            }
        }
    };
    (@face $face:ident) => { Face };
    (@key $key:ident $($name:ident)?) => { Dynamic::$key };
}

settings! { |state|
    Viewport(= value: Viewport) => state.viewport = value,
    Scissor(= value: Scissor) => state.scissor = value,
    LineWidth(= value: f32) => state.line.width = value,
    DepthBias(= value: DepthBias) => state.depth_bias = value,
    BlendConstants(= value: BlendConstants) => state.blend_constants = value,
    DepthBounds(= value: DepthBounds) => state.depth_bounds = value,
    StencilCompareMask(face: Face, = value: u8) => state.stencil[face as usize].compare_mask = value,
    StencilWriteMask(face: Face, = value: u8) => state.stencil[face as usize].write_mask = value,
    StencilReference(face: Face, = value: u8) => state.stencil[face as usize].reference = value,
    CullMode(= value: CullMode) => state.fixed.cull_mode = value,
    FrontFace(= value: FrontFace) => state.fixed.front_face = value,
    Topology(= value: Topology) => (state.fixed.topology, state.primitives.adjacency) = (value, false),
    TopologyWithAdjacency(= value: Topology) for Topology =>
        (state.fixed.topology, state.primitives.adjacency) = (value, true),
    DepthTest(= value: bool) => state.fixed.depth_test = value,
    DepthWrite(= value: bool) => state.fixed.depth_write = value,
    DepthCompareOp(= value: CompareOp) => state.fixed.depth_compare_op = value,
    DepthBoundsTest(= value: bool) => state.fixed.depth_bounds_test = value,
    StencilTest(= value: bool) => state.fixed.stencil_test = value,
    StencilOps(face: Face, = ops: StencilOps) => {
        let face = &mut state.stencil[face as usize];
        (face.fail_op, face.pass_op) = (ops.fail, ops.pass);
        (face.depth_fail_op, face.compare_op) = (ops.depth_fail, ops.compare);
    },
    RasterizerDiscard(= value: bool) => state.fixed.rasterizer_discard = value,
    DepthBiasEnable(= value: bool) => state.fixed.depth_bias_enable = value,
    PrimitiveRestart(= value: bool) => state.fixed.primitive_restart = value,
    LogicOp(= value: LogicOp) => state.fixed.logic_op = value,
}

/// The latest value that commands gave each dynamic state.
#[derive(Clone, Default)]
pub(in crate::raster) struct Settings([[Option<Setting>; 2]; Dynamic::ALL.len()]);

impl Settings {
    /// Says whether the value is a new one.
    pub fn set(&mut self, setting: Setting) -> bool {
        let (state, face) = setting.key();
        self.0[state as usize][face].replace(setting) != Some(setting)
    }

    /// A pipeline's state, with these values where it asks for them.
    pub fn over(&self, mut state: State) -> State {
        let wanted = bits(state.fixed.dynamic_states).flat_map(|dynamic| &self.0[dynamic as usize]);
        wanted.flatten().for_each(|setting| setting.apply(&mut state));
        state
    }
}

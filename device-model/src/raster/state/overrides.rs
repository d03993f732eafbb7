//! Dynamic state beyond that of Vulkan 1.3, which may replace any part of a pipeline's description.
//!
//! Only a pipeline that uses some has the [`Extended`] part in its record. The values that commands
//! give live in the command stream, as those of [`Setting`](super::Setting)s do.

use std::sync::Arc;

use super::codes::{LineMode, PolygonMode};
use super::description::{Description, State};
use super::primitives::PrimitiveState;
use super::records::{Blend, Dynamic, FixedState, Scissor, VertexAttribute, VertexBinding, Viewport};
use crate::raster::{MAX_COLOR_ATTACHMENTS, MAX_VIEWPORTS, bits};

crate::field_enum! {
    /// State that a pipeline may leave to an [`Override`] of the same name.
    pub enum Overridable {
        VertexInput, DepthClamp, DepthClip, PolygonMode, LineMode, ProvokingVertexLast, Multisample,
        SampleMask, AlphaToCoverage, AlphaToOne, LogicOpEnable, BlendEnable, BlendEquation, WriteMask,
        WritesDisabled,
    }
}

crate::record! {
    #[derive(Default)]
    pub struct Extended {
        /// A bit for each [`Overridable`].
        dynamic_states: u32 = Overridable::ALL.len() as u32,
        /// Whether primitives are clipped exactly when depth is not clamped.
        clip_follows_clamp: bool = 1,
        /// A bit for each colour attachment that is not written, whatever its write mask.
        writes_disabled: u8 = MAX_COLOR_ATTACHMENTS as u32,
    }
}

impl Extended {
    pub fn is_dynamic(&self, state: Overridable) -> bool {
        self.dynamic_states >> state as u32 & 1 != 0
    }

    /// Whether commands give all that a pipeline would say of each colour attachment.
    pub fn has_dynamic_blends(&self) -> bool {
        use Overridable::{BlendEnable, BlendEquation, WriteMask};
        [BlendEnable, BlendEquation, WriteMask].into_iter().all(|state| self.is_dynamic(state))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct VertexInput {
    pub bindings: Vec<VertexBinding>,
    pub attributes: Vec<VertexAttribute>,
}

/// A value for the [`Overridable`] or [`PrimitiveDynamic`](super::PrimitiveDynamic) state of the same name. A
/// first number is a colour attachment's, or a viewport's.
#[derive(Clone, Debug)]
pub enum Override {
    VertexInput(Arc<VertexInput>),
    DepthClamp(bool),
    DepthClip(bool),
    PolygonMode(PolygonMode),
    LineMode(LineMode),
    ProvokingVertexLast(bool),
    Multisample(bool),
    SampleMask(u8),
    AlphaToCoverage(bool),
    AlphaToOne(bool),
    LogicOpEnable(bool),
    BlendEnable(u8, bool),
    /// Only the factors and the operations count.
    BlendEquation(u8, Blend),
    WriteMask(u8, u8),
    WritesDisabled(u8),
    PatchControlPoints(u8),
    LowerLeftOrigin(bool),
    RasterizationStream(u8),
    NegativeOneToOne(bool),
    /// These two are for viewports after the first. They count where the first is dynamic.
    Viewport(u8, Viewport),
    Scissor(u8, Scissor),
}

/// The latest value that commands gave each overridable state.
#[derive(Clone, PartialEq)]
pub(in crate::raster) struct Overrides {
    vertex_input: Arc<VertexInput>,
    fixed: FixedState,
    blends: [Blend; MAX_COLOR_ATTACHMENTS],
    writes_disabled: u8,
    primitives: PrimitiveState,
    viewports: Arc<[(Viewport, Scissor); MAX_VIEWPORTS]>,
}

impl Default for Overrides {
    fn default() -> Self {
        let (vertex_input, blends) = (Arc::default(), [Blend::OPAQUE; MAX_COLOR_ATTACHMENTS]);
        let (State { fixed, primitives, .. }, viewports) = Default::default();
        Self { vertex_input, fixed, blends, writes_disabled: 0, primitives, viewports }
    }
}

fn with_equation(blend: Blend, equation: Blend) -> Blend {
    Blend { enable: blend.enable, write_mask: blend.write_mask, ..equation }
}

impl Overrides {
    /// Says whether the value is a new one.
    pub fn set(&mut self, value: &Override) -> bool {
        let before = self.clone();
        let Self { vertex_input, fixed, blends, writes_disabled, primitives, viewports } = self;
        let index = |attachment| usize::from(attachment) % MAX_COLOR_ATTACHMENTS;
        match *value {
            Override::VertexInput(ref input) => *vertex_input = input.clone(),
            Override::DepthClamp(on) => fixed.depth_clamp = on,
            Override::DepthClip(on) => fixed.depth_clip = on,
            Override::PolygonMode(mode) => fixed.polygon_mode = mode,
            Override::LineMode(mode) => fixed.line_mode = mode,
            Override::ProvokingVertexLast(on) => fixed.provoking_vertex_last = on,
            Override::Multisample(on) => fixed.multisample = on,
            Override::SampleMask(mask) => fixed.sample_mask = mask & 0xf,
            Override::AlphaToCoverage(on) => fixed.alpha_to_coverage = on,
            Override::AlphaToOne(on) => fixed.alpha_to_one = on,
            Override::LogicOpEnable(on) => fixed.logic_op_enable = on,
            Override::BlendEnable(at, on) => blends[index(at)].enable = on,
            Override::BlendEquation(at, equation) => {
                blends[index(at)] = with_equation(blends[index(at)], equation)
            }
            Override::WriteMask(at, mask) => blends[index(at)].write_mask = mask & 0xf,
            Override::WritesDisabled(mask) => *writes_disabled = mask,
            Override::PatchControlPoints(points) => primitives.patch_control_points = points,
            Override::LowerLeftOrigin(on) => primitives.lower_left_origin = on,
            Override::RasterizationStream(stream) => primitives.rasterization_stream = stream,
            Override::NegativeOneToOne(on) => primitives.negative_one_to_one = on,
            Override::Viewport(at, viewport) => {
                Arc::make_mut(viewports)[usize::from(at) % MAX_VIEWPORTS].0 = viewport
            }
            Override::Scissor(at, scissor) => {
                Arc::make_mut(viewports)[usize::from(at) % MAX_VIEWPORTS].1 = scissor
            }
        }
        *self != before
    }

    /// `state` with viewport `index`, which is not the first, in the place of that one.
    pub fn with_viewport(&self, description: &Description, mut state: State, index: usize) -> State {
        let (viewport, scissor) = self.viewports[index];
        state.viewport = match state.fixed.is_dynamic(Dynamic::Viewport) {
            true => viewport,
            false => description.more_viewports.get(index - 1).copied().unwrap_or(state.viewport),
        };
        state.scissor = match state.fixed.is_dynamic(Dynamic::Scissor) {
            true => scissor,
            false => description.more_scissors.get(index - 1).copied().unwrap_or(state.scissor),
        };
        state
    }

    /// A pipeline's description, with these values where it asks for them.
    pub fn over(&self, mut description: Description) -> Description {
        let mut extended = description.extended;
        description.state.primitives = description.state.primitives.over(&self.primitives);
        if extended.has_dynamic_blends() {
            description.blends = self.blends.into_iter().collect();
        }
        for state in bits(extended.dynamic_states).map(|number| Overridable::ALL[number as usize]) {
            let (fixed, given) = (&mut description.state.fixed, &self.fixed);
            let blends = description.blends.iter_mut().zip(self.blends);
            match state {
                Overridable::VertexInput => {
                    // Binding a vertex buffer may give a later stride.
                    fixed.dynamic_states |= 1 << Dynamic::VertexStride as u32;
                    description.bindings = self.vertex_input.bindings[..].into();
                    description.attributes = self.vertex_input.attributes[..].into();
                }
                Overridable::DepthClamp => fixed.depth_clamp = given.depth_clamp,
                Overridable::DepthClip => fixed.depth_clip = given.depth_clip,
                Overridable::PolygonMode => fixed.polygon_mode = given.polygon_mode,
                Overridable::LineMode => fixed.line_mode = given.line_mode,
                Overridable::ProvokingVertexLast => fixed.provoking_vertex_last = given.provoking_vertex_last,
                Overridable::Multisample => fixed.multisample = given.multisample,
                Overridable::SampleMask => fixed.sample_mask = given.sample_mask,
                Overridable::AlphaToCoverage => fixed.alpha_to_coverage = given.alpha_to_coverage,
                Overridable::AlphaToOne => fixed.alpha_to_one = given.alpha_to_one,
                Overridable::LogicOpEnable => fixed.logic_op_enable = given.logic_op_enable,
                Overridable::BlendEnable => blends.for_each(|(blend, given)| blend.enable = given.enable),
                Overridable::BlendEquation => {
                    blends.for_each(|(blend, given)| *blend = with_equation(*blend, given))
                }
                Overridable::WriteMask => {
                    blends.for_each(|(blend, given)| blend.write_mask = given.write_mask)
                }
                Overridable::WritesDisabled => extended.writes_disabled = self.writes_disabled,
            }
        }
        if extended.clip_follows_clamp {
            description.state.fixed.depth_clip = !description.state.fixed.depth_clamp;
        }
        for attachment in bits(extended.writes_disabled.into()) {
            description
                .blends
                .get_mut(attachment as usize)
                .into_iter()
                .for_each(|blend| blend.write_mask = 0);
        }
        description
    }
}

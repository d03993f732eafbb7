//! The part of a graphics pipeline's record that comes before its shaders.
//!
//! It is a [`FixedState`], then those parts that the pipeline can use, then its arrays. A part
//! that is dynamic or switched off is left out, so that it does not dilute upset rates.

use smallvec::SmallVec;

use super::codes::Topology;
use super::overrides::{Extended, Overridable};
use super::primitives::PrimitiveState;
use super::records::{
    Blend, BlendConstants, DepthBias, DepthBounds, Dynamic, Face, FixedState, LineWidth, Scissor,
    StencilFace, VertexAttribute, VertexBinding, Viewport,
};
use crate::Fault;
use crate::raster::reader::Reader;
use crate::record::{Packed, Record};

macro_rules! contents {
    ($(#[$meta:meta])* $name:ident $($more:tt)*) => {
        crate::record! {
            $(#[$meta])*
            struct $name {
                viewport: bool = 1,
                scissor: bool = 1,
                line_width: bool = 1,
                depth_bias: bool = 1,
                depth_bounds: bool = 1,
                blend_constants: bool = 1,
                stencil: bool = 1,
                fragment_shader: bool = 1,
                binding_count: u8 = 6,
                attribute_count: u8 = 6,
                blend_count: u8 = 4,
                $($more)*
            }
        }
    };
}

contents! {
    /// What follows in the record.
    Contents extended: u8 = 8,
}

contents! {
    /// The same for a pipeline with no [`Extended`] part, where the last bits are padding.
    PlainContents
}

/// As `extended`, says that the record has that part. It takes four scattered bits, so that an upset
/// in the padding of another pipeline has no effect.
const IS_EXTENDED: u8 = 0xa5;
/// Likewise, says that a [`PrimitiveState`] follows that part.
const HAS_PRIMITIVE_STATE: u8 = !IS_EXTENDED;

/// The state that commands can override, with a pipeline's other switches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State {
    pub fixed: FixedState,
    pub viewport: Viewport,
    pub scissor: Scissor,
    pub line: LineWidth,
    pub depth_bias: DepthBias,
    pub depth_bounds: DepthBounds,
    pub blend_constants: BlendConstants,
    /// One for each [`Face`].
    pub stencil: [StencilFace; 2],
    pub primitives: PrimitiveState,
}

fn zeroed<R: Record>() -> R {
    R::unpack(&[0; crate::record::MAX_WORDS]).expect("zero is a code of every field")
}

/// Filled triangles with every test off, and an empty viewport.
impl Default for State {
    fn default() -> Self {
        Self {
            fixed: FixedState {
                topology: Topology::TriangleList,
                sample_mask: 0xf,
                depth_clip: true,
                ..zeroed()
            },
            viewport: Viewport::default(),
            scissor: Scissor::default(),
            line: LineWidth { width: 1.0 },
            depth_bias: DepthBias::default(),
            depth_bounds: DepthBounds::default(),
            blend_constants: BlendConstants::default(),
            stencil: [zeroed(); 2],
            primitives: PrimitiveState::default(),
        }
    }
}

/// A graphics pipeline but for its shaders.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    pub state: State,
    pub bindings: SmallVec<[VertexBinding; 4]>,
    pub attributes: SmallVec<[VertexAttribute; 8]>,
    pub blends: SmallVec<[Blend; 2]>,
    pub has_fragment_shader: bool,
    pub extended: Extended,
    /// Those after the first, as many as [`PrimitiveState`] says.
    pub more_viewports: Vec<Viewport>,
    pub more_scissors: Vec<Scissor>,
}

impl Description {
    /// Whether [`Overrides`](super::Overrides) may change it.
    pub(in crate::raster) fn is_extended(&self) -> bool {
        self.extended != Extended::default() || self.state.primitives.dynamic_states != 0
    }

    fn contents(&self) -> Contents {
        let fixed = &self.state.fixed;
        let is_static = |state| !fixed.is_dynamic(state);
        let may = |enabled: bool, switch| enabled || fixed.is_dynamic(switch);
        let uses_constants = |blend: &Blend| blend.enable && blend.factors().iter().any(|f| f.is_constant());
        Contents {
            viewport: is_static(Dynamic::Viewport),
            scissor: is_static(Dynamic::Scissor),
            line_width: is_static(Dynamic::LineWidth) && self.state.line != State::default().line,
            depth_bias: is_static(Dynamic::DepthBias)
                && may(fixed.depth_bias_enable, Dynamic::DepthBiasEnable),
            depth_bounds: is_static(Dynamic::DepthBounds)
                && may(fixed.depth_bounds_test, Dynamic::DepthBoundsTest),
            blend_constants: is_static(Dynamic::BlendConstants)
                && (self.blends.iter().any(uses_constants)
                    || self.extended.is_dynamic(Overridable::BlendEnable)
                    || self.extended.is_dynamic(Overridable::BlendEquation)),
            stencil: may(fixed.stencil_test, Dynamic::StencilTest),
            fragment_shader: self.has_fragment_shader,
            binding_count: self.bindings.len() as u8,
            attribute_count: self.attributes.len() as u8,
            blend_count: self.blends.len() as u8,
            extended: match self.is_extended() {
                _ if self.state.primitives != PrimitiveState::default() => HAS_PRIMITIVE_STATE,
                true => IS_EXTENDED,
                false => 0,
            },
        }
    }

    /// The start of the pipeline's record.
    pub(in crate::raster) fn packed(&self) -> Packed {
        fn push_if<R: Record>(packed: &mut Packed, present: bool, name: &'static str, part: &R) {
            if present {
                packed.push(name, part);
            }
        }
        let (state, has) = (&self.state, self.contents());
        let mut packed = Packed::of(&state.fixed);
        if has.extended != 0 {
            packed.push("contents", &has);
            packed.push("extended", &self.extended);
            push_if(&mut packed, has.extended == HAS_PRIMITIVE_STATE, "primitives", &state.primitives);
        } else {
            let plain = PlainContents::unpack(Packed::of(&has).words()).expect("it has no reserved codes");
            packed.push("contents", &plain);
        }
        push_if(&mut packed, has.viewport, "viewport", &state.viewport);
        push_if(&mut packed, has.scissor, "scissor", &state.scissor);
        push_if(&mut packed, has.line_width, "line", &state.line);
        push_if(&mut packed, has.depth_bias, "depth_bias", &state.depth_bias);
        push_if(&mut packed, has.depth_bounds, "depth_bounds", &state.depth_bounds);
        push_if(&mut packed, has.blend_constants, "blend_constants", &state.blend_constants);
        push_if(&mut packed, has.stencil, "front", &state.stencil[Face::Front as usize]);
        push_if(&mut packed, has.stencil, "back", &state.stencil[Face::Back as usize]);
        packed.push_array("bindings", &self.bindings);
        packed.push_array("attributes", &self.attributes);
        packed.push_array("blend", &self.blends);
        if has.extended == HAS_PRIMITIVE_STATE {
            packed.push_array("more_viewports", &self.more_viewports);
            packed.push_array("more_scissors", &self.more_scissors);
        }
        packed
    }

    /// Reads what [`packed`](Self::packed) wrote, and leaves `reader` at the first shader.
    pub(in crate::raster) fn read(reader: &mut Reader<'_, '_>) -> Result<Self, Fault> {
        let mut state = State { fixed: reader.next()?, ..State::default() };
        let has: Contents = reader.next()?;
        let mut extended = Extended::default();
        reader.next_if(matches!(has.extended, IS_EXTENDED | HAS_PRIMITIVE_STATE), &mut extended)?;
        reader.next_if(has.extended == HAS_PRIMITIVE_STATE, &mut state.primitives)?;
        reader.next_if(has.viewport, &mut state.viewport)?;
        reader.next_if(has.scissor, &mut state.scissor)?;
        reader.next_if(has.line_width, &mut state.line)?;
        reader.next_if(has.depth_bias, &mut state.depth_bias)?;
        reader.next_if(has.depth_bounds, &mut state.depth_bounds)?;
        reader.next_if(has.blend_constants, &mut state.blend_constants)?;
        state.stencil.iter_mut().try_for_each(|face| reader.next_if(has.stencil, face))?;
        Ok(Self {
            state,
            bindings: reader.array(has.binding_count.into())?,
            attributes: reader.array(has.attribute_count.into())?,
            blends: reader.array(has.blend_count.into())?,
            more_viewports: reader.array(state.primitives.more_viewports.into())?,
            more_scissors: reader.array(state.primitives.more_scissors.into())?,
            has_fragment_shader: has.fragment_shader,
            extended,
        })
    }
}

//! The part of a graphics pipeline's record that comes before its shaders.
//!
//! It is a [`FixedState`], then those parts that the pipeline can use, then three arrays. A part
//! that is dynamic or switched off is left out, so that it does not dilute upset rates.

use smallvec::SmallVec;

use super::{BlendFactor, BlendOp, CullMode, FrontFace, LineMode, LogicOp, PolygonMode, StencilOp, Topology};
use super::{Dynamic, Face};
use crate::Fault;
use crate::format::Format;
use crate::raster::reader::Reader;
use crate::record::{Packed, Record};
use crate::texture::CompareOp;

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

crate::record! {
    /// What follows in the record.
    struct Contents {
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
}

impl Description {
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
            blend_constants: is_static(Dynamic::BlendConstants) && self.blends.iter().any(uses_constants),
            stencil: may(fixed.stencil_test, Dynamic::StencilTest),
            fragment_shader: self.has_fragment_shader,
            binding_count: self.bindings.len() as u8,
            attribute_count: self.attributes.len() as u8,
            blend_count: self.blends.len() as u8,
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
        packed.push("contents", &has);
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
        packed
    }

    /// Reads what [`packed`](Self::packed) wrote, and leaves `reader` at the first shader.
    pub(in crate::raster) fn read(reader: &mut Reader<'_, '_>) -> Result<Self, Fault> {
        let mut state = State { fixed: reader.next()?, ..State::default() };
        let has: Contents = reader.next()?;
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
            has_fragment_shader: has.fragment_shader,
        })
    }
}

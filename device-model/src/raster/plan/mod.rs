//! What a pipeline, the dynamic state and the attachments come to together. Draws share a plan for
//! as long as none of those changes.

mod color;
mod depth;

use std::cmp::Ordering;
use std::sync::Arc;

use smallvec::SmallVec;

pub(super) use color::{Bytes, ColorWrite, Combine};
pub(super) use depth::Tests;

use super::pass::{Slot, Targets};
use super::pipeline::Pipeline;
use super::rect::Rect;
use super::state::{DepthBias, LineMode, PolygonMode, State, Viewport};
use super::{MAX_LINE_WIDTH, PIXEL};
use crate::Fault;
use crate::bus::Use;
use crate::format::Format;
use crate::isa::Stage;
use crate::simd::Vector;
use crate::texture::CompareOp;

/// What the tiles draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    Triangle,
    Line(LineMode),
    Point,
}

/// When the depth and stencil tests run, relative to the fragment shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timing {
    Early,
    Late,
    /// Late, but fragments that are sure to fail are dropped early.
    Both,
}

pub(super) struct Plan {
    pub pipeline: Arc<Pipeline>,
    pub state: State,
    /// Vertices in a primitive that reaches clipping.
    pub corners: u32,
    pub shape: Shape,
    pub multiview: bool,
    /// No pixel outside it is touched.
    pub scissor: Rect,
    /// From normalised device coordinates to subpixels and depth.
    pub scale: [f32; 3],
    pub offset: [f32; 3],
    /// Half the width of a line, in subpixels.
    pub half_line: i32,
    pub samples: usize,
    /// Whether the fragment shader has any effect.
    pub shades: bool,
    /// Whether the shader's results may drop samples.
    pub drops: bool,
    pub per_sample: bool,
    pub tests: Tests,
    pub timing: Timing,
    pub writes: SmallVec<[ColorWrite; 1]>,
    /// The attachments that are used.
    pub slots: SmallVec<[(Slot, Use); 4]>,
}

impl Plan {
    pub fn new(pipeline: Arc<Pipeline>, state: State, targets: &Targets) -> Result<Self, Fault> {
        let corners = pipeline.shaders.output_corners().unwrap_or(state.fixed.topology.corners());
        let (fixed, viewport, shape) = (state.fixed, state.viewport, shape_of(&state, corners));
        let mut scissor = targets.area.and(state.scissor.into());
        if shape == Shape::Triangle {
            // Triangles are clipped only to the guard band, and cut to the viewport here.
            scissor = scissor.and(pixels_of(&viewport));
        }
        let half = [viewport.width / 2.0, viewport.height / 2.0];
        let subpixels = |pixels: f32| pixels * PIXEL as f32;
        let width = if shape == Shape::Line(LineMode::Bresenham) {
            state.line.width.round()
        } else {
            state.line.width
        };
        let mut plan = Self {
            corners,
            shape,
            multiview: targets.multiview,
            scissor: if fixed.rasterizer_discard { Rect::default() } else { scissor },
            scale: [subpixels(half[0]), subpixels(half[1]), viewport.max_depth - viewport.min_depth],
            offset: [subpixels(viewport.x + half[0]), subpixels(viewport.y + half[1]), viewport.min_depth],
            half_line: (subpixels(width.clamp(1.0, MAX_LINE_WIDTH)) / 2.0).round() as i32,
            samples: fixed.samples(),
            shades: false,
            drops: false,
            per_sample: fixed.multisample && (fixed.sample_shading || pipeline.linkage.per_sample),
            tests: Tests::new(&state, targets),
            timing: Timing::Early,
            writes: ColorWrite::all(&pipeline, &state, targets),
            slots: SmallVec::new(),
            state,
            pipeline,
        };
        plan.schedule_shader();
        if !plan.scissor.is_empty() {
            plan.slots.extend(plan.writes.iter().map(|write| (write.slot, Use::Modify)));
            plan.slots.extend(plan.tests.slots());
        }
        let mut surfaces =
            plan.slots.iter().filter_map(|&(slot, _)| targets.surfaces[slot as usize].as_ref());
        if surfaces.any(|surface| surface.samples as usize != plan.samples) {
            return Err(plan.pipeline.invalid("multisample"));
        }
        Ok(plan)
    }

    /// Subpixels from the side of a pixel to its nearest sample.
    #[inline(always)]
    pub fn sample_inset(&self) -> i32 {
        if self.samples == 1 { PIXEL / 2 } else { PIXEL / 8 }
    }

    /// The bias of polygons with the given steepest slopes and greatest depths.
    #[inline(always)]
    pub fn depth_bias<V: Vector>(&self, slope: V, deepest: V) -> V {
        let DepthBias { constant_factor, clamp, slope_factor } = self.state.depth_bias;
        let resolution = match self.tests.depth_format {
            Format::D16_UNORM => V::splat_f(1.0 / f32::from(u16::MAX)),
            Format::D32_SFLOAT => deepest.and(V::splat_f(f32::INFINITY)).fmul(V::splat_f(f32::EPSILON)),
            _ => V::splat_f(f32::EPSILON),
        };
        let bias = slope.fma(V::splat_f(slope_factor), resolution.fmul(V::splat_f(constant_factor)));
        match clamp.partial_cmp(&0.0) {
            Some(Ordering::Greater) => bias.fmin(V::splat_f(clamp)),
            Some(Ordering::Less) => bias.fmax(V::splat_f(clamp)),
            _ => bias,
        }
    }

    /// Decides whether the fragment shader runs, and on which side of the tests.
    fn schedule_shader(&mut self) {
        let Some(shader) = &self.pipeline.shaders.fragment else { return };
        let linkage = &self.pipeline.linkage;
        let drops = shader.kills() || linkage.sample_mask.is_some() || self.state.fixed.alpha_to_coverage;
        let must_precede_tests = shader.has_side_effects() || linkage.depth.is_some();
        self.drops = drops;
        self.shades = drops || must_precede_tests || !self.writes.is_empty();
        // Under these comparisons no write that is still to come can turn a failure into a pass.
        let only_tightens = self.tests.stencil.is_none()
            && self.tests.bounds.is_none()
            && self.tests.depth.is_some_and(|op| !matches!(op, CompareOp::NotEqual | CompareOp::Always));
        self.timing = if shader.program().stage == (Stage::Fragment { early_tests: true }) {
            Timing::Early
        } else if must_precede_tests || (drops && !only_tightens) {
            Timing::Late
        } else if drops {
            Timing::Both
        } else {
            Timing::Early
        };
    }
}

fn shape_of(state: &State, corners: u32) -> Shape {
    match (corners, state.fixed.polygon_mode) {
        (1, _) => Shape::Point,
        (2, _) | (_, PolygonMode::Line) => Shape::Line(state.fixed.line_mode),
        (_, PolygonMode::Point) => Shape::Point,
        (_, PolygonMode::Fill) => Shape::Triangle,
    }
}

/// The pixels whose centres lie in a viewport, which may be upside down.
fn pixels_of(viewport: &Viewport) -> Rect {
    let ends = |start: f32, size: f32| {
        let [one, other] = [start, start + size].map(|end| (end - 0.5).ceil() as u32);
        (one.min(other), one.max(other))
    };
    let ((left, right), (top, bottom)) =
        (ends(viewport.x, viewport.width), ends(viewport.y, viewport.height));
    Rect { left, top, right, bottom }
}

//! Which of the depth bounds, stencil and depth tests a draw runs.

use crate::bus::Use;
use crate::format::Format;
use crate::raster::pass::{Slot, Targets};
use crate::raster::state::{DepthBounds, State, StencilFace, StencilOp};
use crate::texture::CompareOp;

/// The tests that are on, and have an attachment to work on.
pub(in crate::raster) struct Tests {
    pub depth: Option<CompareOp>,
    pub depth_format: Format,
    pub writes_depth: bool,
    /// A fragment's depth is clamped to this.
    pub range: [f32; 2],
    pub bounds: Option<DepthBounds>,
    /// Front and back.
    pub stencil: Option<[StencilFace; 2]>,
    pub samples: usize,
}

impl Tests {
    pub fn new(state: &State, targets: &Targets) -> Self {
        let (fixed, viewport) = (&state.fixed, &state.viewport);
        let depth_format = targets.surfaces[Slot::Depth as usize].as_ref().map(|surface| surface.format);
        let depth = (fixed.depth_test && depth_format.is_some()).then_some(fixed.depth_compare_op);
        let ends = if fixed.depth_clamp { [viewport.min_depth, viewport.max_depth] } else { [0.0, 1.0] };
        let [near, far] = ends.map(|end| if end > 0.0 { end.min(1.0) } else { 0.0 });
        let has_stencil = targets.surfaces[Slot::Stencil as usize].is_some();
        Self {
            depth,
            depth_format: depth_format.unwrap_or(Format::D32_SFLOAT),
            writes_depth: depth.is_some() && fixed.depth_write,
            range: [near.min(far), near.max(far)],
            bounds: (fixed.depth_bounds_test && depth_format.is_some()).then_some(state.depth_bounds),
            stencil: (fixed.stencil_test && has_stencil).then_some(state.stencil),
            samples: fixed.samples(),
        }
    }

    pub fn reads_depth(&self) -> bool {
        self.depth.is_some() || self.bounds.is_some()
    }

    pub fn can_fail(&self) -> bool {
        self.reads_depth() || self.stencil.is_some()
    }

    /// The attachments that the tests use.
    pub fn slots(&self) -> impl Iterator<Item = (Slot, Use)> {
        let usage = |writes| if writes { Use::Modify } else { Use::Read };
        let changes = |face: &StencilFace| {
            face.write_mask != 0 && [face.fail_op, face.pass_op, face.depth_fail_op] != [StencilOp::Keep; 3]
        };
        let depth = self.reads_depth().then_some((Slot::Depth, usage(self.writes_depth)));
        depth.into_iter().chain(self.stencil.map(|faces| (Slot::Stencil, usage(faces.iter().any(changes)))))
    }
}

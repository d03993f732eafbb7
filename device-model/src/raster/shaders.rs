//! The shaders of a graphics pipeline, and how those before the rasteriser pass vertices on.

use std::sync::Arc;

use crate::isa::{
    Domain, GeometryModes, Output, OutputTopology, Program, Stage, TessellationModes, WordLayout,
};
use crate::shader::Shader;

#[derive(Clone)]
pub(super) struct Shaders {
    pub vertex: Arc<Shader>,
    /// The control shader and the evaluation shader.
    pub tessellation: Option<[Arc<Shader>; 2]>,
    pub geometry: Option<Arc<Shader>>,
    pub fragment: Option<Arc<Shader>>,
}

impl Shaders {
    /// Those before the rasteriser, in order.
    pub fn before_rasteriser(&self) -> impl DoubleEndedIterator<Item = &Arc<Shader>> {
        [&self.vertex].into_iter().chain(self.tessellation.iter().flatten()).chain(&self.geometry)
    }

    /// The one whose vertices are rasterised.
    pub fn last(&self) -> &Program {
        self.before_rasteriser().next_back().unwrap_or(&self.vertex).program()
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let pointers = |shaders: &'_ Self| {
            let [control, evaluation] = [0, 1].map(|at| shaders.tessellation.as_ref().map(|both| &both[at]));
            [Some(&shaders.vertex), control, evaluation, shaders.geometry.as_ref(), shaders.fragment.as_ref()]
                .map(|shader| shader.map(Arc::as_ptr))
        };
        pointers(self) == pointers(other)
    }

    /// The modes of both tessellation shaders together.
    pub fn tessellation_modes(&self) -> Option<TessellationModes> {
        match self.tessellation.as_ref()?.each_ref().map(|shader| shader.program().stage) {
            [Stage::TessellationControl(control), Stage::TessellationEvaluation(evaluation)] => {
                Some(evaluation.or(control))
            }
            _ => None,
        }
    }

    pub fn geometry_modes(&self) -> Option<GeometryModes> {
        if let Stage::Geometry(modes) = self.geometry.as_ref()?.program().stage { Some(modes) } else { None }
    }

    /// Vertices in a primitive that is rasterised, unless the topology decides that.
    pub fn output_corners(&self) -> Option<u32> {
        let geometry = self.geometry_modes().map(|modes| corners_of_strip(modes.output_topology));
        geometry.or_else(|| self.tessellation_modes().map(tessellated_corners))
    }
}

pub(super) fn corners_of_strip(topology: OutputTopology) -> u32 {
    match topology {
        OutputTopology::Points => 1,
        OutputTopology::LineStrip => 2,
        OutputTopology::TriangleStrip => 3,
    }
}

pub(super) fn tessellated_corners(modes: TessellationModes) -> u32 {
    match modes.domain {
        _ if modes.point_mode => 1,
        Domain::Isolines => 2,
        Domain::Unspecified | Domain::Triangles | Domain::Quads => 3,
    }
}

/// What each word of the vertices that a program makes holds.
pub(super) fn vertex_layout(program: &Program) -> WordLayout {
    match program.stage {
        Stage::TessellationControl(_) | Stage::Geometry(_) => program.primitive.vertex_outputs.clone(),
        Stage::Vertex | Stage::TessellationEvaluation(_) | Stage::Fragment { .. } | Stage::Compute { .. } => {
            program.outputs.iter().map(|&(output, _)| Some(output)).collect()
        }
    }
}

pub(super) fn place_of(layout: &[Option<Output>], wanted: Output) -> Option<usize> {
    layout.iter().position(|&word| word == Some(wanted))
}

/// For each word that a stage takes, its place among the words of the stage before.
pub(super) type Places = Vec<Option<usize>>;

fn places(from: &[Option<Output>], wanted: &[Option<Output>]) -> Places {
    wanted.iter().map(|&word| place_of(from, word?)).collect()
}

/// Where each stage after the vertex shader finds its inputs.
#[derive(Default)]
pub(super) struct StageLinks {
    pub control: Places,
    pub evaluation: Places,
    /// These two are among the control shader's patch data.
    pub patch: Places,
    pub levels: [Option<usize>; 6],
    pub geometry: Places,
    /// The rest are among the words of the last stage's vertices.
    pub feedback: Places,
    pub layer: Option<usize>,
    pub viewport: Option<usize>,
    pub strip_flags: Option<usize>,
}

impl StageLinks {
    pub fn new(shaders: &Shaders) -> Self {
        let (mut links, mut layout) = (Self::default(), vertex_layout(shaders.vertex.program()));
        let mut pass_through = |program: &Program| {
            places(&std::mem::replace(&mut layout, vertex_layout(program)), &program.primitive.vertex_inputs)
        };
        if let Some([control, evaluation]) =
            shaders.tessellation.as_ref().map(|both| both.each_ref().map(|it| it.program()))
        {
            (links.control, links.evaluation) = (pass_through(control), pass_through(evaluation));
            links.patch = places(&control.primitive.patch, &evaluation.primitive.patch);
            links.levels = std::array::from_fn(|level| {
                place_of(&control.primitive.patch, Output::TessLevel(level as u8))
            });
        }
        links.geometry =
            shaders.geometry.as_ref().map_or(Vec::new(), |shader| pass_through(shader.program()));
        links.feedback =
            shaders.last().feedback.words.iter().map(|word| place_of(&layout, word.output)).collect();
        [links.layer, links.viewport, links.strip_flags] =
            [Output::Layer, Output::ViewportIndex, Output::StripFlags]
                .map(|output| place_of(&layout, output));
        links
    }
}

//! How a pipeline's attributes, shaders and attachments connect.

use super::shaders::{Shaders, place_of, vertex_layout};
use super::state::{Description, VertexAttribute};
use super::{MAX_COLOR_ATTACHMENTS, Quad};
use crate::isa::{Input, Interpolation, Operand, Output, Program, Sampling};

/// An attribute that the vertex shader reads.
pub(super) struct Fetch {
    pub attribute: VertexAttribute,
    /// The shader's inputs that it fills, each with its component.
    pub inputs: Vec<(usize, usize)>,
}

/// A word that a shaded vertex keeps for the fragment shader.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Varying {
    pub source: Option<usize>,
    pub interpolation: Interpolation,
}

/// The inputs of the fragment shader that are interpolated with the same weights.
pub(super) struct Interpolated {
    pub interpolation: Interpolation,
    pub sampling: Sampling,
    /// Each input, with its index among the varyings.
    pub inputs: Vec<(usize, usize)>,
}

/// A shader's outputs by component. One that it does not write is absent.
pub(super) type Components = [Option<Operand>; 4];

/// The outputs of the last stage before the rasteriser go by their places among its vertices' words.
#[derive(Default)]
pub(super) struct Linkage {
    pub fetches: Vec<Fetch>,
    /// The vertex shader's other inputs.
    pub vertex_inputs: Vec<(usize, Input)>,
    pub position: [Option<usize>; 4],
    pub clip_distances: Vec<usize>,
    pub cull_distances: Vec<usize>,
    /// Whether a varying is the primitive's own ID. Its place is the one after the vertex's last word.
    pub needs_primitive_id: bool,
    pub varyings: Vec<Varying>,
    /// Whether the first varying is the point size.
    pub has_point_size: bool,

    pub interpolated: Vec<Interpolated>,
    /// The fragment shader's other inputs.
    pub fragment_inputs: Vec<(usize, Input)>,
    pub colors: [Components; MAX_COLOR_ATTACHMENTS],
    pub second_color: Components,
    pub depth: Option<Operand>,
    pub sample_mask: Option<Operand>,
    /// Whether the fragment shader must run once a sample.
    pub per_sample: bool,
}

fn output(program: &Program, wanted: Output) -> Option<Operand> {
    program.outputs.iter().find(|(output, _)| *output == wanted).map(|&(_, operand)| operand)
}

fn components(program: &Program, name: impl Fn(u8) -> Output) -> Components {
    [0, 1, 2, 3].map(|component| output(program, name(component)))
}

impl Linkage {
    pub fn new(description: &Description, shaders: &Shaders) -> Self {
        let layout = vertex_layout(shaders.last());
        let distances = |name: fn(u8) -> Output| (0..8).filter_map(|n| place_of(&layout, name(n))).collect();
        let mut linkage = Self {
            position: [0, 1, 2, 3].map(|component| place_of(&layout, Output::Position(component))),
            clip_distances: distances(Output::ClipDistance),
            cull_distances: distances(Output::CullDistance),
            ..Self::default()
        };
        if let source @ Some(_) = place_of(&layout, Output::PointSize) {
            linkage.varyings.push(Varying { source, interpolation: Interpolation::Perspective });
            linkage.has_point_size = true;
        }
        linkage.link_attributes(description, shaders.vertex.program());
        if let Some(fragment) = &shaders.fragment {
            linkage.link_fragment(&layout, fragment.program());
        }
        linkage
    }

    /// Quads in a shaded vertex: its position, and then its varyings.
    pub fn vertex_quads(&self) -> usize {
        1 + (4 * self.varyings.len()).div_ceil(size_of::<Quad>())
    }

    fn link_attributes(&mut self, description: &Description, vertex: &Program) {
        for (index, &input) in vertex.inputs.iter().enumerate() {
            let fed = match input {
                Input::Attribute { slot } => (description.attributes.iter())
                    .find(|attribute| attribute.location == slot / 4)
                    .map(|&attribute| (attribute, usize::from(slot % 4))),
                _ => None,
            };
            let Some((attribute, component)) = fed else {
                self.vertex_inputs.push((index, input));
                continue;
            };
            match self.fetches.iter_mut().find(|fetch| fetch.attribute == attribute) {
                Some(fetch) => fetch.inputs.push((index, component)),
                None => self.fetches.push(Fetch { attribute, inputs: vec![(index, component)] }),
            }
        }
    }

    fn link_fragment(&mut self, layout: &[Option<Output>], fragment: &Program) {
        let smooth = |source| (source, Interpolation::Perspective, Sampling::Center);
        let flat = |source| (source, Interpolation::Flat, Sampling::Center);
        for (index, &input) in fragment.inputs.iter().enumerate() {
            let (source, interpolation, sampling) = match input {
                Input::Varying { slot, interpolation, sampling } => {
                    (Output::Varying { slot }, interpolation, sampling)
                }
                Input::ClipDistance(n) => smooth(Output::ClipDistance(n)),
                Input::CullDistance(n) => smooth(Output::CullDistance(n)),
                Input::PrimitiveId => flat(Output::PrimitiveId),
                Input::ViewportIndex => flat(Output::ViewportIndex),
                _ => {
                    self.fragment_inputs.push((index, input));
                    continue;
                }
            };
            let mut source = place_of(layout, source);
            if input == Input::PrimitiveId && source.is_none() {
                (source, self.needs_primitive_id) = (Some(layout.len()), true);
            }
            self.interpolate(index, Varying { source, interpolation }, sampling);
        }
        self.colors = std::array::from_fn(|location| {
            components(fragment, |component| Output::Color { slot: 4 * location as u8 + component })
        });
        self.second_color = components(fragment, Output::SecondColor);
        self.depth = output(fragment, Output::Depth);
        self.sample_mask = output(fragment, Output::SampleMask);
        self.per_sample = fragment.inputs.contains(&Input::SampleIndex);
    }

    fn interpolate(&mut self, input: usize, varying: Varying, sampling: Sampling) {
        let word = self.varyings.iter().position(|&known| known == varying).unwrap_or_else(|| {
            self.varyings.push(varying);
            self.varyings.len() - 1
        });
        let interpolation = varying.interpolation;
        let is_alike =
            |set: &&mut Interpolated| (set.interpolation, set.sampling) == (interpolation, sampling);
        match self.interpolated.iter_mut().find(is_alike) {
            Some(set) => set.inputs.push((input, word)),
            None => {
                self.interpolated.push(Interpolated { interpolation, sampling, inputs: vec![(input, word)] })
            }
        }
    }
}

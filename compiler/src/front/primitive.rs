//! Variables that hold the vertices or the patch data of a primitive. They lie in shared memory.

use spirv::{BuiltIn, Decoration};
use vkseu_device::isa::{Input, MAX_PATCH_SIZE, MAX_SHARED_BYTES, PrimitiveLayout, Stage, WordLayout};
use vkseu_device::shader::WAVE_LANES;

use super::instruction::Id;
use super::locations::Word;
use super::place::{Memory, Part, Place};
use super::types::{Kind, Scalar, Shape, Type};
use super::{Translator, Words};
use crate::error::{Result, malformed};
use crate::ir::{Region, Value};
use crate::limits;

fn words_in(layout: &mut PrimitiveLayout, part: Part) -> &mut WordLayout {
    match part {
        Part::VertexInputs => &mut layout.vertex_inputs,
        Part::VertexOutputs => &mut layout.vertex_outputs,
        Part::Patch => &mut layout.patch,
    }
}

impl Translator<'_> {
    /// Where an input or output variable lies, unless it passes in registers.
    pub(super) fn part_of_primitive(&self, id: Id, ty: &Type, is_input: bool) -> Option<Part> {
        let stage = self.signature.stage;
        if !stage.takes_primitives() || !(is_input || matches!(stage, Stage::TessellationControl(_))) {
            return None;
        }
        let (decorated, vertices) =
            (self.module.decorations.of(id), if is_input { Part::VertexInputs } else { Part::VertexOutputs });
        let has_patch_member = matches!(&ty.innermost().kind, Kind::Struct(members)
            if members.iter().any(|member| member.decorated.has(Decoration::Patch)));
        match decorated.get(Decoration::BuiltIn).map(BuiltIn::from_u32) {
            Some(Some(BuiltIn::TessLevelOuter | BuiltIn::TessLevelInner)) => Some(Part::Patch),
            Some(Some(
                BuiltIn::Position | BuiltIn::PointSize | BuiltIn::ClipDistance | BuiltIn::CullDistance,
            )) => Some(vertices),
            Some(_) => None,
            None if decorated.has(Decoration::Patch) || has_patch_member => Some(Part::Patch),
            None => Some(vertices),
        }
    }

    /// Adds a variable to the layout of the primitive.
    pub(super) fn place_in_primitive(&mut self, id: Id, ty: &Type, part: Part) -> Result<Place> {
        let own = match (&ty.kind, part) {
            (_, Part::Patch) => ty,
            (Kind::Sequence { shape: Shape::Array { .. }, element, .. }, _) => element,
            _ => return Err(malformed!("%{id} is not an array with an element per vertex")),
        };
        let words = self.words_of(id, own)?.iter().map(Word::output).collect::<Result<WordLayout>>()?;
        let layout = words_in(&mut self.signature.primitive, part);
        let offset = 4 * layout.len() as u32;
        layout.extend(words);
        let (base, constant) = match part {
            Part::VertexInputs => (Input::InputBase, true),
            Part::VertexOutputs => (Input::OutputBase, false),
            Part::Patch => {
                (Input::PatchBase, matches!(self.signature.stage, Stage::TessellationEvaluation(_)))
            }
        };
        let memory =
            Memory { constant, is_interface: true, ..Memory::at(Region::Shared, self.b.iadd(base, offset)) };
        Ok(if part == Part::Patch { Place::Memory(memory) } else { Place::Vertices(memory, part) })
    }

    /// The size of one vertex, or of the patch data, once all variables are declared.
    pub(super) fn bytes_of(&self, part: Part) -> u32 {
        let PrimitiveLayout { vertex_inputs, vertex_outputs, patch } = &self.signature.primitive;
        let words = match part {
            Part::VertexInputs => vertex_inputs,
            Part::VertexOutputs => vertex_outputs,
            Part::Patch => patch,
        };
        4 * words.len() as u32
    }

    /// Applies `change` to each word of a value, with the scalar that the word belongs to.
    pub(super) fn convert(
        &self,
        ty: &Type,
        words: &[Value],
        change: fn(&Self, Value, Scalar) -> Value,
    ) -> Result<Words> {
        self.spend(1)?;
        let mut converted = Vec::with_capacity(words.len());
        match &ty.kind {
            Kind::Struct(members) => {
                for member in members {
                    let own = &words[member.first_word as usize..][..member.ty.words as usize];
                    converted.extend(self.convert(&member.ty, own, change)?);
                }
            }
            Kind::Sequence { element, .. } => {
                for own in words.chunks(element.words.max(1) as usize) {
                    converted.extend(self.convert(element, own, change)?);
                }
            }
            &Kind::Scalar(scalar) if scalar.bits() < 32 => {
                converted.extend(words.iter().map(|&word| change(self, word, scalar)));
            }
            _ => converted.extend(words),
        }
        Ok(converted)
    }

    /// Asks for the memory of a full wave of primitives, or for as much as a workgroup has, but at
    /// least for that of one primitive.
    pub(super) fn size_primitive_memory(&mut self) -> Result<()> {
        let (inputs, outputs) = match self.signature.stage {
            Stage::TessellationControl(_) | Stage::TessellationEvaluation(_) => {
                (MAX_PATCH_SIZE, MAX_PATCH_SIZE)
            }
            Stage::Geometry(modes) => (modes.input_vertices.into(), u32::from(modes.max_vertices) + 1),
            Stage::Vertex | Stage::Fragment { .. } | Stage::Compute { .. } => return Ok(()),
        };
        let bytes = |part, count: u32| self.bytes_of(part) as usize * count as usize;
        let one =
            bytes(Part::VertexInputs, inputs) + bytes(Part::VertexOutputs, outputs) + bytes(Part::Patch, 1);
        limits::PRIMITIVE_BYTES.check(one)?;
        self.signature.shared_bytes = (one * WAVE_LANES).min(MAX_SHARED_BYTES as usize).max(one) as u32;
        Ok(())
    }
}

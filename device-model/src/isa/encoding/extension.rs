//! What follows the header of an *extended* program: one of a tessellation or geometry stage, or one with
//! transform feedback or with the inputs and outputs of those stages. Other programs have none of it.

use super::Sections;
use super::interface::{output_code, output_of, require};
use crate::isa::{
    Domain, FeedbackBuffer, FeedbackWord, GeometryModes, MAX_EMITTED_VERTICES, MAX_GEOMETRY_INVOCATIONS,
    MAX_PATCH_SIZE, Output, OutputTopology, Program, STREAMS, Spacing, Stage, TessellationModes, Winding,
};
use crate::record::{Packed, Record, Reserved};

/// The codes of [`Extension::stage`]. The word after a plain program's header has no such code in its
/// top bits, so an upset that makes the header's stage read "extended" is a fault.
mod code {
    pub const VERTEX: u8 = 3;
    pub const CONTROL: u8 = 4;
    pub const EVALUATION: u8 = 5;
    pub const GEOMETRY: u8 = 6;
    pub const FRAGMENT: u8 = 7;
}

crate::record! {
    /// The stage's modes follow, then the three layouts, then the words and buffers of transform feedback.
    pub struct Extension {
        vertex_input_count: u32 = 10,
        vertex_output_count: u32 = 10,
        feedback_count: u32 = 9,
        stage: u8 = 3,
        patch_count: u32 = 10,
        shared_words: u32 = 16,
    }
}

crate::record! {
    struct TessellationRecord {
        domain: Domain = 2,
        spacing: Spacing = 2,
        winding: Winding = 2,
        point_mode: bool = 1,
        output_vertices: u8 = 6,
    }
}

crate::record! {
    struct GeometryRecord {
        input_vertices: u8 = 3,
        output_topology: OutputTopology = 2,
        invocations: u8 = 6,
        max_vertices: u16 = 11,
    }
}

crate::record! {
    /// A reserved `target` is a word that holds nothing.
    struct WordRecord {
        target: u8 = 4,
        index: u8 = 7,
    }
}

crate::record! {
    struct FeedbackWordRecord {
        target: u8 = 4,
        index: u8 = 7,
        buffer: u8 = 2,
        offset: u16 = 9,
    }
}

crate::record! {
    struct FeedbackBufferRecord {
        stride: u16 = 10,
        stream: u8 = 2,
    }
}

impl Extension {
    /// Gives nothing for a plain program.
    pub fn of(program: &Program) -> Option<Self> {
        let has_more = !program.feedback.words.is_empty()
            || program.inputs.iter().any(|input| input.is_extended())
            || program.outputs.iter().any(|(output, _)| output.is_extended());
        let stage = match program.stage {
            Stage::Vertex => has_more.then_some(code::VERTEX)?,
            Stage::TessellationControl(_) => code::CONTROL,
            Stage::TessellationEvaluation(_) => code::EVALUATION,
            Stage::Geometry(_) => code::GEOMETRY,
            Stage::Fragment { .. } => has_more.then_some(code::FRAGMENT)?,
            Stage::Compute { .. } => return None,
        };
        Some(Self {
            vertex_input_count: program.primitive.vertex_inputs.len() as u32,
            vertex_output_count: program.primitive.vertex_outputs.len() as u32,
            feedback_count: program.feedback.words.len() as u32,
            stage,
            patch_count: program.primitive.patch.len() as u32,
            shared_words: program.shared_bytes / 4,
        })
    }

    /// Its length with all that it counts, each part of which is one word.
    pub fn encoded_bytes(&self) -> Result<u32, Reserved> {
        require(self.stage >= code::VERTEX, "stage")?;
        let modes = u32::from((code::CONTROL..=code::GEOMETRY).contains(&self.stage));
        let layouts = self.vertex_input_count + self.vertex_output_count + self.patch_count;
        let feedback = if self.feedback_count == 0 { 0 } else { self.feedback_count + STREAMS as u32 };
        Ok(Self::BYTES + 4 * (modes + layouts + feedback))
    }

    pub fn pack_with(&self, program: &Program, packed: &mut Packed) {
        packed.push("extension", self);
        match program.stage {
            Stage::TessellationControl(modes) | Stage::TessellationEvaluation(modes) => {
                let TessellationModes { domain, spacing, winding, point_mode, output_vertices } = modes;
                packed.push(
                    "modes",
                    &TessellationRecord { domain, spacing, winding, point_mode, output_vertices },
                );
            }
            Stage::Geometry(GeometryModes { input_vertices, output_topology, invocations, max_vertices }) => {
                packed.push(
                    "modes",
                    &GeometryRecord { input_vertices, output_topology, invocations, max_vertices },
                );
            }
            Stage::Vertex | Stage::Fragment { .. } | Stage::Compute { .. } => {}
        }
        let layout = &program.primitive;
        for (name, words) in [
            ("vertex_input", &layout.vertex_inputs),
            ("vertex_output", &layout.vertex_outputs),
            ("patch", &layout.patch),
        ] {
            packed.push_array(name, &Vec::from_iter(words.iter().map(WordRecord::of)));
        }
        if self.feedback_count != 0 {
            let word = |&FeedbackWord { output, buffer, offset }: &FeedbackWord| {
                let (target, index) = output_code(&output);
                FeedbackWordRecord { target, index, buffer, offset }
            };
            packed.push_array("feedback", &Vec::from_iter(program.feedback.words.iter().map(word)));
            let buffer = |FeedbackBuffer { stride, stream }| FeedbackBufferRecord { stride, stream };
            packed.push_array("feedback_buffer", &program.feedback.buffers.map(buffer));
        }
    }

    /// A program with no code, which has all that the extension says.
    pub fn unpack_rest(&self, early_tests: bool, sections: &mut Sections<'_>) -> Result<Program, Reserved> {
        let mut program = Program::empty(match self.stage {
            code::VERTEX => Stage::Vertex,
            code::CONTROL => Stage::TessellationControl(sections.one::<TessellationRecord>()?.modes()?),
            code::EVALUATION => Stage::TessellationEvaluation(sections.one::<TessellationRecord>()?.modes()?),
            code::GEOMETRY => Stage::Geometry(sections.one::<GeometryRecord>()?.modes()?),
            code::FRAGMENT => Stage::Fragment { early_tests },
            _ => return Err(Reserved("stage")),
        });
        program.shared_bytes = if program.stage.takes_primitives() { 4 * self.shared_words } else { 0 };
        program.primitive.vertex_inputs = sections.array(self.vertex_input_count, WordRecord::output)?;
        program.primitive.vertex_outputs = sections.array(self.vertex_output_count, WordRecord::output)?;
        program.primitive.patch = sections.array(self.patch_count, WordRecord::output)?;
        if self.feedback_count != 0 {
            program.feedback.words = sections.array(self.feedback_count, FeedbackWordRecord::word)?;
            for buffer in &mut program.feedback.buffers {
                let FeedbackBufferRecord { stride, stream } = sections.one()?;
                *buffer = FeedbackBuffer { stride, stream };
            }
        }
        Ok(program)
    }
}

impl TessellationRecord {
    fn modes(self) -> Result<TessellationModes, Reserved> {
        let Self { domain, spacing, winding, point_mode, output_vertices } = self;
        require(u32::from(output_vertices) <= MAX_PATCH_SIZE, "modes.output_vertices")?;
        Ok(TessellationModes { domain, spacing, winding, point_mode, output_vertices })
    }
}

impl GeometryRecord {
    fn modes(self) -> Result<GeometryModes, Reserved> {
        let Self { input_vertices, output_topology, invocations, max_vertices } = self;
        require(matches!(input_vertices, 1..=4 | 6), "modes.input_vertices")?;
        require((1..=MAX_GEOMETRY_INVOCATIONS).contains(&invocations.into()), "modes.invocations")?;
        require(u32::from(max_vertices) <= MAX_EMITTED_VERTICES, "modes.max_vertices")?;
        Ok(GeometryModes { input_vertices, output_topology, invocations, max_vertices })
    }
}

impl WordRecord {
    fn of(output: &Option<Output>) -> Self {
        let (target, index) = output.as_ref().map_or((u8::MAX, 0), output_code);
        Self { target, index }
    }

    fn output(self) -> Result<Option<Output>, Reserved> {
        Ok(output_of(self.target, self.index))
    }
}

impl FeedbackWordRecord {
    fn word(self) -> Result<FeedbackWord, Reserved> {
        let output = output_of(self.target, self.index).ok_or(Reserved("feedback.target"))?;
        Ok(FeedbackWord { output, buffer: self.buffer, offset: self.offset })
    }
}

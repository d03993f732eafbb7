//! A program as it lies in a pipeline's record.

mod decode;
mod encode;
mod extension;
mod interface;
mod words;

use decode::Part;
use extension::Extension;
use interface::{
    Constant, Header, InputRecord, OutputRecord, ResourceRecord, StageCode, Workgroup, most_in, require,
};
use words::WORD_BYTES;

use super::{
    Instruction, MAX_PRIMITIVE_BYTES, MAX_REGISTERS, MAX_SCRATCH_BYTES, MAX_SHARED_BYTES, Program, Stage,
};
use crate::record::{Packed, Record, Reserved};

/// The words at the start of every program.
pub const HEADER_WORDS: usize = Header::WORDS;
pub const EXTENDED_HEADER_WORDS: usize = HEADER_WORDS + Extension::WORDS;

/// How many words give the length of the program that starts with `header`.
pub fn header_words(header: &[u32; HEADER_WORDS]) -> usize {
    let is_extended = Header::unpack(header).is_ok_and(|header| header.stage == StageCode::Extended);
    if is_extended { EXTENDED_HEADER_WORDS } else { HEADER_WORDS }
}

/// The length of a program, from at least its [`header_words`].
pub fn encoded_bytes(words: &[u32]) -> Result<u32, Reserved> {
    let mut sections = Sections(words);
    let header: Header = sections.one()?;
    let is_extended = header.stage == StageCode::Extended;
    Ok(header.encoded_bytes() + if is_extended { sections.one::<Extension>()?.encoded_bytes()? } else { 0 })
}

/// A program, and where its instructions lay.
pub struct Decoded {
    pub program: Program,
    /// Bytes from the program's start to each instruction of its code, and then to its end.
    pub offsets: Vec<u32>,
}

fn words_in(code: &[Instruction]) -> u32 {
    code.iter().map(encode::words_in).sum()
}

impl Program {
    /// What the program has more of than the encoding can hold.
    pub fn exceeded_limit(&self) -> Option<&'static str> {
        let most = most_in::<Header>;
        let shared = if self.stage.takes_primitives() { MAX_PRIMITIVE_BYTES } else { MAX_SHARED_BYTES };
        let (layout, most_extended) = (&self.primitive, most_in::<Extension>);
        let limits = [
            ("registers", self.registers.into(), MAX_REGISTERS),
            ("uniform registers", self.uniforms.into(), MAX_REGISTERS),
            ("bytes of shared memory", self.shared_bytes as usize, shared as usize),
            ("words in an input vertex", layout.vertex_inputs.len(), most_extended("vertex_input_count")),
            ("words in an output vertex", layout.vertex_outputs.len(), most_extended("vertex_output_count")),
            ("words in a patch", layout.patch.len(), most_extended("patch_count")),
            ("words of transform feedback", self.feedback.words.len(), most_extended("feedback_count")),
            ("bytes of scratch memory", self.scratch_bytes as usize, MAX_SCRATCH_BYTES as usize),
            ("inputs", self.inputs.len(), most("input_count")),
            ("outputs", self.outputs.len(), most("output_count")),
            ("resources", self.resources.len(), most("resource_count")),
            ("words of constant arrays", self.table.len(), most("table_words")),
            ("words of preamble", words_in(&self.preamble) as usize, most("preamble_words")),
            ("words of code", words_in(&self.code) as usize, most("code_words")),
        ];
        limits.into_iter().find(|(_, used, most)| used > most).map(|(what, ..)| what)
    }

    fn header(&self, is_extended: bool) -> Header {
        Header {
            stage: match self.stage {
                Stage::Vertex if !is_extended => StageCode::Vertex,
                Stage::Fragment { .. } if !is_extended => StageCode::Fragment,
                Stage::Compute { .. } => StageCode::Compute,
                Stage::Vertex
                | Stage::Fragment { .. }
                | Stage::TessellationControl(_)
                | Stage::TessellationEvaluation(_)
                | Stage::Geometry(_) => StageCode::Extended,
            },
            early_tests: self.stage == Stage::Fragment { early_tests: true },
            registers: self.registers,
            uniforms: self.uniforms,
            scratch_bytes: self.scratch_bytes,
            input_count: self.inputs.len() as u32,
            output_count: self.outputs.len() as u32,
            resource_count: self.resources.len() as u32,
            constant_count: self.constants.len() as u32,
            table_words: self.table.len() as u32,
            preamble_words: words_in(&self.preamble),
            code_words: words_in(&self.code),
        }
    }

    /// Encodes a program that has no [`exceeded_limit`](Self::exceeded_limit).
    pub fn pack(&self) -> Packed {
        let extension = Extension::of(self);
        let mut packed = Packed::of(&self.header(extension.is_some()));
        extension.inspect(|extension| extension.pack_with(self, &mut packed));
        if let Stage::Compute { workgroup } = self.stage {
            let [size_x, size_y, size_z] = workgroup.map(|size| size.min(u16::MAX.into()));
            packed.push("workgroup", &Workgroup { size_x, size_y, size_z, shared_bytes: self.shared_bytes });
        }
        let constants = |words: &[u32]| words.iter().map(|&value| Constant { value }).collect::<Vec<_>>();
        packed.push_array("input", &self.inputs.iter().map(InputRecord::of).collect::<Vec<_>>());
        packed.push_array("output", &self.outputs.iter().map(OutputRecord::of).collect::<Vec<_>>());
        packed.push_array("resource", &self.resources.iter().map(ResourceRecord::of).collect::<Vec<_>>());
        packed.push_array("constant", &constants(&self.constants));
        packed.push_array("table", &constants(&self.table));
        encode::encode(&mut packed, "preamble", &self.preamble);
        encode::encode(&mut packed, "code", &self.code);
        packed
    }

    /// Decodes the program at the start of `words`. A bad instruction is no error: it becomes
    /// [`Instruction::Illegal`]. Each operand that is used, each slot and each target is in range.
    pub fn unpack(words: &[u32]) -> Result<Self, Reserved> {
        decode(words).map(|decoded| decoded.program)
    }
}

/// The sections that are still to be read.
struct Sections<'a>(&'a [u32]);

impl<'a> Sections<'a> {
    fn words(&mut self, count: u32) -> Result<&'a [u32], Reserved> {
        self.0.split_off(..count as usize).ok_or(Reserved("code_words"))
    }

    fn one<R: Record>(&mut self) -> Result<R, Reserved> {
        R::unpack(self.words(R::WORDS as u32)?)
    }

    fn array<R: Record, T>(
        &mut self,
        count: u32,
        convert: impl Fn(R) -> Result<T, Reserved>,
    ) -> Result<Vec<T>, Reserved> {
        (0..count).map(|_| convert(self.one()?)).collect()
    }
}

/// As [`Program::unpack`], with the place of each instruction.
pub fn decode(words: &[u32]) -> Result<Decoded, Reserved> {
    let mut sections = Sections(words);
    let header: Header = sections.one()?;
    header.check()?;
    let start = match header.stage {
        StageCode::Vertex => Program::empty(Stage::Vertex),
        StageCode::Fragment => Program::empty(Stage::Fragment { early_tests: header.early_tests }),
        StageCode::Compute => {
            let workgroup: Workgroup = sections.one()?;
            Program { shared_bytes: workgroup.shared_bytes, ..Program::empty(workgroup.stage()?) }
        }
        StageCode::Extended => sections.one::<Extension>()?.unpack_rest(header.early_tests, &mut sections)?,
    };
    let is_extended = header.stage == StageCode::Extended;
    let mut program = Program {
        registers: header.registers,
        uniforms: header.uniforms,
        scratch_bytes: header.scratch_bytes,
        inputs: sections.array(header.input_count, |record: InputRecord| record.input(is_extended))?,
        outputs: sections.array(header.output_count, |record: OutputRecord| record.output(is_extended))?,
        resources: sections.array(header.resource_count, ResourceRecord::slot)?,
        constants: sections.words(header.constant_count)?.to_vec(),
        table: sections.words(header.table_words)?.to_vec(),
        ..start
    };
    let in_range = |&(_, value): &_| decode::is_within(value, program.registers, program.uniforms);
    require(program.outputs.iter().all(in_range), "output.value")?;

    (program.preamble, _) =
        decode::decode(sections.words(2 * header.preamble_words)?, &program, Part::Preamble);
    let (code, starts) = decode::decode(sections.words(2 * header.code_words)?, &program, Part::Code);
    program.code = code;
    let first = encoded_bytes(words)? - header.code_words * WORD_BYTES;
    let offsets =
        starts.into_iter().chain([header.code_words]).map(|word| first + word * WORD_BYTES).collect();
    Ok(Decoded { program, offsets })
}

#[cfg(test)]
mod tests;

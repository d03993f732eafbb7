//! A module's line information: `OpLine` with `OpSource`, and `NonSemantic.Shader.DebugInfo.100`.
//!
//! It has no effect on the code, so information that is malformed is left out and is no error.

use rustc_hash::FxHashMap;
use spirv::Op;
use vkseu_device::source::{SourceFile, SourceLine, SourceMap};

use super::instruction::{Id, Instruction};
use super::module::instructions;
use crate::back::Origins;
use crate::ir::Origin;

const DEBUG_INFO: &[u8] = b"NonSemantic.Shader.DebugInfo.100";
/// Instructions of that set.
const DEBUG_SOURCE: u32 = 35;
const DEBUG_SOURCE_CONTINUED: u32 = 102;
const DEBUG_LINE: u32 = 103;
const DEBUG_NO_LINE: u32 = 104;
/// How many lines `#line` directives may add to a module's texts in all.
const MOST_SKIPPED_LINES: usize = 1 << 20;

#[derive(Default)]
pub struct Lines {
    files: Vec<SourceFile>,
    /// In order, each word of the module at which the current line changes.
    changes: Vec<(u32, Option<SourceLine>)>,
}

#[derive(Default)]
struct Parser {
    lines: Lines,
    /// The strings that no source has taken as its text.
    strings: FxHashMap<Id, String>,
    constants: FxHashMap<Id, u32>,
    debug_info: Option<Id>,
    /// The file that each name's `OpString`, and each `DebugSource`, stands for.
    files: FxHashMap<Id, u32>,
    /// The file whose text a continuation adds to.
    continued: Option<u32>,
}

impl Lines {
    pub fn parse(words: &[u32]) -> Self {
        let mut parser = Parser::default();
        instructions(words).map_while(Result::ok).for_each(|inst| _ = parser.add(inst));
        let mut room = MOST_SKIPPED_LINES;
        parser.lines.files.iter_mut().for_each(|file| file.text = renumber(file, &mut room));
        parser.lines
    }

    pub fn is_empty(&self) -> bool {
        self.changes.is_empty()
    }

    /// The lines of a program whose instructions came from `origins`, with the files that they name.
    pub fn into_map(mut self, origins: &Origins) -> SourceMap {
        if self.is_empty() {
            return SourceMap::default();
        }
        let (mut files, mut indices) = (Vec::new(), FxHashMap::default());
        let mut locate = |&Origin(word): &Origin| {
            let change = self.changes.partition_point(|&(at, _)| at <= word).checked_sub(1)?;
            let SourceLine { file, line } = self.changes[change].1?;
            let file = *indices.entry(file).or_insert_with(|| {
                files.push(std::mem::take(&mut self.files[file as usize]));
                files.len() as u32 - 1
            });
            Some(SourceLine { file, line })
        };
        let [preamble, code] =
            [&origins.preamble, &origins.code].map(|all| all.iter().map(&mut locate).collect());
        SourceMap { files, preamble, code }
    }
}

fn text_at(inst: Instruction, index: usize) -> String {
    String::from_utf8_lossy(&inst.string(index).0).into_owned()
}

impl Parser {
    fn add(&mut self, inst: Instruction) -> Option<()> {
        match (inst.op, inst.operands) {
            (Op::String, &[id, ..]) => _ = self.strings.insert(id, text_at(inst, 1)),
            (Op::Constant, &[_, id, value]) => _ = self.constants.insert(id, value),
            (Op::ExtInstImport, &[id, ..]) if inst.string(1).0 == DEBUG_INFO => self.debug_info = Some(id),
            (Op::Source, &[_, _, name, ..]) => _ = self.begin_source(name, text_at(inst, 3)),
            (Op::SourceContinued, _) => self.lines.files[self.continued? as usize].text += &text_at(inst, 0),
            (Op::Line, &[name, line, ..]) => {
                let file = self.file_named(name);
                self.set_line(inst.at, file.zip(Some(line)));
            }
            (Op::NoLine, _) => self.set_line(inst.at, None),
            // A line holds until the end of its block.
            (Op::Branch | Op::BranchConditional | Op::Switch | Op::Return | Op::ReturnValue, _)
            | (Op::Kill | Op::TerminateInvocation | Op::Unreachable, _) => self.set_line(inst.at + 1, None),
            (Op::ExtInst, &[_, id, set, opcode, ref operands @ ..]) if Some(set) == self.debug_info => {
                self.add_debug_info(inst.at, id, opcode, operands)?
            }
            _ => {}
        }
        Some(())
    }

    fn add_debug_info(&mut self, at: u32, id: Id, opcode: u32, operands: &[u32]) -> Option<()> {
        match (opcode, operands) {
            (DEBUG_SOURCE, &[name, ref text @ ..]) => {
                let text = text.first().and_then(|text| self.strings.remove(text));
                let file = self.begin_source(name, text.unwrap_or_default())?;
                self.files.insert(id, file);
            }
            (DEBUG_SOURCE_CONTINUED, [text]) => {
                self.lines.files[self.continued? as usize].text += &self.strings.remove(text)?
            }
            (DEBUG_LINE, [source, line, ..]) => {
                self.set_line(at, self.files.get(source).copied().zip(self.constants.get(line).copied()))
            }
            (DEBUG_NO_LINE, _) => self.set_line(at, None),
            _ => {}
        }
        Some(())
    }

    fn file_named(&mut self, name: Id) -> Option<u32> {
        if !self.files.contains_key(&name) {
            self.lines.files.push(SourceFile { name: self.strings.get(&name)?.clone(), text: String::new() });
            self.files.insert(name, self.lines.files.len() as u32 - 1);
        }
        self.files.get(&name).copied()
    }

    /// A module may give a file's text in both forms, and then the first is kept.
    fn begin_source(&mut self, name: Id, text: String) -> Option<u32> {
        let file = self.file_named(name);
        self.continued = file.filter(|&file| self.lines.files[file as usize].text.is_empty());
        if let Some(file) = self.continued {
            self.lines.files[file as usize].text = text;
        }
        file
    }

    fn set_line(&mut self, at: u32, place: Option<(u32, u32)>) {
        let line = place.filter(|&(_, line)| line != 0).map(|(file, line)| SourceLine { file, line });
        if self.lines.changes.last().and_then(|&(_, last)| last) != line {
            self.lines.changes.push((at, line));
        }
    }
}

/// A file's text with each line at the number that `#line` directives give it. glslang puts comments
/// and such a directive before the text. `room` is how many empty lines may still be added.
fn renumber(file: &SourceFile, room: &mut usize) -> String {
    let (mut numbered, mut next, mut is_own) = (Vec::new(), 0, true);
    for line in file.text.lines() {
        let mut words = line.split_whitespace();
        if let (Some("#line"), Some(Ok(number))) = (words.next(), words.next().map(str::parse::<usize>)) {
            next = number.saturating_sub(1);
            let name = words.next().filter(|name| name.starts_with('"'));
            is_own = name.map_or(is_own, |name| name.trim_matches('"') == file.name);
        } else if let Some(left) = room.checked_sub(next.saturating_sub(numbered.len())).filter(|_| is_own) {
            *room = left;
            numbered.resize(numbered.len().max(next + 1), "");
            numbered[next] = line;
            next += 1;
        }
    }
    numbered.iter().flat_map(|line| [line, "\n"]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_line_of_a_text_stands_at_its_own_number() {
        let text =
            "// a comment\n#line 1\none\n#line 1 \"other.h\"\nforeign\n#line 3 \"own\"\nthree\n#line 99\nfar";
        let file = SourceFile { name: "own".into(), text: text.into() };
        assert_eq!(renumber(&file, &mut 5), "one\n\nthree\n");
    }
}

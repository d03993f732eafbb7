//! The code of a run's pipelines, with its source lines and their text. A campaign's folder keeps it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use vkseu_device::isa::Program;
use vkseu_device::source::{SourceFile, SourceLine, SourceMap};

/// Stands for the name of a file that has none.
const UNNAMED: &str = "unnamed";

/// The index of a file, and a line of it counted from one.
type Place = (u32, u32);

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    pub name: String,
    /// Empty if the SPIR-V does not carry the text.
    pub text: String,
}

/// One stage of a pipeline.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shader {
    /// The encoded program, as the pipeline's record holds it.
    pub program: Vec<u32>,
    /// The source line of each instruction. Both lists are empty for a shader with no line information.
    preamble: Vec<Option<Place>>,
    code: Vec<Option<Place>>,
}

/// A shader with the files that its lines name.
#[derive(Serialize, Deserialize)]
pub(crate) struct Compiled(Shader, Vec<File>);

impl Compiled {
    pub fn new(program: &[u32], source: &SourceMap) -> Self {
        let [preamble, code] = [&source.preamble, &source.code]
            .map(|lines| lines.iter().map(|line| line.map(|line| (line.file, line.line))).collect());
        let files = source.files.iter().map(|file| File { name: file.name.clone(), text: file.text.clone() });
        Self(Shader { program: program.into(), preamble, code }, files.collect())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pipeline {
    /// The last debug name that it had.
    pub name: Option<String>,
    /// By the name of the stage, such as `vertex` or `tessellation_control`.
    pub stages: BTreeMap<String, Shader>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shaders {
    /// No two have one name: the second text of a name is `NAME#2`, and so on.
    pub files: Vec<File>,
    /// The pipelines of each device, by `type#N`.
    pub devices: Vec<BTreeMap<String, Pipeline>>,
}

impl Shaders {
    pub(crate) fn add(
        &mut self,
        device: u32,
        pipeline: String,
        name: Option<String>,
        Compiled(mut shader, files): Compiled,
    ) {
        let Ok(program) = Program::unpack(&shader.program) else { return };
        let indices: Vec<u32> = files.into_iter().map(|file| self.index_of(file)).collect();
        for place in shader.preamble.iter_mut().chain(&mut shader.code) {
            *place = place.and_then(|(file, line)| Some((*indices.get(file as usize)?, line)));
        }
        self.devices.resize_with(self.devices.len().max(device as usize + 1), BTreeMap::new);
        let pipeline = self.devices[device as usize].entry(pipeline).or_default();
        pipeline.name = name;
        pipeline.stages.insert(program.stage.name().into(), shader);
    }

    fn index_of(&mut self, File { name, text }: File) -> u32 {
        let base = if name.is_empty() { UNNAMED.into() } else { name };
        let mut name = base.clone();
        for copy in 2.. {
            match self.files.iter().position(|file| file.name == name) {
                Some(index) if self.files[index].text == text => return index as u32,
                Some(_) => name = format!("{base}#{copy}"),
                None => break,
            }
        }
        self.files.push(File { name, text });
        self.files.len() as u32 - 1
    }

    /// `file:line` of the instruction that a field of a pipeline belongs to, such as `vertex.code[7].a`.
    pub fn source_of(&self, device: u32, pipeline: &str, field: &str) -> Option<String> {
        let stages = &self.devices.get(device as usize)?.get(pipeline)?.stages;
        let (path, rest) = field.split_once('[')?;
        let (stage, section) = path.split_once('.').unwrap_or(("compute", path));
        let lines = match section {
            "preamble" => &stages.get(stage)?.preamble,
            "code" => &stages.get(stage)?.code,
            _ => return None,
        };
        let (file, line) = (*lines.get(rest.split_once(']')?.0.parse::<usize>().ok()?)?)?;
        Some(format!("{}:{line}", self.files.get(file as usize)?.name))
    }

    /// The file and the line that a run's `source` names.
    pub fn locate(&self, source: &str) -> Option<(&File, u32)> {
        let (name, line) = source.rsplit_once(':')?;
        self.files.iter().find(|file| file.name == name).zip(line.parse().ok())
    }

    pub fn source_map(&self, shader: &Shader) -> SourceMap {
        let [preamble, code] = [&shader.preamble, &shader.code].map(|places| {
            places.iter().map(|place| place.map(|(file, line)| SourceLine { file, line })).collect()
        });
        let files =
            self.files.iter().map(|file| SourceFile { name: file.name.clone(), text: file.text.clone() });
        SourceMap { files: files.collect(), preamble, code }
    }
}

#[cfg(test)]
mod tests {
    use vkseu_device::isa::Stage;

    use super::*;

    #[test]
    fn two_texts_of_one_name_stay_apart() {
        let program = Program::empty(Stage::Vertex).pack();
        let mut shaders = Shaders::default();
        for (pipeline, text) in [("a", "one"), ("b", "two"), ("c", "one")] {
            let source = SourceMap {
                files: vec![SourceFile { name: "c:/main.vert".into(), text: text.into() }],
                preamble: Vec::new(),
                code: vec![None, Some(SourceLine { file: 0, line: 9 })],
            };
            shaders.add(0, pipeline.into(), None, Compiled::new(program.words(), &source));
        }
        let sources =
            ["a", "b", "c"].map(|pipeline| shaders.source_of(0, pipeline, "vertex.code[1].a").unwrap());
        assert_eq!(sources, ["c:/main.vert:9", "c:/main.vert#2:9", "c:/main.vert:9"]);
        assert_eq!(shaders.locate(&sources[1]).map(|(file, line)| (&*file.text, line)), Some(("two", 9)));
        for field in ["vertex.code[0].a", "vertex.constant[1].value", "fragment.code[1].a", "topology"] {
            assert_eq!(shaders.source_of(0, "a", field), None, "{field}");
        }
    }
}

//! What a campaign needs to sample the shader core, in files beside a device's [trace](crate::trace).
//!
//! The *profile* says how often each command ran each instruction. A sample is therefore first "the Nth
//! time that this instruction ran". One more fault-free run turns that into an invocation and a count of
//! instructions: a device that finds *queries* beside its trace writes their *answers*, and no profile.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use vkseu_device::isa::Program;
use vkseu_device::time::Nanos;

use super::occupancy::CoreModel;
use super::{CommandId, PipelineName};

#[derive(Serialize, Deserialize)]
pub(crate) enum ProfileEntry {
    /// The first entry.
    Model(CoreModel),
    /// The next shader, with its encoded program. Shaders count from zero.
    Shader(PipelineName, Vec<u32>),
    Execution(Execution),
}

/// What one stage of one command ran.
#[derive(Serialize, Deserialize)]
pub(crate) struct Execution {
    pub shader: u32,
    pub command: CommandId,
    /// The start of its dispatch or its subpass.
    pub time: Nanos,
    /// Stretches of the code, each as its length and the times that each of its instructions ran.
    stretches: Vec<(u32, u64)>,
}

impl Execution {
    /// Each instruction that ran, with the times that it did.
    pub fn counts(&self) -> impl Iterator<Item = (u32, u64)> {
        let counts = self.stretches.iter().flat_map(|&(len, count)| std::iter::repeat_n(count, len as usize));
        (0..).zip(counts).filter(|&(_, count)| count != 0)
    }
}

/// Asks which invocation ran instruction `pc` for the `occurrence`th time in a command's stage.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Query {
    pub command: CommandId,
    pub stage: String,
    pub pc: u32,
    pub occurrence: u64,
}

/// The invocation of each query, and the instructions that it had run.
pub(crate) type Answers = BTreeMap<Query, (u64, u64)>;

fn beside(trace: &Path) -> [PathBuf; 3] {
    ["profile", "queries", "answers"].map(|extension| trace.with_extension(extension))
}

fn save(path: &Path, value: &impl Serialize) -> io::Result<()> {
    fs::write(path, postcard::to_stdvec(value).expect("a Vec grows"))
}

pub(crate) fn write_queries(trace: &Path, queries: &[Query]) -> io::Result<()> {
    let [_, path, _] = beside(trace);
    save(&path, &queries)
}

pub(crate) fn read_answers(trace: &Path) -> io::Result<Answers> {
    let [.., path] = beside(trace);
    postcard::from_bytes(&fs::read(path)?).map_err(io::Error::other)
}

/// Gives each entry of the profile beside `trace` to `visit`, if there is a profile.
pub(crate) fn read(trace: &Path, mut visit: impl FnMut(ProfileEntry) -> io::Result<()>) -> io::Result<()> {
    let [path, ..] = beside(trace);
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        bytes => bytes?,
    };
    let mut rest = &bytes[..];
    while !rest.is_empty() {
        let (entry, after) = postcard::take_from_bytes(rest).map_err(io::Error::other)?;
        visit(entry)?;
        rest = after;
    }
    Ok(())
}

/// What a traced device finds out about its shaders.
pub(super) enum Survey {
    Profile(ProfileWriter),
    Locate { queries: BTreeMap<CommandId, Vec<Query>>, answers: Answers, path: PathBuf },
}

impl Survey {
    pub fn beside(trace: &Path, model: CoreModel) -> io::Result<Self> {
        let [profile, asked, path] = beside(trace);
        if !asked.exists() {
            let file = Ok(BufWriter::new(File::create(profile)?));
            let mut writer = ProfileWriter { file, shaders: FxHashMap::default() };
            writer.push(&ProfileEntry::Model(model));
            return Ok(Self::Profile(writer));
        }
        let mut queries = BTreeMap::<_, Vec<_>>::new();
        for query in postcard::from_bytes::<Vec<Query>>(&fs::read(asked)?).map_err(io::Error::other)? {
            queries.entry(query.command).or_default().push(query);
        }
        Ok(Self::Locate { queries, answers: Answers::new(), path })
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Profile(writer) => writer.file?.flush(),
            Self::Locate { answers, path, .. } => save(&path, &answers),
        }
    }
}

pub(super) struct ProfileWriter {
    /// Holds the first error in place of the file.
    file: io::Result<BufWriter<File>>,
    /// By the pipeline's `type#N` and the stage.
    shaders: FxHashMap<(String, &'static str), u32>,
}

impl ProfileWriter {
    /// `counts` has the times that each instruction of `program` ran.
    pub fn add(
        &mut self,
        command: CommandId,
        time: Nanos,
        pipeline: &PipelineName,
        program: &Program,
        counts: &[u64],
    ) {
        let next = self.shaders.len() as u32;
        let shader = *self.shaders.entry((pipeline.object.clone(), program.stage.name())).or_insert(next);
        if shader == next {
            self.push(&ProfileEntry::Shader(pipeline.clone(), program.pack().words().into()));
        }
        let stretches = counts.chunk_by(PartialEq::eq).map(|same| (same.len() as u32, same[0])).collect();
        self.push(&ProfileEntry::Execution(Execution { shader, command, time, stretches }));
    }

    fn push(&mut self, entry: &ProfileEntry) {
        if let Ok(file) = &mut self.file
            && let Err(error) = file.write_all(&postcard::to_stdvec(entry).expect("a Vec grows"))
        {
            self.file = Err(error);
        }
    }
}

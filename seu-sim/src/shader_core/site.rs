//! Where a strike in the shader core falls.

use std::fmt;

use serde::{Deserialize, Serialize};
use vkseu_device::shader::CoreWord;

/// The two memories of the shader core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Store {
    Registers,
    Shared,
}

impl Store {
    pub const ALL: [Self; 2] = [Self::Registers, Self::Shared];

    /// As a target, a stratum and the type of a run.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Registers => "registers",
            Self::Shared => "shared",
        }
    }

    pub fn word(self, index: u32) -> Word {
        match self {
            Self::Registers => Word::Register(index),
            Self::Shared => Word::SharedWord(index),
        }
    }
}

/// 32 bits of an invocation's registers, or of its workgroup's shared memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Word {
    Register(u32),
    SharedWord(u32),
}

impl Word {
    pub fn store(self) -> Store {
        match self {
            Self::Register(_) => Store::Registers,
            Self::SharedWord(_) => Store::Shared,
        }
    }

    pub fn index(self) -> u32 {
        let (Self::Register(index) | Self::SharedWord(index)) = self;
        index
    }

    /// Its key in a configuration, a log and a run.
    pub fn key(self) -> &'static str {
        match self {
            Self::Register(_) => "register",
            Self::SharedWord(_) => "shared_word",
        }
    }

    /// Its path as a field of a pipeline, such as `fragment.register[3]`.
    pub fn field(self, stage: &str) -> String {
        format!("{stage}.{}[{}]", self.key(), self.index())
    }
}

impl From<Word> for CoreWord {
    fn from(word: Word) -> Self {
        match word {
            Word::Register(index) => Self::Register(index),
            Word::SharedWord(index) => Self::Shared(index),
        }
    }
}

/// A draw or a dispatch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CommandId {
    pub submit: u64,
    /// Counts the submit's draws and dispatches from zero.
    pub command: u64,
}

/// A word at a moment of an invocation. It is the same at any thread count and wave size, and in both tiers.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShaderSite {
    #[serde(flatten)]
    pub command: CommandId,
    pub stage: String,
    /// Counts the stage's invocations in the command from zero.
    pub invocation: u64,
    /// How many instructions the invocation has run.
    pub instruction: u64,
    #[serde(flatten)]
    pub word: Word,
}

/// The moment, without the word.
impl fmt::Display for ShaderSite {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { command: CommandId { submit, command }, invocation, instruction, .. } = self;
        write!(
            formatter,
            "submit {submit}, command {command}, invocation {invocation}, instruction {instruction}"
        )
    }
}

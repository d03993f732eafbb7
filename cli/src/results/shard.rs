//! The parts into which a campaign's runs are split.

use std::path::Path;
use std::str::FromStr;
use std::{fs, io};

const MAX_SHARDS: u64 = 100_000;

/// The runs whose numbers leave `index` when divided by `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shard {
    pub index: u64,
    pub count: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    pub fn runs(self, total: u64) -> impl Iterator<Item = u64> {
        (self.index..total).step_by(self.count as usize)
    }

    pub fn has(self, run: u64) -> bool {
        run % self.count == self.index
    }

    pub fn file_name(self) -> String {
        if self == Self::WHOLE {
            "runs.jsonl".into()
        } else {
            format!("runs-{}-of-{}.jsonl", self.index, self.count)
        }
    }

    /// The shards that have a file in `folder`.
    pub fn all_in(folder: &Path) -> io::Result<Vec<Self>> {
        let from_name = |name: &str| match name.strip_prefix("runs")?.strip_suffix(".jsonl")? {
            "" => Some(Self::WHOLE),
            part => part.strip_prefix('-')?.replace("-of-", "/").parse().ok(),
        };
        let names = fs::read_dir(folder)?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        let mut shards: Vec<Self> = names.filter_map(|name| from_name(&name)).collect();
        shards.sort();
        Ok(shards)
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts =
            text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
        match parts.ok_or("expected I/N, such as 0/4")? {
            (_, count) if count > MAX_SHARDS => {
                Err(format!("{count} shards are past the limit of {MAX_SHARDS}"))
            }
            (index, count) if index >= count => Err("shards count from 0, so I must be less than N".into()),
            (index, count) => Ok(Self { index, count }),
        }
    }
}

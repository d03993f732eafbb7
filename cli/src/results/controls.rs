//! A shard's file of self-checks. It has a line per control run, and one for each struck run that
//! showed a difference which its strike cannot have caused.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::json::{self, FORMAT, MAX_TEXT};
use super::shard::Shard;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SelfCheck {
    format: u32,
    /// The run that the check went with.
    pub run: u64,
    /// Whether the application ran with no upset.
    pub control: bool,
    /// What differed, if anything did.
    pub failure: Option<String>,
}

impl SelfCheck {
    pub fn new(run: u64, control: bool, failure: Option<String>) -> Self {
        Self { format: FORMAT, run, control, failure }
    }
}

/// The self-checks of one or more shards.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Controls {
    /// A resumed campaign may repeat a control, which counts once.
    made: BTreeSet<u64>,
    failures: BTreeMap<u64, String>,
}

impl Controls {
    /// Adds the checks of `shard`, and gives the length of its file's whole lines.
    pub fn read(&mut self, folder: &Path, shard: Shard) -> Result<u64> {
        let path = path(folder, shard);
        let mut read = || -> Result<u64> {
            let mut file = match File::open(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(0),
                file => BufReader::new(file?),
            };
            let (mut line, mut whole) = (Vec::new(), 0);
            loop {
                line.clear();
                let len = file.by_ref().take(MAX_TEXT).read_until(b'\n', &mut line)? as u64;
                if !line.ends_with(b"\n") && len < MAX_TEXT {
                    return Ok(whole);
                }
                self.add(json::parse(&line, |check: &SelfCheck| Some(check.format))?);
                whole += len;
            }
        };
        read().with_context(|| format!("cannot read {}", path.display()))
    }

    pub(super) fn add(&mut self, SelfCheck { run, control, failure, .. }: SelfCheck) {
        self.made.extend(control.then_some(run));
        self.failures.extend(failure.map(|failure| (run, failure)));
    }

    /// How many control runs were made.
    pub fn runs(&self) -> u64 {
        self.made.len() as u64
    }

    /// How many checks failed.
    pub fn failed(&self) -> u64 {
        self.failures.len() as u64
    }

    /// The first failure, with what it means for the user.
    pub fn failure(&self) -> Option<String> {
        let (_, first) = self.failures.first_key_value()?;
        let others = match self.failed() - 1 {
            0 => String::new(),
            1 => ", and 1 more check failed".into(),
            more => format!(", and {more} more checks failed"),
        };
        Some(format!(
            "{first}{others}. The application does not repeat itself, so its differences cannot be put down \
             to strikes. Use --mode capture, with another --out"
        ))
    }
}

fn path(folder: &Path, shard: Shard) -> PathBuf {
    folder.join(shard.file_name().replacen("runs", "controls", 1))
}

/// A shard's file, which is made when it gets its first line.
pub(super) struct ControlsFile {
    path: PathBuf,
    /// The length of its whole lines.
    len: u64,
    pub controls: Controls,
}

impl ControlsFile {
    pub fn open(folder: &Path, shard: Shard) -> Result<Self> {
        let mut controls = Controls::default();
        Ok(Self { len: controls.read(folder, shard)?, path: path(folder, shard), controls })
    }

    pub fn append(&mut self, check: SelfCheck) -> Result<()> {
        let line = serde_json::to_string(&check)? + "\n";
        let written = File::options().create(true).append(true).open(&self.path).and_then(|mut file| {
            file.set_len(self.len)?;
            file.write_all(line.as_bytes())
        });
        self.controls.add(check);
        written.with_context(|| format!("cannot write {}; the same command resumes", self.path.display()))?;
        self.len += line.len() as u64;
        Ok(())
    }
}

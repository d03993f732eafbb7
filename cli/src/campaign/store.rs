//! A campaign's folder: its manifest, and a file of results for each shard.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use vkseu_sim::Nanos;

use super::options::{MAX_RUNS, Settings};
use super::record::Record;

/// The version of every file in the folder.
pub const FORMAT: u32 = 1;
pub const MANIFEST: &str = "campaign.json";
const MAX_SHARDS: u64 = 100_000;
/// No manifest or line that vkseu writes comes near this.
const MAX_TEXT: u64 = 16 << 20;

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

/// What the fault-free run did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reference {
    /// A hash of its output and of the device's work.
    pub digest: String,
    pub devices: u32,
    /// The longest that any device ran.
    pub duration_ns: Nanos,
    pub frames: u64,
    pub refreshed_bytes: u64,
    pub refresh_ns: Nanos,
    pub space_bit_ns: u128,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    /// Where the application runs. Shards may differ in it.
    pub directory: PathBuf,
    /// Over all shards.
    pub runs: u64,
    pub settings: Settings,
    pub reference: Reference,
}

impl Manifest {
    pub fn load(folder: &Path) -> Result<Self> {
        let manifest: Option<Self> = load_json(&folder.join(MANIFEST))?;
        let manifest = manifest.with_context(|| format!("{} holds no campaign", folder.display()))?;
        ensure!(manifest.runs <= MAX_RUNS, "{} has more runs than the limit of {MAX_RUNS}", folder.display());
        Ok(manifest)
    }

    /// What sets two campaigns apart, if anything does.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let same_run = (self.runs, &self.reference) == (other.runs, &other.reference);
        let run = || (!same_run).then(|| "what the fault-free run does".into());
        difference(&self.settings, &other.settings).or_else(run)
    }

    /// Makes `folder` this campaign's, unless it is another's.
    pub fn claim(&self, folder: &Path) -> Result<()> {
        create_json(&folder.join(MANIFEST), self)?;
        refuse(folder, self.difference(&Self::load(folder)?))
    }
}

/// The keys in which two values differ, if any.
pub fn difference<T: Serialize>(one: &T, other: &T) -> Option<String> {
    let [one, other] = [one, other].map(|value| serde_json::to_value(value).unwrap_or_default());
    let keys = one.as_object()?.iter().filter(|(key, value)| other[key] != **value);
    Some(keys.map(|(key, _)| key.as_str()).collect::<Vec<_>>().join(", ")).filter(|keys| !keys.is_empty())
}

/// Fails if there is a `difference` from the campaign in `folder`.
pub fn refuse(folder: &Path, difference: Option<String>) -> Result<()> {
    let Some(difference) = difference else { return Ok(()) };
    bail!(
        "{} holds a different campaign (it differs in {difference}); choose another --out",
        folder.display()
    )
}

/// The manifest `name` in `folder`, or nothing if the folder is free to take one.
pub fn occupant<T: DeserializeOwned>(folder: &Path, name: &str) -> Result<Option<T>> {
    // Another shard may be starting in the same folder. It writes its manifest first, so look last.
    let has_results = Shard::all_in(folder).is_ok_and(|shards| !shards.is_empty());
    let others = [MANIFEST, crate::sweep::MANIFEST].into_iter().chain(crate::report::FILES);
    let taken = has_results || others.into_iter().any(|file| folder.join(file).exists());
    let manifest = load_json(&folder.join(name))?;
    ensure!(manifest.is_some() || !taken, "{} holds other results; choose another --out", folder.display());
    Ok(manifest)
}

/// Parses a document or a line, minding its version first.
fn parse<T: DeserializeOwned>(text: &[u8], format_of: impl Fn(&T) -> Option<u32>) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let parsed = serde_json::from_slice(text);
    let known = parsed.as_ref().ok().and_then(format_of);
    match known.or_else(|| serde_json::from_slice(text).ok().map(|file: Versioned| file.format)) {
        Some(format) if format != FORMAT => bail!("it has format {format}, and this vkseu reads {FORMAT}"),
        _ => Ok(parsed?),
    }
}

/// The contents of a versioned JSON file, if there is one.
pub fn load_json<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let mut text = Vec::new();
    let loaded = match File::open(path).and_then(|file| file.take(MAX_TEXT).read_to_end(&mut text)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(error) => Err(error.into()),
        Ok(_) => parse(&text, |_| None),
    };
    loaded.map(Some).with_context(|| format!("cannot read {}", path.display()))
}

/// Writes a JSON file whole or not at all, unless it exists.
pub fn create_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let create = || -> io::Result<()> {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        let shared = std::os::unix::fs::PermissionsExt::from_mode(0o666);
        let mut file = tempfile::Builder::new().permissions(shared).tempfile_in(folder)?;
        file.write_all((serde_json::to_string_pretty(value)? + "\n").as_bytes())?;
        file.as_file().sync_all()?;
        file.persist_noclobber(path)
            .map(drop)
            .or_else(|error| if path.exists() { Ok(()) } else { Err(error.error) })
    };
    if path.exists() { Ok(()) } else { create().with_context(|| format!("cannot write {}", path.display())) }
}

/// Gives each record of a shard's file to `visit`, and marks it in `seen`, which has a place for
/// each run. It returns the length of the whole lines: a killed campaign may leave part of one more.
pub fn read_results(
    folder: &Path,
    shard: Shard,
    seen: &mut [bool],
    mut visit: impl FnMut(Record),
) -> Result<u64> {
    let path = folder.join(shard.file_name());
    let mut file =
        BufReader::new(File::open(&path).with_context(|| format!("cannot read {}", path.display()))?);
    let (mut line, mut whole) = (Vec::new(), 0);
    for number in 1_u64.. {
        let mut next = || -> Result<bool> {
            line.clear();
            let len = file.by_ref().take(MAX_TEXT).read_until(b'\n', &mut line)? as u64;
            ensure!(len < MAX_TEXT, "it is longer than the limit of {} MiB", MAX_TEXT >> 20);
            if !line.ends_with(b"\n") {
                return Ok(false);
            }
            whole += len;
            let record = parse(&line, |record: &Record| Some(record.format))?;
            let place = seen.get_mut(record.run as usize).filter(|_| record.run % shard.count == shard.index);
            let place = place.with_context(|| format!("run {} does not belong in this file", record.run))?;
            ensure!(!std::mem::replace(place, true), "run {} is repeated", record.run);
            visit(record);
            Ok(true)
        };
        if !next().with_context(|| format!("{}, line {number}", path.display()))? {
            break;
        }
    }
    Ok(whole)
}

/// A shard's file, open for more results.
pub struct Results {
    path: PathBuf,
    file: File,
    pending: Vec<u8>,
    /// Whether the file had each run when it was opened.
    pub done: Vec<bool>,
}

impl Results {
    pub fn open(folder: &Path, shard: Shard, runs: u64) -> Result<Self> {
        let other =
            Shard::all_in(folder)?.into_iter().map(|other| other.count).find(|&count| count != shard.count);
        refuse(folder, other.map(|count| format!("the number of shards, which is {count} there")))?;
        let path = folder.join(shard.file_name());
        let file = File::options().create(true).append(true).open(&path);
        let file = file.with_context(|| format!("cannot write {}", path.display()))?;
        let busy = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        ensure!(!busy, "another vkseu is writing {}", path.display());
        let mut done = vec![false; runs as usize];
        file.set_len(read_results(folder, shard, &mut done, drop)?)?;
        Ok(Self { path, file, pending: Vec::new(), done })
    }

    /// A record that took a run is written at once.
    pub fn append(&mut self, record: &Record) -> Result<()> {
        serde_json::to_writer(&mut self.pending, record)?;
        self.pending.push(b'\n');
        if record.pruned && self.pending.len() < 64 << 10 { Ok(()) } else { self.flush(|_| Ok(())) }
    }

    pub fn close(mut self) -> Result<()> {
        self.flush(File::sync_all)
    }

    fn flush(&mut self, then: fn(&File) -> io::Result<()>) -> Result<()> {
        let written = self.file.write_all(&std::mem::take(&mut self.pending)).and_then(|()| then(&self.file));
        written.with_context(|| format!("cannot write {}; the same command resumes", self.path.display()))
    }
}

//! A shard's file, which has a line for each run.

use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::controls::{Controls, ControlsFile, SelfCheck};
use super::folder::refuse;
use super::json::{self, MAX_TEXT};
use super::record::Record;
use super::shard::Shard;

/// The records of pruned runs cost nothing to make again, so they wait for this many bytes.
const BATCH_BYTES: usize = 64 << 10;

/// Gives each record of a shard's file to `visit`, and marks it in `seen`, which has a place for
/// each run. It returns the length of the whole lines: a killed campaign may leave part of one more.
pub fn read_runs(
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
            let record = json::parse(&line, |record: &Record| Some(record.format))?;
            let place = seen.get_mut(record.run as usize).filter(|_| shard.has(record.run));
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
pub struct RunsFile {
    path: PathBuf,
    file: File,
    pending: Vec<u8>,
    checks: ControlsFile,
    /// Whether the file had each run when it was opened.
    pub done: Vec<bool>,
}

impl RunsFile {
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
        file.set_len(read_runs(folder, shard, &mut done, drop)?)?;
        Ok(Self { path, file, pending: Vec::new(), checks: ControlsFile::open(folder, shard)?, done })
    }

    /// Writes a self-check to the shard's file of controls.
    pub fn note(&mut self, check: SelfCheck) -> Result<()> {
        self.checks.append(check)
    }

    /// The shard's self-checks so far, with those made before it was resumed.
    pub fn controls(&self) -> &Controls {
        &self.checks.controls
    }

    /// A record that took a run is written at once.
    pub fn append(&mut self, record: &Record) -> Result<()> {
        serde_json::to_writer(&mut self.pending, record)?;
        self.pending.push(b'\n');
        if record.pruned && self.pending.len() < BATCH_BYTES { Ok(()) } else { self.flush(|_| Ok(())) }
    }

    pub fn close(mut self) -> Result<()> {
        self.flush(File::sync_all)
    }

    fn flush(&mut self, then: fn(&File) -> io::Result<()>) -> Result<()> {
        let written = self.file.write_all(&std::mem::take(&mut self.pending)).and_then(|()| then(&self.file));
        written.with_context(|| format!("cannot write {}; the same command resumes", self.path.display()))
    }
}

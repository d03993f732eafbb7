//! Hashes of what a run printed and wrote.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result};
use regex_lite::Regex;
use xxhash_rust::xxh3::Xxh3Default;

use super::isolation::Sandbox;
use crate::files::hash_file;

/// Longer lines are taken in pieces.
const LONGEST_LINE: u64 = 1 << 20;

/// The lines of standard output that are left out of comparisons.
pub struct Ignore(Vec<Regex>);

impl Ignore {
    pub fn new(patterns: &[String]) -> Result<Self> {
        let compile = |pattern: &String| {
            Regex::new(pattern).with_context(|| format!("bad --ignore pattern `{pattern}`"))
        };
        patterns.iter().map(compile).collect::<Result<_>>().map(Self)
    }

    fn matches(&self, line: &[u8]) -> bool {
        self.0
            .iter()
            .any(|pattern| pattern.is_match(String::from_utf8_lossy(line).trim_end_matches(['\r', '\n'])))
    }

    /// The other lines in the first `len` bytes of `stream`, with paths under the sandbox's `root` as the user knows them.
    pub(super) fn lines<'a>(
        &'a self,
        stream: &Path,
        len: u64,
        root: &'a Path,
    ) -> io::Result<impl Iterator<Item = io::Result<Vec<u8>>> + use<'a>> {
        let mut file = BufReader::new(File::open(stream)?.take(len));
        let lines = std::iter::from_fn(move || {
            let mut line = Vec::new();
            let read = file.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line);
            read.map(|len| (len != 0).then(|| without(&line, root.as_os_str().as_bytes()))).transpose()
        });
        Ok(lines.filter(|line| !line.as_ref().is_ok_and(|line| self.matches(line))))
    }
}

fn without(mut text: &[u8], part: &[u8]) -> Vec<u8> {
    let mut kept = Vec::with_capacity(text.len());
    while let Some(at) = text.windows(part.len()).position(|window| window[0] == part[0] && window == part) {
        kept.extend_from_slice(&text[..at]);
        text = &text[at + part.len()..];
    }
    kept.extend_from_slice(text);
    kept
}

#[derive(Clone, PartialEq, Eq)]
pub struct Output {
    /// Absent if nothing was printed.
    pub stdout: Option<u64>,
    /// The named files, and those within named folders, that the run left.
    pub files: BTreeMap<PathBuf, u64>,
}

impl Output {
    pub(super) fn read(stdout: &Path, sandbox: &Sandbox, ignore: &Ignore) -> Result<Self> {
        let mut printed: Option<Xxh3Default> = None;
        for line in ignore.lines(stdout, u64::MAX, sandbox.root())? {
            printed.get_or_insert_default().update(&line?);
        }
        let (mut files, mut names) = (BTreeMap::new(), sandbox.outputs().to_vec());
        while let Some(name) = names.pop() {
            let path = sandbox.locate(&name);
            if path.is_dir() && !sandbox.is_link(&name) {
                names.extend(fs::read_dir(path)?.flatten().map(|entry| name.join(entry.file_name())));
            } else if path.is_file() {
                files.insert(name, hash_file(&path)?);
            }
        }
        Ok(Self { stdout: printed.map(|hash| hash.digest()), files })
    }

    /// Where a copy of the output file `name` is kept in `folder`.
    pub fn kept(folder: &Path, name: &Path) -> PathBuf {
        let parts = name.components().filter(|part| matches!(part, Component::Normal(_)));
        folder.join("files").join(parts.collect::<PathBuf>())
    }
}

/// Up to the last `len` bytes of a file, or nothing if it cannot be read.
pub(super) fn tail(path: &Path, len: u64) -> String {
    let mut bytes = Vec::new();
    let _ = File::open(path).and_then(|mut file| {
        file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(len)))?;
        file.take(len).read_to_end(&mut bytes)
    });
    String::from_utf8_lossy(&bytes).into_owned()
}

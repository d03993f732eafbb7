//! What was seen of a run, and how it differs from what was seen of another.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use xxhash_rust::xxh3::Xxh3Default;

use super::events::Events;
use super::output::Output;
use super::process::End;

pub struct Observation {
    pub end: End,
    pub events: Events,
    pub output: Output,
}

impl Observation {
    /// The output files that differ between two runs, or that only one wrote.
    pub fn changed_files<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a PathBuf> {
        changed(&self.output.files, &other.output.files, u64::eq)
    }

    /// Likewise the frames, as (device, number).
    pub fn changed_frames<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (u32, u64)> {
        changed(&self.events.frames, &other.events.frames, |a, b| a.1 == b.1).copied()
    }

    /// A hash of all that is compared.
    pub fn digest(&self) -> String {
        let mut hash = Xxh3Default::new();
        hash.update(&self.output.stdout.unwrap_or(0).to_le_bytes());
        for (name, contents) in &self.output.files {
            hash.update(name.as_os_str().as_bytes());
            hash.update(&contents.to_le_bytes());
        }
        self.events.frames.values().for_each(|(_, frame)| hash.update(frame.hash.as_bytes()));
        format!("{:016x}", hash.digest())
    }
}

fn changed<'a, K: Ord, V>(
    one: &'a BTreeMap<K, V>,
    other: &'a BTreeMap<K, V>,
    same: fn(&V, &V) -> bool,
) -> impl Iterator<Item = &'a K> {
    let keys: BTreeSet<&K> = one.keys().chain(other.keys()).collect();
    keys.into_iter().filter(move |key| !one.get(key).zip(other.get(key)).is_some_and(|(a, b)| same(a, b)))
}

//! Finds where two traces first differ, and says it in the user's terms.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::io;
use std::path::Path;

use rustc_hash::FxBuildHasher;
use vkseu_device::time::Nanos;

use super::{Bytes, Step, read};

/// What each of two devices does at the first step in which they differ, and when. Debug names do not
/// count as a difference.
pub fn first_difference(traces: [&Path; 2]) -> io::Result<Option<[(Nanos, String); 2]>> {
    let (one, other) = (hashes(traces[0])?, hashes(traces[1])?);
    let Some(index) = one.iter().zip(&other).position(|(one, other)| one != other) else { return Ok(None) };
    Ok(Some([describe(traces[0], index)?, describe(traces[1], index)?]))
}

fn counts(step: &Step) -> bool {
    !matches!(step, Step::Named { .. })
}

fn hashes(trace: &Path) -> io::Result<Vec<u64>> {
    let mut hashes = Vec::new();
    let hash = |now, step: &Step| FxBuildHasher.hash_one(postcard::to_stdvec(&(now, step)).ok());
    read(trace, |now, step| hashes.extend(counts(&step).then(|| hash(now, &step))))?;
    Ok(hashes)
}

struct Object {
    label: String,
    bytes: Bytes,
    name: String,
}

/// The objects that exist, by address.
#[derive(Default)]
struct Objects(BTreeMap<u32, Object>);

impl Objects {
    fn at(&self, address: u32) -> Option<&Object> {
        let (_, object) = self.0.range(..=address).next_back()?;
        object.bytes.addresses().contains(&address.into()).then_some(object)
    }

    fn title(&self, address: u32) -> String {
        match self.at(address) {
            Some(Object { label, name, .. }) if name.is_empty() => label.clone(),
            Some(Object { label, name, .. }) => format!("{label} (`{}`)", name.escape_debug()),
            None => "the SEU-safe region".into(),
        }
    }

    fn part(&self, Bytes { start, len }: Bytes) -> String {
        match self.at(start).filter(|object| object.bytes != Bytes { start, len }) {
            Some(object) => {
                format!("{len} bytes at offset {} of {}", start - object.bytes.start, self.title(start))
            }
            None => self.title(start),
        }
    }

    /// Nothing for a step that only prepares the next.
    fn say(&self, now: Nanos, step: &Step) -> Option<String> {
        Some(match *step {
            Step::Layout(_) | Step::Named { .. } => return None,
            Step::Created { ref object, bytes, .. } => {
                format!("{object} is created, with {} bytes at {:#x}", bytes.len, bytes.start)
            }
            Step::Destroyed { object } => format!("{} is destroyed", self.title(object)),
            Step::Mapped { object, mapped } => {
                format!("{} is {}", self.title(object), if mapped { "mapped" } else { "unmapped" })
            }
            Step::Read(bytes) => format!("a command reads {}", self.part(bytes)),
            Step::Written(bytes) => format!("a command or an update writes {}", self.part(bytes)),
            Step::Refreshed(bytes) => format!("a refresh covers {}", self.part(bytes)),
            Step::HostTurn => "a submit begins or ends".into(),
            Step::Worked { since } => format!("a dispatch or a subpass ends after {} ns", now - since),
            Step::End => "the device is closed".into(),
        })
    }
}

fn describe(trace: &Path, index: usize) -> io::Result<(Nanos, String)> {
    let (mut objects, mut passed, mut found) = (Objects::default(), 0, None);
    read(trace, |now, step| {
        if passed >= index && found.is_none() {
            found = objects.say(now, &step).map(|text| (now, text));
        }
        passed += usize::from(counts(&step));
        if let Step::Created { object: label, bytes, .. } = step {
            objects.0.insert(bytes.start, Object { label, bytes, name: String::new() });
        } else if let Step::Named { object, name } = step {
            objects.0.entry(object).and_modify(|object| object.name = name);
        } else if let Step::Destroyed { object } = step {
            objects.0.remove(&object);
        }
    })?;
    Ok(found.unwrap_or_default())
}

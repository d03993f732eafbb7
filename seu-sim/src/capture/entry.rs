//! The entries of one device's stream, in `postcard`'s encoding.
//!
//! Users keep captures. New variants go at the end, and existing ones never change.

use serde::{Deserialize, Serialize, Serializer};
use vkseu_device::memory::{Address, Memory, Run};

use super::file::Error;

#[derive(Serialize, Deserialize)]
pub(super) enum Entry<'a> {
    /// The first entry. The application's refresh lists hold only objects of the `exposed` types.
    Device {
        #[serde(borrow)]
        exposed: Vec<&'a str>,
    },
    /// An encoded call that cannot start any work.
    Call(#[serde(serialize_with = "as_bytes")] &'a [u8]),
    /// Bytes of mapped memory that the host has changed.
    HostWrites(#[serde(borrow)] Vec<HostWrite<'a>>),
    /// An encoded call that lets the device work, and what came of it in the recorded run.
    Work(#[serde(serialize_with = "as_bytes")] &'a [u8], Outcome),
    /// The device was lost for this reason, and the recording ends.
    Lost(&'a str),
}

/// The entries of an unpacked chunk.
pub(super) fn entries(mut chunk: &[u8]) -> impl Iterator<Item = Result<Entry<'_>, Error>> {
    std::iter::from_fn(move || {
        let taken = (!chunk.is_empty()).then(|| postcard::take_from_bytes(std::mem::take(&mut chunk)))?;
        let taken = taken.map_err(|error| Error::Damaged(format!("an entry cannot be read ({error})")));
        Some(taken.map(|(entry, rest)| {
            chunk = rest;
            entry
        }))
    })
}

/// What a call did, which playing it with no strike must do again.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Outcome {
    /// The XXH3 hash of each presented frame.
    pub frames: Vec<u64>,
    /// The start and length of each range of mapped memory whose contents the device changed.
    pub changed: Vec<(u32, u32)>,
    /// The XXH3 hash of those ranges. It is absent if they may hold timestamps.
    pub hash: Option<u64>,
}

/// Neighbouring bytes, of which the host has changed some.
#[derive(Serialize, Deserialize)]
pub(super) struct HostWrite<'a> {
    pub start: u32,
    /// One bit per byte, from the lowest, which is set if the byte changed.
    #[serde(serialize_with = "as_bytes")]
    pub mask: &'a [u8],
    /// Zero where a byte did not change.
    #[serde(serialize_with = "as_bytes")]
    pub bytes: &'a [u8],
}

fn as_bytes<S: Serializer>(bytes: &&[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

impl HostWrite<'_> {
    pub fn run(&self) -> Run {
        Run::new(Address(self.start), self.bytes.len() as u32)
    }

    /// Whether it has a bit per byte, and lies within application memory.
    pub fn is_valid(&self, memory: &Memory) -> bool {
        let len = self.bytes.len();
        self.mask.len() == len.div_ceil(8)
            && memory.mapped(Address(self.start), len as u64).len() as usize == len
    }

    /// Writes the changed bytes that fall within `target`, which lies at the address `at`.
    pub fn apply(&self, at: u64, target: &mut [u8]) {
        let start = u64::from(self.start);
        let (first, end) = (at.max(start), (at + target.len() as u64).min(self.run().end()));
        for address in first..end {
            let index = (address - start) as usize;
            if self.mask[index / 8] >> (index % 8) & 1 != 0 {
                target[(address - at) as usize] = self.bytes[index];
            }
        }
    }
}

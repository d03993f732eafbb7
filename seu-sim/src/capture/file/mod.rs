//! A capture's file: a header, then compressed chunks from any number of devices and processes.
//!
//! A writer locks the file, puts its chunk at the header's `length`, and then moves `length` on. So
//! a writer that is killed leaves nothing before `length` unfinished, and a file that is shorter
//! than `length` was truncated later.

mod reader;
mod writer;

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

pub use reader::Capture;
use serde::{Deserialize, Serialize};
use vkseu_device::capture::Malformed;
pub(super) use writer::Writer;
pub use writer::{create, progress};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// The version of the format.
pub const FORMAT: u32 = 1;

const MAGIC: &[u8; 8] = b"vkseucap";
const HEADER_BYTES: usize = 48;
const CHUNK_HEADER_BYTES: usize = 20;
/// The most bytes that a chunk may unpack to, which also bounds one entry.
pub(super) const MAX_CHUNK_BYTES: usize = 256 << 20;
const MAX_DEVICES: u32 = 1 << 16;
/// Stands for the device in the first chunk, which holds the [`Description`].
const DESCRIPTION: u32 = u32::MAX;
/// A chunk is compressed with this many of its device's preceding bytes as LZ4's dictionary.
const DICTIONARY_BYTES: usize = 64 << 10;

/// Why a capture cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is not a vkseu capture")]
    NotACapture,
    #[error("it has format {0}, and this vkseu reads format {FORMAT}; use a newer release")]
    Newer(u32),
    #[error("it is truncated: {found} of its {expected} bytes are there")]
    Truncated { found: u64, expected: u64 },
    #[error("it is damaged: {0}")]
    Damaged(String),
    /// The file is sound, and cannot give the answer that is asked of it.
    #[error("{0}")]
    Unusable(String),
    #[error("interrupted")]
    Interrupted,
}

impl From<Malformed> for Error {
    fn from(Malformed(cause): Malformed) -> Self {
        Self::Damaged(cause)
    }
}

/// Where a capture came from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Description {
    pub vkseu_version: String,
    /// The application and its arguments.
    pub command: Vec<String>,
    /// A hash of the executable, and of the files that the arguments name.
    pub program: String,
}

/// What the header says of a recording, which may still be under way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub devices: u32,
    /// The bytes of the file that hold whole chunks.
    pub length: u64,
    /// The most frames that any device has recorded.
    pub frames: u64,
    /// Whether a device has recorded all the frames that were asked for.
    pub is_full: bool,
    /// Whether a device stopped recording because it could not write.
    pub has_failed: bool,
    /// Whether a device was lost.
    pub is_lost: bool,
}

fn number<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[at + index])
}

impl Progress {
    /// Whether the application need not run any longer.
    pub fn is_over(&self) -> bool {
        self.is_full || self.has_failed || self.is_lost
    }

    fn write(&self, file: &File) -> io::Result<()> {
        let flags = u64::from(self.is_full) | u64::from(self.has_failed) << 1 | u64::from(self.is_lost) << 2;
        let mut header = MAGIC.to_vec();
        header.extend([FORMAT, self.devices].into_iter().flat_map(u32::to_le_bytes));
        header.extend([self.length, self.frames, flags].into_iter().flat_map(u64::to_le_bytes));
        header.extend(xxh3_64(&header).to_le_bytes());
        file.write_all_at(&header, 0)
    }

    fn read(file: &File) -> Result<Self, Error> {
        let mut header = [0; HEADER_BYTES];
        let found = file.read_at(&mut header, 0)?;
        if found == 0 || !header.starts_with(&MAGIC[..found.min(MAGIC.len())]) {
            return Err(Error::NotACapture);
        }
        let [format, devices] = [8, 12].map(|at| u32::from_le_bytes(number(&header, at)));
        let [length, frames, flags, checksum] =
            [16, 24, 32, 40].map(|at| u64::from_le_bytes(number(&header, at)));
        if format > FORMAT {
            return Err(Error::Newer(format));
        }
        if found < HEADER_BYTES {
            return Err(Error::Truncated { found: found as u64, expected: length.max(HEADER_BYTES as u64) });
        }
        if checksum != xxh3_64(&header[..40]) || format == 0 || devices > MAX_DEVICES {
            return Err(Error::Damaged("its header fails its check".into()));
        }
        Ok(Self {
            devices,
            length,
            frames,
            is_full: flags & 1 != 0,
            has_failed: flags & 2 != 0,
            is_lost: flags & 4 != 0,
        })
    }
}

/// What precedes a chunk's bytes.
#[derive(Clone, Copy)]
struct ChunkHeader {
    device: u32,
    packed_bytes: u32,
    unpacked_bytes: u32,
}

impl ChunkHeader {
    /// With a checksum that also covers the chunk's place in the file.
    fn encode(self, offset: u64, packed: &[u8]) -> [u8; CHUNK_HEADER_BYTES] {
        let mut bytes = [0; CHUNK_HEADER_BYTES];
        bytes[..12].copy_from_slice(
            [self.device, self.packed_bytes, self.unpacked_bytes].map(u32::to_le_bytes).as_flattened(),
        );
        let mut checksum = Xxh3::new();
        [&offset.to_le_bytes(), &bytes[..12], packed]
            .into_iter()
            .for_each(|part: &[u8]| checksum.update(part));
        bytes[12..].copy_from_slice(&checksum.digest().to_le_bytes());
        bytes
    }

    fn decode(bytes: &[u8; CHUNK_HEADER_BYTES]) -> Self {
        let [device, packed_bytes, unpacked_bytes] =
            [0, 4, 8].map(|at| u32::from_le_bytes(number(bytes, at)));
        Self { device, packed_bytes, unpacked_bytes }
    }
}

/// Moves a device's dictionary on past a chunk.
fn extend_dictionary(dictionary: &mut Vec<u8>, unpacked: &[u8]) {
    dictionary.extend_from_slice(&unpacked[unpacked.len().saturating_sub(DICTIONARY_BYTES)..]);
    dictionary.drain(..dictionary.len().saturating_sub(DICTIONARY_BYTES));
}

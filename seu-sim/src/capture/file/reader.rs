//! Opening a capture, which may be damaged or hostile, and reading each device's chunks.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use xxhash_rust::xxh3::Xxh3;

use super::{
    CHUNK_HEADER_BYTES, ChunkHeader, DESCRIPTION, Description, Error, HEADER_BYTES, MAX_CHUNK_BYTES,
    Progress, extend_dictionary,
};

/// LZ4 cannot pack more bytes than this into one.
const MAX_RATIO: u64 = 256;

/// A capture whose checksums are right.
pub struct Capture {
    file: File,
    description: Description,
    progress: Progress,
    /// Where each device's chunks start.
    offsets: Vec<Vec<u64>>,
    digest: u64,
}

impl Capture {
    /// Opens a capture and checks all of it.
    pub fn open(path: &Path) -> Result<Self, Error> {
        // Opening a pipe would wait for a writer.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file").into());
        }
        let file = File::open(path)?;
        let (progress, found) = (Progress::read(&file)?, file.metadata()?.len());
        if found < progress.length {
            return Err(Error::Truncated { found, expected: progress.length });
        }
        let offsets = vec![Vec::new(); progress.devices as usize];
        let mut capture = Self { file, description: Description::default(), progress, offsets, digest: 0 };
        let (mut offset, mut digest, mut packed) = (HEADER_BYTES as u64, Xxh3::new(), Vec::new());
        while offset == HEADER_BYTES as u64 || offset < progress.length {
            let header = capture.read_chunk(offset, &mut packed)?;
            digest.update(&header.encode(offset, &packed));
            match capture.offsets.get_mut(header.device as usize) {
                Some(offsets) if offset != HEADER_BYTES as u64 => offsets.push(offset),
                None if offset == HEADER_BYTES as u64 && header.device == DESCRIPTION => {
                    capture.description = serde_json::from_slice(&unpack(header, offset, &packed, &[])?)
                        .map_err(|error| damaged(offset, &format!("is no description ({error})")))?;
                }
                Some(_) | None => return Err(damaged(offset, "belongs to no device")),
            }
            offset += (CHUNK_HEADER_BYTES + packed.len()) as u64;
        }
        Ok(Self { digest: digest.digest(), ..capture })
    }

    pub fn description(&self) -> &Description {
        &self.description
    }

    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// A hash of the whole capture.
    pub fn digest(&self) -> u64 {
        self.digest
    }

    /// Reads and checks the chunk at `offset`.
    fn read_chunk(&self, offset: u64, packed: &mut Vec<u8>) -> Result<ChunkHeader, Error> {
        let (mut bytes, start) = ([0; CHUNK_HEADER_BYTES], offset + CHUNK_HEADER_BYTES as u64);
        if start > self.progress.length {
            return Err(damaged(offset, "ends early"));
        }
        self.file.read_exact_at(&mut bytes, offset)?;
        let header = ChunkHeader::decode(&bytes);
        let [packed_bytes, unpacked_bytes] = [header.packed_bytes, header.unpacked_bytes].map(u64::from);
        if packed_bytes.max(unpacked_bytes) > MAX_CHUNK_BYTES as u64 + packed_bytes / 128 {
            return Err(damaged(
                offset,
                &format!("is larger than the limit of {} MiB", MAX_CHUNK_BYTES >> 20),
            ));
        }
        if start + packed_bytes > self.progress.length || unpacked_bytes > MAX_RATIO * packed_bytes {
            return Err(damaged(offset, "has a wrong length"));
        }
        packed.resize(packed_bytes as usize, 0);
        self.file.read_exact_at(packed, start)?;
        if header.encode(offset, packed) != bytes {
            return Err(damaged(offset, "fails its checksum"));
        }
        Ok(header)
    }

    pub(in crate::capture) fn chunks(&self, device: u32) -> Chunks<'_> {
        let offsets = self.offsets.get(device as usize).map_or(&[][..], Vec::as_slice).iter();
        Chunks { capture: self, offsets, dictionary: Vec::new() }
    }
}

fn damaged(offset: u64, problem: &str) -> Error {
    Error::Damaged(format!("the chunk at byte {offset} {problem}"))
}

fn unpack(header: ChunkHeader, offset: u64, packed: &[u8], dictionary: &[u8]) -> Result<Vec<u8>, Error> {
    let mut unpacked = vec![0; header.unpacked_bytes as usize];
    match lz4_flex::block::decompress_into_with_dict(packed, &mut unpacked, dictionary) {
        Ok(length) if length == unpacked.len() => Ok(unpacked),
        Ok(_) | Err(_) => Err(damaged(offset, "cannot be decompressed")),
    }
}

/// The unpacked chunks of one device.
pub struct Chunks<'a> {
    capture: &'a Capture,
    offsets: std::slice::Iter<'a, u64>,
    dictionary: Vec<u8>,
}

impl Iterator for Chunks<'_> {
    type Item = Result<Vec<u8>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let (&offset, mut packed) = (self.offsets.next()?, Vec::new());
        let header = self.capture.read_chunk(offset, &mut packed);
        let unpacked = header.and_then(|header| unpack(header, offset, &packed, &self.dictionary));
        Some(unpacked.inspect(|unpacked| extend_dictionary(&mut self.dictionary, unpacked)))
    }
}

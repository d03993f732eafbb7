//! Appending to a capture, from any process.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::{
    CHUNK_HEADER_BYTES, ChunkHeader, DESCRIPTION, Description, Error, HEADER_BYTES, MAX_CHUNK_BYTES,
    MAX_DEVICES, Progress, extend_dictionary,
};

/// Makes a capture with no devices. A driver whose configuration names it adds its own.
pub fn create(path: &Path, description: &Description) -> Result<(), Error> {
    let file = File::options().read(true).write(true).create(true).truncate(true).open(path)?;
    Progress { length: HEADER_BYTES as u64, ..Progress::default() }.write(&file)?;
    let text = serde_json::to_vec(description).map_err(io::Error::from)?;
    Writer { file, device: DESCRIPTION, dictionary: Vec::new() }.append(&text, |_| ())
}

/// How far the recording in `path` has come.
pub fn progress(path: &Path) -> Result<Progress, Error> {
    let file = File::open(path)?;
    // Where the file system has no locks, the header's checksum still tells a torn read.
    let _ = file.lock_shared();
    Progress::read(&file)
}

/// One device's stream.
pub struct Writer {
    file: File,
    device: u32,
    dictionary: Vec<u8>,
}

impl Writer {
    /// Adds a device to a capture.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = File::options().read(true).write(true).open(path)?;
        let mut writer = Self { file, device: 0, dictionary: Vec::new() };
        writer.device = writer.update(|progress| {
            if progress.devices == MAX_DEVICES {
                return Err(Error::Unusable(format!("it has reached the limit of {MAX_DEVICES} devices")));
            }
            progress.devices += 1;
            Ok(progress.devices - 1)
        })?;
        Ok(writer)
    }

    /// Changes the header, with other writers kept out.
    pub fn update<T>(&self, change: impl FnOnce(&mut Progress) -> Result<T, Error>) -> Result<T, Error> {
        while let Err(error) = self.file.lock() {
            if error.kind() != io::ErrorKind::Interrupted {
                break;
            }
        }
        let outcome = Progress::read(&self.file).and_then(|mut progress| {
            let value = change(&mut progress)?;
            Ok(progress.write(&self.file).map(|()| value)?)
        });
        let _ = self.file.unlock();
        outcome
    }

    /// Appends whole entries as one chunk, and lets `note` add to the header in the same step.
    pub fn append(&mut self, entries: &[u8], note: impl FnOnce(&mut Progress)) -> Result<(), Error> {
        if entries.len() > MAX_CHUNK_BYTES {
            let limit = MAX_CHUNK_BYTES >> 20;
            return Err(Error::Unusable(format!("one call takes more than the limit of {limit} MiB")));
        }
        let packed = lz4_flex::block::compress_with_dict(entries, &self.dictionary);
        extend_dictionary(&mut self.dictionary, entries);
        let header = ChunkHeader {
            device: self.device,
            packed_bytes: packed.len() as u32,
            unpacked_bytes: entries.len() as u32,
        };
        self.update(|progress| {
            let at = progress.length;
            self.file.write_all_at(&header.encode(at, &packed), at)?;
            self.file.write_all_at(&packed, at + CHUNK_HEADER_BYTES as u64)?;
            progress.length += (CHUNK_HEADER_BYTES + packed.len()) as u64;
            note(progress);
            Ok(())
        })
    }
}

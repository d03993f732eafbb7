//! The def/use trace of a device: all that a campaign needs to sample strikes and to prune them.
//!
//! The file is a header, then blocks of `postcard` records, each block after its length. It is
//! written and read as a stream.

mod difference;
mod normal;

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

pub use difference::first_difference;
pub use normal::{is_amid_transfers, normalize};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use vkseu_device::memory::Run;
use vkseu_device::record::Layout;
use vkseu_device::time::Nanos;

use crate::causes;

/// Ends with the format's version.
const HEADER: &[u8; 12] = b"vkseu-trace\x01";
const BLOCK_BYTES: usize = 64 << 10;

/// The path and the bits of each field of a record.
pub type Fields = Vec<(String, Range<u32>)>;

/// Bytes of the device's address space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bytes {
    pub start: u32,
    pub len: u32,
}

impl Bytes {
    pub fn addresses(self) -> Range<u64> {
        u64::from(self.start)..u64::from(self.start) + u64::from(self.len)
    }
}

impl From<Run> for Bytes {
    fn from(run: Run) -> Self {
        Self { start: run.start.0, len: run.len }
    }
}

/// Something that bears on exposed bits. A step comes after the strikes before its time, and before
/// all others. Objects go by their first address.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// The fields of the next layout. Layouts count from zero.
    Layout(Fields),
    Created {
        object: String,
        bytes: Bytes,
        layout: u32,
    },
    Named {
        object: u32,
        name: String,
    },
    Destroyed {
        object: u32,
    },
    Mapped {
        object: u32,
        mapped: bool,
    },
    /// The device may have read any of these.
    Read(Bytes),
    /// Every one of these was replaced.
    Written(Bytes),
    Refreshed(Bytes),
    /// The host may have read whatever is mapped.
    HostTurn,
    End,
    /// A dispatch or a subpass, or a slice of one, has run from `since` until now. Its steps follow.
    /// Only work timing gives these.
    Worked {
        since: Nanos,
    },
}

/// The trace of `device` in `folder`.
pub fn path(folder: &Path, device: u32) -> PathBuf {
    folder.join(format!("device-{device}.trace"))
}

pub(crate) struct Writer {
    /// Holds the first error in place of the file.
    file: io::Result<File>,
    block: Vec<u8>,
    layouts: FxHashMap<Fields, u32>,
    pub causes: causes::Writer,
}

impl Writer {
    pub fn create(folder: &Path, device: u32) -> Self {
        let file = fs::create_dir_all(folder).and_then(|()| File::create(path(folder, device)));
        let file = file.and_then(|mut file| file.write_all(HEADER).map(|()| file));
        let causes = causes::Writer::beside(&path(folder, device));
        Self { file, block: Vec::new(), layouts: FxHashMap::default(), causes }
    }

    pub fn push(&mut self, now: Nanos, step: &Step) {
        self.block = postcard::to_extend(&(now, step), std::mem::take(&mut self.block)).expect("a Vec grows");
        if self.block.len() >= BLOCK_BYTES {
            self.flush();
        }
    }

    pub fn created(&mut self, now: Nanos, object: String, run: Run, layout: &Layout) {
        let fields: Vec<_> = layout.fields().collect();
        let layout = self.layouts.get(&fields).copied().unwrap_or_else(|| {
            let next = self.layouts.len() as u32;
            self.push(now, &Step::Layout(fields.clone()));
            self.layouts.insert(fields, next);
            next
        });
        self.push(now, &Step::Created { object, bytes: run.into(), layout });
    }

    fn flush(&mut self) {
        if let Ok(file) = &mut self.file {
            let len = (self.block.len() as u32).to_le_bytes();
            if let Err(error) = file.write_all(&len).and_then(|()| file.write_all(&self.block)) {
                self.file = Err(error);
            }
        }
        self.block.clear();
    }

    pub fn finish(mut self, now: Nanos) -> io::Result<()> {
        self.push(now, &Step::End);
        self.flush();
        self.file.and(self.causes.finish())
    }
}

/// Gives each step of a trace to `visit`, up to and with [`Step::End`].
pub fn read(path: &Path, mut visit: impl FnMut(Nanos, Step)) -> io::Result<()> {
    let mut file = BufReader::new(File::open(path)?);
    let (mut header, mut len, mut block) = ([0; HEADER.len()], [0; 4], Vec::new());
    file.read_exact(&mut header)?;
    if header != *HEADER {
        return Err(io::Error::other("not a trace of this version of vkseu"));
    }
    loop {
        file.read_exact(&mut len)?;
        block.clear();
        file.by_ref().take(u32::from_le_bytes(len).into()).read_to_end(&mut block)?;
        let mut rest = &block[..];
        while !rest.is_empty() {
            let ((now, step), after) = postcard::take_from_bytes(rest).map_err(io::Error::other)?;
            let last = step == Step::End;
            visit(now, step);
            if last {
                return Ok(());
            }
            rest = after;
        }
    }
}

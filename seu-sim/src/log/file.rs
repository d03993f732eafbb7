//! The log's file, which instances, devices and processes share.
//!
//! A rerun must start the file afresh, while a second instance, a reloaded library or a concurrent
//! process must not. So each process that logs keeps a shared lock on the file until it exits, and
//! only one that finds no such lock empties it.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use super::{Entry, FORMAT, Line};

/// How the first line of a device begins.
const DEVICE_LINE: &[u8] = b"\n{\"event\":\"device\",";
/// The bytes read at a time in search of one. The line itself is shorter than `OVERLAP`.
const BLOCK: u64 = 64 << 10;
const OVERLAP: u64 = 256;

/// This process's latest logs. Statics are never dropped, so their locks outlive the library, which
/// the loader unloads between instances.
static KEPT: Mutex<[Option<File>; 32]> = Mutex::new([const { None }; 32]);

/// While this exists, processes append to the log.
pub struct Reservation(LogFile);

impl Reservation {
    /// To open a pipe again would wait for a reader that may have gone.
    pub(crate) fn into_log(self, seed: u64) -> io::Result<LogFile> {
        self.0.start(seed)
    }
}

/// Empties the log unless a running process writes to it. A launcher holds the reservation so that
/// processes that run one after another do not take each other for reruns.
pub fn reserve(path: &Path) -> io::Result<Reservation> {
    let _turn = take_turn(path);
    let file = open(path)?;
    claim(&file)?;
    Ok(Reservation(LogFile { file, path: std::path::absolute(path)? }))
}

fn open(path: &Path) -> io::Result<File> {
    let is_stream = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    OpenOptions::new().create(true).append(true).read(!is_stream).open(path)
}

/// Keeps other processes out of a step, where the file system allows. The lock is on the folder,
/// since the file's own is taken.
fn take_turn(path: &Path) -> Option<File> {
    let folder = File::open(std::path::absolute(path).ok()?.parent()?).ok()?;
    // Some other program may lock the folder for good, so the wait is bounded.
    for _ in 0..1000 {
        match folder.try_lock() {
            Ok(()) => return Some(folder),
            Err(TryLockError::WouldBlock) => std::thread::sleep(std::time::Duration::from_millis(1)),
            Err(TryLockError::Error(_)) => break,
        }
    }
    None
}

fn claim(file: &File) -> io::Result<()> {
    if file.metadata()?.is_file() {
        // Where the file system has no locks, only this process can be told from a rerun.
        if !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            file.set_len(0)?;
        }
        let _ = file.try_lock_shared();
    }
    Ok(())
}

/// Whether this process has the file open to append to it, as an earlier load of the library, or a
/// shell that redirected a stream there, would leave it.
fn is_held_by_this_process(path: &Path) -> bool {
    let identity = |path: &Path| fs::metadata(path).ok().map(|metadata| (metadata.dev(), metadata.ino()));
    let (Some(wanted), Ok(descriptors)) = (identity(path), fs::read_dir("/proc/self/fd")) else {
        return false;
    };
    // A descriptor's link has the owner's write permission if it was opened for writing.
    let writes = |link: &fs::DirEntry| link.metadata().is_ok_and(|metadata| metadata.mode() & 0o200 != 0);
    descriptors.flatten().any(|link| identity(&link.path()) == Some(wanted) && writes(&link))
}

pub(crate) struct LogFile {
    file: File,
    pub path: PathBuf,
}

impl LogFile {
    /// Opens the log, and writes its first line if it has none.
    pub fn open(path: &Path, seed: u64) -> io::Result<Self> {
        let _turn = take_turn(path);
        let held = is_held_by_this_process(path);
        let log = Self { file: open(path)?, path: std::path::absolute(path)? };
        if !held {
            claim(&log.file)?;
            let mut kept = KEPT.lock();
            kept.rotate_right(1);
            kept[0] = Some(log.file.try_clone()?);
        }
        log.start(seed)
    }

    fn start(self, seed: u64) -> io::Result<Self> {
        if self.file.metadata()?.len() == 0 {
            self.append_line(&Entry::Start { format: FORMAT, seed })?;
        }
        Ok(self)
    }

    /// Appends whole lines. One write keeps them apart from other writers'.
    pub fn append(&self, lines: &[u8]) -> io::Result<()> {
        (&self.file).write_all(lines)
    }

    pub fn append_line(&self, line: &impl serde::Serialize) -> io::Result<()> {
        self.append((serde_json::to_string(line)? + "\n").as_bytes())
    }

    /// Writes a device's first line, and returns its number: one more than the last in the file, or
    /// `in_process` if the log is a stream.
    pub fn begin_device(&self, entry: Entry, in_process: u32) -> io::Result<u32> {
        let _turn = take_turn(&self.path);
        let device = match self.file.metadata()? {
            metadata if metadata.is_file() => self.last_device(metadata.len())?.map_or(0, |last| last + 1),
            _ => in_process,
        };
        self.append_line(&Line { entry, device, time_ns: 0 }).map(|()| device)
    }

    fn last_device(&self, len: u64) -> io::Result<Option<u32>> {
        for start in (0..len.div_ceil(BLOCK)).rev().map(|block| block * BLOCK) {
            let mut block = vec![0; (BLOCK + OVERLAP).min(len - start) as usize];
            self.file.read_exact_at(&mut block, start)?;
            let mut starts = (0..block.len()).rev().filter(|&at| block[at..].starts_with(DEVICE_LINE));
            let parse =
                |at: usize| serde_json::Deserializer::from_slice(&block[at..]).into_iter::<Line>().next();
            if let Some(line) = starts.find_map(|at| parse(at)?.ok()) {
                return Ok(Some(line.device));
            }
        }
        Ok(None)
    }
}

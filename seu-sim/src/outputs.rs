//! The log and the folders that a configuration names. They are tried before the application runs,
//! so that a run never ends without the record that it was made for.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::config::Config;
use crate::log::{self, LogFile, Reservation};

/// The keys that name them.
pub const LOG: &str = "log";
pub const TRACE: &str = "trace";
pub const FRAMES: &str = "frames.save";

#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct Unwritable {
    pub key: &'static str,
    path: PathBuf,
    cause: io::Error,
}

/// The folders are absolute, since the application may change its working directory.
#[derive(Default)]
pub(crate) struct Outputs {
    pub log: Option<Arc<LogFile>>,
    pub trace: Option<PathBuf>,
    pub frames: Option<PathBuf>,
}

impl Outputs {
    pub fn open(config: &Config) -> Result<Self, Unwritable> {
        let [trace, frames] = folders(config)?;
        let log = attempt(LOG, &config.log, |path| LogFile::open(path, config.seed))?;
        Ok(Self { log: log.map(Arc::new), trace, frames })
    }
}

/// For a launcher: tries each output as the driver will, and [reserves](log::reserve) the log.
pub fn reserve(config: &Config) -> Result<Option<Reservation>, Unwritable> {
    folders(config)?;
    attempt(LOG, &config.log, log::reserve)
}

/// These come before the log, so that a refusal leaves the last run's log as it is.
fn folders(config: &Config) -> Result<[Option<PathBuf>; 2], Unwritable> {
    Ok([attempt(TRACE, &config.trace, make_folder)?, attempt(FRAMES, &config.frames.save, make_folder)?])
}

fn attempt<T>(
    key: &'static str,
    path: &Option<PathBuf>,
    open: impl FnOnce(&Path) -> io::Result<T>,
) -> Result<Option<T>, Unwritable> {
    path.as_ref()
        .map(|path| open(path).map_err(|cause| Unwritable { key, path: path.clone(), cause }))
        .transpose()
}

fn make_folder(path: &Path) -> io::Result<PathBuf> {
    fs::create_dir_all(path)?;
    // Only making a file tells whether files can be made.
    let trial = path.join(format!(".vkseu-{}", std::process::id()));
    File::create(&trial)?;
    let _ = fs::remove_file(trial);
    std::path::absolute(path)
}

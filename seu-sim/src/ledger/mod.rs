//! The devices that a run made, and which of its scripted strikes landed on none of them.
//!
//! No one device can tell that. A strike may name a device that is never made, and one that names
//! none may miss on a device that only probes the driver, and land on the next. Nor can one process
//! tell it, so under a launcher each notes what it knows in a file, and the launcher [concludes](conclude).

mod book;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

pub(crate) use book::Attempt;
use book::{Book, Note, Standing};
use parking_lot::{Mutex, MutexGuard};

use crate::config::Config;
use crate::injector::Miss;
use crate::log::{self, LogFile, Reservation};

/// Shared by the instances of one process that have one configuration.
pub(crate) struct Ledger {
    config: Arc<Config>,
    log: Option<Arc<LogFile>>,
    /// The launcher's, if there is one.
    file: Option<PathBuf>,
    /// A forked child must not speak for its parent.
    process: u32,
    book: Mutex<Book>,
    /// The watched devices that exist.
    watched: AtomicU32,
}

impl Ledger {
    pub fn new(config: Arc<Config>, log: Option<Arc<LogFile>>) -> Self {
        let (file, book) = (config.ledger.as_deref().and_then(join), Mutex::default());
        Self { config, log, file, process: std::process::id(), book, watched: AtomicU32::new(0) }
    }

    pub fn is_of(&self, config: &Config) -> bool {
        self.process == std::process::id() && *self.config == *config
    }

    fn note(&self, book: &mut Book, note: Note) {
        // The file goes when the launcher ends, and then nobody is left to read it.
        let _ = self.file.as_ref().filter(|_| book.is_news(&note)).map(|file| note.append_to(file));
        book.enter(note);
    }

    /// The book, with what other processes have noted of `strike` if that can still matter.
    fn book_for(&self, strike: usize) -> MutexGuard<'_, Book> {
        let mut book = self.book.lock();
        if !matches!(book.standing(strike), Some(Standing::Landed)) {
            let _ = self.file.as_ref().map(|file| book.catch_up(file));
        }
        book
    }

    pub fn device_made(&self, device: u32) {
        self.note(&mut self.book.lock(), Note::Device(device));
    }

    pub fn watch_began(&self) {
        self.watched.fetch_add(1, Ordering::Relaxed);
    }

    pub fn watch_ended(&self) {
        self.watched.fetch_sub(1, Ordering::Relaxed);
    }

    /// Notes that a strike lands. Returns whether the user has been told otherwise.
    pub fn landed(&self, strike: usize) -> bool {
        let mut book = self.book_for(strike);
        let was_reported = match book.standing(strike) {
            Some(Standing::Landed) => return false,
            standing => matches!(standing, Some(Standing::Reported)),
        };
        self.note(&mut book, Note::Strike(strike, Standing::Landed));
        was_reported
    }

    /// Notes a miss, and gives it back if the device should report it now. The only device of a
    /// working application does not wait, since many applications run until they are killed.
    pub fn missed(&self, attempt: Attempt) -> Option<Miss> {
        let (mut book, strike) = (self.book_for(attempt.miss.strike), attempt.miss.strike);
        if matches!(book.standing(strike), Some(Standing::Landed)) {
            return None;
        }
        let has_company = self.watched.load(Ordering::Relaxed) > 1;
        if self.config.strikes[strike].device.is_none() && (has_company || !attempt.was_used) {
            self.note(&mut book, Note::Strike(strike, Standing::Held(attempt)));
            return None;
        }
        self.note(&mut book, Note::Strike(strike, Standing::Reported));
        Some(attempt.miss)
    }

    /// Reports the outstanding strikes, unless that is a launcher's job.
    pub fn close(&self, patience: Duration) {
        if self.file.is_some() || self.process != std::process::id() {
            return;
        }
        if let Some(book) = self.book.try_lock_for(patience) {
            report(book.outstanding(&self.config.strikes, "this process"), self.log.clone());
        }
    }
}

/// A launcher's file, if this process can read it and add to it.
fn join(file: &Path) -> Option<PathBuf> {
    let joined = File::options().read(true).append(true).open(file).and_then(|_| std::path::absolute(file));
    let complain = |error: &io::Error| {
        let file = file.display();
        let _ = writeln!(
            io::stderr(),
            "vkseu: cannot write {file}: {error}; the command will not know of this process"
        );
    };
    joined.inspect_err(complain).ok()
}

fn report(attempts: Vec<Attempt>, log: Option<Arc<LogFile>>) {
    for Attempt { miss, device, time, .. } in attempts {
        let mut writer = log::Writer::of_device(log.clone(), device);
        miss.report(time, &mut writer);
        writer.flush();
    }
}

/// For a launcher: makes an empty file to name as [`Config::ledger`].
pub fn begin(file: &Path) -> io::Result<()> {
    File::create(file).map(drop)
}

/// For a launcher whose application has ended: reports the outstanding strikes, in the log too if it
/// has reserved one. Returns whether the application made any device.
pub fn conclude(file: &Path, config: &Config, log: Option<Reservation>) -> io::Result<bool> {
    let book = Book::read(file)?;
    let attempts = book.outstanding(&config.strikes, "the application");
    // Standard error has the same, so a log that fails loses nothing.
    let log = log.filter(|_| !attempts.is_empty()).and_then(|log| log.into_log(config.seed).ok());
    report(attempts, log.map(Arc::new));
    Ok(!book.devices.is_empty())
}

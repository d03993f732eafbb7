//! One device's lines on their way to the file.

use std::io::{self, Write};
use std::sync::Arc;

use vkseu_device::time::Nanos;

use super::{Entry, Line, LogFile};

/// Lines that can wait are written once there are this many bytes of them.
const BATCH_BYTES: usize = 64 << 10;

pub(crate) struct Writer {
    /// Absent if there is no log, or once it has failed.
    file: Option<Arc<LogFile>>,
    pub device: u32,
    buffer: Vec<u8>,
    /// Whether the buffer holds a line that must outlive a crash.
    urgent: bool,
}

impl Writer {
    /// Writes `first`, the device's first line. `in_process` counts the library's devices.
    pub fn new(file: Option<Arc<LogFile>>, first: Entry, in_process: u32) -> Self {
        let mut writer = Self::of_device(file, in_process);
        match writer.file.as_ref().map(|file| file.begin_device(first, in_process)) {
            Some(Ok(device)) => writer.device = device,
            Some(Err(error)) => writer.fail(&error),
            None => {}
        }
        writer
    }

    /// For more lines about a device that has its number.
    pub fn of_device(file: Option<Arc<LogFile>>, device: u32) -> Self {
        Self { file, device, buffer: Vec::new(), urgent: false }
    }

    /// Queues a line. `entry` is called only if there is a log.
    pub fn push(&mut self, time_ns: Nanos, entry: impl FnOnce() -> Entry) {
        if self.file.is_none() {
            return;
        }
        let entry = entry();
        self.urgent |= !matches!(entry, Entry::Object { .. } | Entry::Named { .. } | Entry::Exposure(_));
        let line = Line { entry, device: self.device, time_ns };
        serde_json::to_writer(&mut self.buffer, &line).expect("a line has only string keys");
        self.buffer.push(b'\n');
        if self.buffer.len() >= BATCH_BYTES {
            self.flush();
        }
    }

    /// Tells the user, on standard error and in the log.
    pub fn warn(&mut self, now: Nanos, message: String) {
        self.say(&message);
        self.push(now, || Entry::Warning { message });
    }

    /// Prints a line on standard error, which the application may have closed.
    pub fn say(&self, message: &str) {
        let _ = io::stderr().write_all(format!("vkseu: device {}: {message}\n", self.device).as_bytes());
    }

    /// Prints a line on standard error, unless there is a log to tell of the same.
    pub fn say_unless_logged(&self, message: &str) {
        if self.file.is_none() {
            self.say(message);
        }
    }

    pub fn flush_urgent(&mut self) {
        if self.urgent {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        if let Some(Err(error)) = self.file.as_ref().map(|file| file.append(&self.buffer)) {
            self.fail(&error);
        }
        self.buffer.clear();
        self.urgent = false;
    }

    /// A log with a gap would mislead, so it ends at the first failure, without its summary.
    fn fail(&mut self, error: &io::Error) {
        if let Some(file) = self.file.take() {
            self.say(&format!("cannot write the log {}: {error}; it ends here", file.path.display()));
        }
    }
}

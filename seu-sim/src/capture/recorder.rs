//! Writes one device's calls, and the host's writes to its memory, into a capture.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use vkseu_device::capture::{Call, Encoder, Recorder};
use vkseu_device::memory::{Address, Memory};
use vkseu_device::observer::{Event, Exposed, Observer, Task};
use vkseu_device::shader::SharedHook;
use vkseu_device::time::Nanos;
use vkseu_device::{Kind, Kinds};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::effects::Effects;
use super::entry::{Entry, HostWrite, Outcome};
use super::file::{Error, Progress, Writer};
use super::host_memory::{Change, HostMemory};
use super::resources::Resources;
use super::{Ranges, addresses, run_of};
use crate::frame_count::FrameCount;

/// Entries go to the file at the end of each frame, and whenever there are this many bytes of them.
const CHUNK_BYTES: usize = 4 << 20;

/// What the device's events have told since the last call.
#[derive(Default)]
struct Seen {
    effects: Effects,
    frame_hashes: Vec<u64>,
    /// These two are never reset.
    frames: FrameCount,
    resources: Resources,
    lost: Option<String>,
    has_run_a_batch: bool,
}

/// What watches and records a device.
pub struct Attachments {
    pub observer: Option<Box<dyn Observer>>,
    pub recorder: Option<Box<dyn Recorder>>,
}

/// Adds a device to the capture in `path`. It returns the device's recorder, and its observer, which
/// passes everything on to `inner`. The recording ends after `frames` frames.
pub fn record(
    path: &Path,
    exposed: Kinds,
    frames: Option<u64>,
    inner: Option<Box<dyn Observer>>,
) -> Result<Attachments, Error> {
    let seen = Arc::new(Mutex::new(Seen::default()));
    let mut recording = Recording {
        stream: Stream { path: path.into(), writer: Some(Writer::open(path)?), entries: Vec::new() },
        process: std::process::id(),
        encoder: Encoder::default(),
        host: HostMemory::new()?,
        seen: seen.clone(),
        frame_limit: frames,
        frames_written: 0,
        has_unwritten_work: false,
        current: None,
    };
    let exposed = Kind::RECORDS.into_iter().filter(|&kind| exposed.contains(kind)).map(Kind::name).collect();
    recording.stream.push(&Entry::Device { exposed });
    recording.stream.flush(0, false);
    Ok(Attachments {
        recorder: Some(Box::new(recording)),
        observer: Some(Box::new(Listener { seen, inner })),
    })
}

struct Listener {
    seen: Arc<Mutex<Seen>>,
    inner: Option<Box<dyn Observer>>,
}

impl Observer for Listener {
    fn notice(&mut self, now: Nanos, event: Event<'_>, device: &dyn Exposed) {
        self.inner.iter_mut().for_each(|inner| inner.notice(now, event, device));
        let mut seen = self.seen.lock();
        seen.effects.notice(event);
        seen.resources.notice(event);
        seen.frames.notice(event);
        match event {
            Event::Presented(frame) => seen.frame_hashes.push(xxh3_64(&frame.rgba)),
            Event::Faulted(fault) => seen.lost = Some(format!("{fault}{}", fault.reason.advice())),
            Event::BatchFinished { .. } => seen.has_run_a_batch = true,
            _ => {}
        }
    }

    fn next_action(&self) -> Option<Nanos> {
        self.inner.as_ref()?.next_action()
    }

    fn anticipate(&mut self, now: Nanos, task: Task, device: &dyn Exposed) -> bool {
        self.inner.as_mut().is_some_and(|inner| inner.anticipate(now, task, device))
    }

    fn act(&mut self, now: Nanos, until: Nanos, device: &dyn Exposed) {
        self.inner.iter_mut().for_each(|inner| inner.act(now, until, device));
    }

    fn hook(&mut self, pipeline: Address) -> Option<SharedHook> {
        self.inner.as_mut()?.hook(pipeline)
    }

    fn take_fault(&mut self) -> Option<(Nanos, vkseu_device::Fault)> {
        self.inner.as_mut()?.take_fault()
    }
}

/// Entries on their way to the file.
struct Stream {
    path: PathBuf,
    /// Absent once the recording has ended.
    writer: Option<Writer>,
    entries: Vec<u8>,
}

impl Stream {
    fn push(&mut self, entry: &Entry<'_>) {
        self.entries = postcard::to_extend(entry, std::mem::take(&mut self.entries)).expect("a Vec grows");
        if self.entries.len() >= CHUNK_BYTES {
            self.flush(0, false);
        }
    }

    fn push_changes(&mut self, changes: &[Change]) {
        if !changes.is_empty() {
            let writes =
                changes.iter().map(|Change { start, mask, bytes }| HostWrite { start: *start, mask, bytes });
            self.push(&Entry::HostWrites(writes.collect()));
        }
    }

    /// A capture with a gap would mislead, so it ends at the first failure.
    fn flush(&mut self, frames: u64, is_full: bool) {
        let Some(writer) = &mut self.writer else { return self.entries.clear() };
        let written = writer.append(&self.entries, |progress| {
            progress.frames = progress.frames.max(frames);
            progress.is_full |= is_full;
        });
        self.entries.clear();
        if let Err(error) = &written {
            let _ = writer.update(|progress| Ok(std::mem::replace(&mut progress.has_failed, true)));
            let path = self.path.display();
            let _ = writeln!(io::stderr(), "vkseu: cannot write the capture {path}: {error}; it ends here");
        }
        if written.is_err() || is_full {
            self.writer = None;
        }
    }
}

struct Recording {
    stream: Stream,
    /// A forked child must not write its parent's entries.
    process: u32,
    encoder: Encoder,
    host: HostMemory,
    seen: Arc<Mutex<Seen>>,
    frame_limit: Option<u64>,
    frames_written: u64,
    has_unwritten_work: bool,
    /// The encoded call that the device is working on, and whether it is a wait.
    current: Option<(Vec<u8>, bool)>,
}

impl Recording {
    fn record_host_writes(&mut self, memory: &Memory) {
        let (mut changes, mut bytes) = (Vec::new(), 0);
        self.host.follow_host(memory, &mut self.seen.lock().resources, |change| {
            bytes += change.bytes.len();
            changes.push(change);
            if bytes >= CHUNK_BYTES {
                self.stream.push_changes(&std::mem::take(&mut changes));
                bytes = 0;
            }
        });
        self.stream.push_changes(&changes);
    }

    fn outcome(&self, memory: &Memory, changed: &Ranges, frames: Vec<u64>) -> Outcome {
        let changed: Vec<(u32, u32)> = changed.iter().map(run_of).map(|run| (run.start.0, run.len)).collect();
        let hash = (!self.encoder.may_copy_timestamps()).then(|| hash_of(memory, &changed));
        Outcome { frames, changed, hash }
    }
}

/// The hash of an [`Outcome`].
pub(super) fn hash_of(memory: &Memory, ranges: &[(u32, u32)]) -> u64 {
    let mut hash = Xxh3::new();
    for &(start, len) in ranges {
        hash.update(&memory.read(run_of(&(start.into()..u64::from(start) + u64::from(len)))));
    }
    hash.digest()
}

impl Recorder for Recording {
    fn call(&mut self, call: Call<'_>, memory: &Memory) {
        if self.stream.writer.is_none() {
            return;
        }
        if call.may_start_work() {
            let is_wait = matches!(call, Call::Notify(_));
            // Once there are presents, no time passes in a wait, so the next submit is soon enough.
            if !(is_wait && self.seen.lock().frames.has_presented()) {
                self.record_host_writes(memory);
            }
            self.current = Some((self.encoder.encode(call).to_vec(), is_wait));
            return;
        }
        match call {
            Call::Notify(Event::Mapped { allocation, mapped: true }) => {
                self.host.note_mapped(self.seen.lock().resources.allocation(allocation));
            }
            Call::Destroy { kind: Kind::DeviceMemory, run } => self.host.note_freed(addresses(run)),
            _ => {}
        }
        self.stream.push(&Entry::Call(self.encoder.encode(call)));
    }

    fn returned(&mut self, memory: &Memory) {
        let seen = self.seen.clone();
        let seen = &mut *seen.lock();
        let (effects, frame_hashes) =
            (std::mem::take(&mut seen.effects), std::mem::take(&mut seen.frame_hashes));
        if self.stream.writer.is_none() {
            return;
        }
        self.host.note_written_by_device(&effects.written);
        let changed = self.host.follow_device(memory, &mut seen.resources);
        let Some((call, is_wait)) = self.current.take() else { return };
        if let Some(cause) = &seen.lost {
            self.stream.push(&Entry::Lost(cause));
            self.stream.flush(0, false);
            let mark = |progress: &mut Progress| Ok(std::mem::replace(&mut progress.is_lost, true));
            let _ = self.stream.writer.take().map(|writer| writer.update(mark));
            return;
        }
        // The copy is hashed, since another thread of the host may be writing to the original.
        let outcome = self.outcome(self.host.copy(), &changed, frame_hashes);
        self.stream.push(&Entry::Work(&call, outcome));
        self.has_unwritten_work |= std::mem::take(&mut seen.has_run_a_batch);
        // A process that has seen its results may leave by `_exit`, with no frame ended.
        let frames = seen.frames.count();
        if frames != self.frames_written || is_wait && self.has_unwritten_work && !seen.frames.has_presented()
        {
            if let Some(call) = self.encoder.forget_unused() {
                self.stream.push(&Entry::Call(call));
            }
            self.stream.flush(frames, self.frame_limit.is_some_and(|limit| frames >= limit));
            (self.frames_written, self.has_unwritten_work) = (frames, false);
        }
    }
}

impl Drop for Recording {
    fn drop(&mut self) {
        if self.process == std::process::id() && !self.stream.entries.is_empty() {
            self.stream.flush(0, false);
        }
    }
}

//! A device under a configuration, with a log in a temporary folder.

use std::path::Path;
use std::sync::Arc;

use tempfile::TempDir;
use vkseu_device::command::{Command, Dependency};
use vkseu_device::descriptor::BufferRecord;
use vkseu_device::memory::{Address, Heap, Run};
use vkseu_device::observer::Event;
use vkseu_device::queue::Batch;
use vkseu_device::record::Packed;
use vkseu_device::refresh::RefreshList;
use vkseu_device::transfer::{BufferPlace, Transfer};
use vkseu_device::{Device, Kind};
use vkseu_sim::log::{Entry, Line, Reader};
use vkseu_sim::{Config, Simulation};

/// From a transfer write to everything.
pub const BARRIER: Command = Command::Depend(Dependency {
    source_stages: 0x1000,
    source_access: 0x1000,
    target_stages: 0x1_0000,
    target_access: 0x8000,
});

#[derive(Clone, Copy)]
pub struct Buffer {
    pub record: Run,
    pub memory: Run,
}

impl Buffer {
    fn start(self) -> BufferPlace {
        BufferPlace { buffer: self.record.start, offset: 0 }
    }

    pub fn copy_to(self, target: Self) -> Command {
        let size = self.memory.len;
        Command::Transfer(Transfer::CopyBuffer { source: self.start(), target: target.start(), size })
    }

    pub fn fill(self, word: u32) -> Command {
        Command::Transfer(Transfer::FillBuffer { target: self.start(), size: self.memory.len, word })
    }

    pub fn refresh(self) -> Command {
        Command::Refresh(RefreshList::new(&mut [self.record]))
    }
}

pub struct Rig {
    pub device: Device,
    folder: TempDir,
}

pub fn parse(toml: &str) -> Config {
    Config::from_bytes(toml.as_bytes(), Path::new("test.toml")).unwrap()
}

pub fn device(config: Config) -> Device {
    let simulation = Simulation::new(config).unwrap();
    Device::new(simulation.options().clone(), simulation.observer()).unwrap()
}

/// Runs one frame, and says whether the device survived it.
pub fn frame(device: &Device, commands: Vec<Command>) -> bool {
    let batch =
        Batch { commands: vec![Arc::new(commands)], counted: true, ends_frame: true, ..Batch::default() };
    device.submit(0, [batch]).is_ok()
}

pub fn lines(log: &Path) -> Vec<Line> {
    Reader::open(log).unwrap().map(Result::unwrap).collect()
}

/// The `consumed` and `healed` lines, in short.
pub fn story(lines: &[Line]) -> Vec<String> {
    let tell = |line: &Line| match line.entry {
        Entry::Consumed { id, .. } => Some(format!("{id} read")),
        Entry::Healed { id, by } => Some(format!("{id} {by:?}")),
        _ => None,
    };
    lines.iter().filter_map(tell).collect()
}

impl Rig {
    pub fn new(toml: &str) -> Self {
        Self::with(parse(toml))
    }

    pub fn with(config: Config) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { device: device(Config { log: Some(folder.path().join("log")), ..config }), folder }
    }

    pub fn buffer(&self, heap: Heap, bytes: u32) -> Buffer {
        let memory = self.device.allocate(heap, bytes.into()).unwrap();
        let packed = Packed::of(&BufferRecord { address: memory.start, size: bytes });
        Buffer { record: self.device.create(Kind::Buffer, &packed).unwrap(), memory }
    }

    pub fn frame(&self, commands: Vec<Command>) -> bool {
        frame(&self.device, commands)
    }

    pub fn idle(&self, frames: u32) {
        (0..frames).for_each(|_| assert!(self.frame(Vec::new())));
    }

    pub fn map(&self, buffer: Buffer, mapped: bool) {
        self.device.notify(Event::Mapped { allocation: buffer.memory.start, mapped });
    }

    pub fn name(&self, object: Address, name: &str) {
        self.device.notify(Event::Named { object, name });
    }

    /// The bytes as the host would read them.
    pub fn read(&self, run: Run) -> Vec<u8> {
        let memory = self.device.memory();
        let span = memory.readable_record(run).unwrap();
        (0..run.len).map(|at| span.read(at)).collect()
    }

    pub fn lines_so_far(&self) -> Vec<Line> {
        lines(&self.folder.path().join("log"))
    }

    /// The last line so far, of a log that is too long to parse.
    pub fn last_line(&self) -> Line {
        let log = std::fs::read_to_string(self.folder.path().join("log")).unwrap();
        serde_json::from_str(log.lines().next_back().unwrap()).unwrap()
    }

    /// Destroys the device, and gives its log.
    pub fn finish(self) -> Vec<Line> {
        drop(self.device);
        lines(&self.folder.path().join("log"))
    }
}

//! A device that plays calls on the caller's thread, with its observer.

use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};
use vkseu_device::capture::Player;
use vkseu_device::memory::{Address, Memory, Run};
use vkseu_device::observer::{Event, Exposed, Observer, Task};
use vkseu_device::scanout::{Displayed, Frame};
use vkseu_device::shader::SharedHook;
use vkseu_device::time::Nanos;
use vkseu_device::{Device, Fault, Options};
use xxhash_rust::xxh3::xxh3_64;

use super::effects::Effects;
use super::entry::HostWrite;
use super::file::Error;
use super::readback::Readback;
use super::{Ranges, addresses, insert};
use crate::frame_count::FrameCount;
use crate::upsets::HostAccess;
use crate::watch::Watch;

/// What a machine's observer knows.
#[derive(Default)]
pub(super) struct Probe {
    pub watch: Option<Watch>,
    pub effects: Effects,
    pub readback: Readback,
    pub frames: FrameCount,
    /// The hashes of presented frames, if they are wanted.
    pub frame_hashes: Option<Vec<u64>>,
    /// The address and the flipped bits of each byte that has been struck.
    pub flips: Vec<(u64, u8)>,
    pub has_mapped: bool,
    /// What the last call that starts no work did, until it is taken.
    pub host_access: Option<HostAccess>,
}

/// A device and its observer, which a [`Machine`] borrows.
pub(super) struct Hardware {
    device: Device,
    probe: Arc<Mutex<Probe>>,
}

impl Hardware {
    pub fn new(options: &Options, watch: Option<Watch>) -> Result<Self, Error> {
        let probe = Arc::new(Mutex::new(Probe { watch, ..Probe::default() }));
        let device = Device::for_player(options.clone(), Box::new(ProbeHandle(probe.clone())))?;
        Ok(Self { device, probe })
    }

    pub fn memory(&self) -> &Memory {
        self.device.memory()
    }

    pub fn machine(&self) -> Machine<'_> {
        Machine { player: Player::new(&self.device), hardware: self }
    }
}

pub(super) struct Machine<'a> {
    pub player: Player<'a>,
    hardware: &'a Hardware,
}

impl<'a> Machine<'a> {
    pub fn memory(&self) -> &'a Memory {
        self.hardware.memory()
    }

    /// The player must not be called while this is held.
    pub fn probe(&self) -> MutexGuard<'a, Probe> {
        self.hardware.probe.lock()
    }

    pub fn with_watch<T>(&self, act: impl FnOnce(&mut Watch) -> T) -> T {
        act(self.probe().watch.as_mut().expect("a machine has a watch while it plays"))
    }

    pub fn take_effects(&self) -> Effects {
        std::mem::take(&mut self.probe().effects)
    }

    /// Carries out the host's writes, and returns the ranges that they lie in.
    pub fn write(&self, writes: &[HostWrite<'_>]) -> Result<Ranges, Error> {
        let (mut ranges, mut probe) = (Ranges::new(), self.probe());
        for write in writes {
            if !write.is_valid(self.memory()) {
                return Err(Error::Damaged("the host writes outside its allocations".into()));
            }
            let (mut bytes, range) = (self.memory().read(write.run()), addresses(write.run()));
            write.apply(range.start, &mut bytes);
            self.memory().write(write.run().start, &bytes);
            probe.readback.host_wrote(&range);
            insert(&mut probe.effects.changed, range.clone());
            insert(&mut ranges, range);
        }
        Ok(ranges)
    }
}

/// Lends the device to a watch, and notes what the watch does to it.
struct Noting<'a> {
    device: &'a dyn Exposed,
    notes: std::cell::RefCell<(&'a mut Effects, &'a mut Vec<(u64, u8)>)>,
}

impl Exposed for Noting<'_> {
    fn peek(&self, address: Address) -> Option<u8> {
        self.device.peek(address)
    }

    fn flip(&self, address: Address, bit: u8) -> bool {
        let ((effects, flips), at) = (&mut *self.notes.borrow_mut(), u64::from(address.0));
        effects.changed.insert(at..at + 1);
        match flips.last_mut() {
            Some((last, bits)) if *last == at => *bits |= 1 << bit,
            Some(_) | None => flips.push((at, 1 << bit)),
        }
        self.device.flip(address, bit)
    }

    fn restore(&self, records: Run) {
        self.notes.borrow_mut().0.replace(addresses(records));
        self.device.restore(records);
    }

    fn read_out(&self, image: &Displayed) -> Option<Frame> {
        self.device.read_out(image)
    }
}

struct ProbeHandle(Arc<Mutex<Probe>>);

impl Probe {
    pub fn lend<T>(
        &mut self,
        device: &dyn Exposed,
        act: impl FnOnce(&mut Watch, &dyn Exposed) -> T,
    ) -> Option<T> {
        let noting = Noting { device, notes: (&mut self.effects, &mut self.flips).into() };
        self.watch.as_mut().map(|watch| act(watch, &noting))
    }
}

impl Observer for ProbeHandle {
    fn notice(&mut self, now: Nanos, event: Event<'_>, device: &dyn Exposed) {
        let probe = &mut *self.0.lock();
        probe.effects.notice(event);
        probe.readback.notice(event);
        probe.frames.notice(event);
        probe.has_mapped |= matches!(event, Event::Mapped { mapped: true, .. });
        if let Event::Written(run) | Event::Destroyed { run, .. } = event {
            probe.host_access = Some(HostAccess::Replaced(run));
        } else if let Event::Mapped { allocation, mapped: true } = event {
            probe.host_access = Some(HostAccess::Mapped(allocation));
        }
        if let (Event::Presented(frame), Some(hashes)) = (event, &mut probe.frame_hashes) {
            hashes.push(xxh3_64(&frame.rgba));
        }
        // After a panic the watch may be in any state, and nobody will read its log.
        if !std::thread::panicking() {
            probe.lend(device, |watch, device| watch.notice(now, event, device));
            probe.watch.take_if(|_| matches!(event, Event::Closed)).into_iter().for_each(Watch::close);
        }
    }

    fn next_action(&self) -> Option<Nanos> {
        self.0.lock().watch.as_ref()?.next_action()
    }

    fn act(&mut self, _: Nanos, until: Nanos, device: &dyn Exposed) {
        self.0.lock().lend(device, |watch, device| watch.act(until, device));
    }

    fn anticipate(&mut self, now: Nanos, task: Task, device: &dyn Exposed) -> bool {
        self.0.lock().lend(device, |watch, device| watch.anticipate(now, task, device)).unwrap_or(false)
    }

    fn hook(&mut self, pipeline: Address) -> Option<SharedHook> {
        self.0.lock().watch.as_mut()?.hook(pipeline)
    }

    fn take_fault(&mut self) -> Option<(Nanos, Fault)> {
        self.0.lock().watch.as_mut()?.take_fault()
    }
}

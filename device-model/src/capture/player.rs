//! Carries out recorded calls on the caller's thread.

use std::collections::BTreeMap;

use super::call::tag;
use super::shared_objects::SharedObjects;
use super::wire::{Decoder, Malformed, malformed};
use crate::counter::Counter;
use crate::memory::{Address, Run};
use crate::observer::Event;
use crate::processor::Processor;
use crate::query::QueryPool;
use crate::queue::{Batch, QUEUES};
use crate::record::FieldList;
use crate::source::SourceMap;
use crate::time::Nanos;
use crate::{Device, Fault, Kind};

/// The most objects that may exist at once.
const MAX_OBJECTS: usize = 1 << 22;
/// The most batches and commands that may wait in the queues.
const MAX_QUEUED: usize = 1 << 24;

/// Takes the place of both the application and the command processor's thread. Its timestamp
/// queries give zero, so that no result depends on the clock.
pub struct Player<'a> {
    pub(super) device: &'a Device,
    pub(super) processor: Processor<'a>,
    pub(super) shared_objects: SharedObjects,
    /// The records and allocations that exist. Calls that name any other are refused.
    objects: BTreeMap<Address, (Kind, Run)>,
    field_lists: Vec<FieldList>,
    /// At least as many as are queued. It is counted afresh when it passes the limit.
    queued: usize,
}

impl<'a> Player<'a> {
    /// `device` must come from [`Device::for_player`].
    pub fn new(device: &'a Device) -> Self {
        let (shared_objects, objects, field_lists) = Default::default();
        Self {
            device,
            processor: Processor::new(device.shared()),
            shared_objects,
            objects,
            field_lists,
            queued: 0,
        }
    }

    /// The device's time.
    pub fn now(&self) -> Nanos {
        self.device.shared().now()
    }

    /// The fault, if a call that starts no work has lost the device.
    pub fn fault(&self) -> Option<Fault> {
        self.device.fault()
    }

    /// Carries out a call that [starts no work](super::Call::may_start_work).
    pub fn call(&mut self, call: &[u8]) -> Result<(), Malformed> {
        let (device, input) = (self.device, &mut Decoder::new(call, &mut self.shared_objects));
        match input.get()? {
            tag::ALLOCATE => {
                let (heap, run): (_, Run) = input.get()?;
                add(&mut self.objects, Kind::DeviceMemory, run, device.allocate(heap, run.len.into()).ok())?;
            }
            tag::CREATE => {
                let ((kind, run), packed) = (input.get()?, input.packed(&mut self.field_lists)?);
                let made = (kind != Kind::DeviceMemory).then(|| device.create(kind, &packed).ok()).flatten();
                add(&mut self.objects, kind, run, made)?;
            }
            tag::DESTROY => {
                let (kind, run): (Kind, Run) = input.get()?;
                if self.objects.remove(&run.start) != Some((kind, run)) {
                    return malformed("an object is destroyed that does not exist");
                }
                device.destroy(kind, run);
            }
            tag::WRITE => {
                let (at, words): (Address, _) = (input.get()?, input.words()?);
                let end = u64::from(at.0) + size_of_val(&*words) as u64;
                if !holder(&self.objects, at)
                    .is_some_and(|(kind, run)| kind != Kind::DeviceMemory && end <= run.end())
                {
                    return malformed("the host writes outside its records");
                }
                device.write_words(at, &words);
            }
            tag::RESET_QUERIES => input.get::<QueryPool>()?.reset(input.get()?),
            tag::SET => match input.get::<(Counter, u64)>()? {
                (counter, 0) => device.set(&counter, 0),
                (_, 1..) => return malformed("a signal is out of place"),
            },
            tag::NAMED => device.notify(Event::Named { object: input.get()?, name: input.text()? }),
            tag::MAPPED => {
                let (allocation, mapped) = input.get()?;
                if !matches!(self.objects.get(&allocation), Some((Kind::DeviceMemory, _))) {
                    return malformed("something is mapped that is no allocation");
                }
                device.notify(Event::Mapped { allocation, mapped });
            }
            tag::HAZARD => device.notify(Event::Hazard { kind: input.text()?, detail: input.text()? }),
            tag::BOUND => {
                let (object, memory, content): (_, Run, _) = (input.get()?, input.get()?, input.get()?);
                let fits = |(kind, run): (Kind, Run)| kind == Kind::DeviceMemory && memory.end() <= run.end();
                if !self.objects.contains_key(&object)
                    || !holder(&self.objects, memory.start).is_some_and(fits)
                {
                    return malformed("a buffer or an image is bound outside its allocation");
                }
                device.notify(Event::Bound { object, memory, content });
            }
            tag::DESCRIBED => {
                device.notify(Event::Described {
                    object: input.get()?,
                    description: input.text()?,
                    creator: input.text()?,
                });
            }
            tag::COMPILED => {
                let (pipeline, program, source): (_, _, SourceMap) =
                    (input.get()?, input.words()?, input.get()?);
                let mut lines = source.preamble.iter().chain(&source.code).flatten();
                if lines.any(|line| line.file as usize >= source.files.len()) {
                    return malformed("a source line is in no file");
                }
                device.notify(Event::Compiled { pipeline, program: &program, source: &source });
            }
            tag::FORGET => {
                let (counters, pools): (Vec<u64>, Vec<u64>) = input.get()?;
                input.objects.forget(&counters, &pools);
            }
            tag => return unknown(tag),
        }
        input.end()
    }

    /// Carries out a call that [may start work](super::Call::may_start_work), and then all the work
    /// that can run. After a fault, the player can only be [restored](Self::restore).
    pub fn work(&mut self, call: &[u8]) -> Result<Option<Fault>, Malformed> {
        let (shared, input) = (self.device.shared(), &mut Decoder::new(call, &mut self.shared_objects));
        let mut wait = None;
        match input.get()? {
            tag::SET => {
                let (counter, value): (Counter, u64) = input.get()?;
                counter.set(value, None);
            }
            tag::SUBMIT => {
                let (queue, batches): (usize, Vec<Batch>) = input.get()?;
                self.queued += input.elements;
                if self.queued > MAX_QUEUED {
                    self.queued = input.elements + self.processor.waiting_commands();
                }
                if queue >= QUEUES || self.queued > MAX_QUEUED {
                    return malformed("a queue does not exist, or holds more commands than the limit");
                }
                shared.with_queues(|queues| queues[queue].extend(batches));
            }
            tag::HOST_WAITED => match input.get()? {
                (queue @ ..QUEUES, batch) => wait = Some((queue, batch)),
                (queue, _) => return malformed(format!("there is no queue {queue}")),
            },
            tag => return unknown(tag),
        }
        input.end()?;
        let ran = self.processor.run_until_blocked();
        let fault =
            ran.and_then(|()| wait.map_or(Ok(()), |(_, batch)| self.processor.host_waited(batch))).err();
        match (fault, wait) {
            (Some(fault), _) => shared.notify(Event::Faulted(fault)),
            (None, Some((queue, batch))) => shared.notify(Event::HostWaited { queue, batch }),
            (None, None) => {}
        }
        Ok(fault)
    }
}

fn unknown<T>(tag: u32) -> Result<T, Malformed> {
    malformed(format!("call {tag} is out of place, or unknown to this version of vkseu"))
}

/// Enters an object that was recorded at `run`, and has now been `made`.
fn add(
    objects: &mut BTreeMap<Address, (Kind, Run)>,
    kind: Kind,
    run: Run,
    made: Option<Run>,
) -> Result<(), Malformed> {
    if made != Some(run) || objects.len() == MAX_OBJECTS {
        return malformed(format!("a {} of {} bytes has no room at {}", kind.name(), run.len, run.start));
    }
    objects.insert(run.start, (kind, run));
    Ok(())
}

/// The object that starts at or before `address`.
fn holder(objects: &BTreeMap<Address, (Kind, Run)>, address: Address) -> Option<(Kind, Run)> {
    objects.range(..=address).next_back().map(|(_, &object)| object)
}

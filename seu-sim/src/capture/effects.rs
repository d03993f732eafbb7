//! Which bytes the device and the host have read and replaced since some moment.

use std::ops::Range;

use vkseu_device::Kind;
use vkseu_device::bus::Use;
use vkseu_device::memory::{BACKUP_DISTANCE, PAGE, Run};
use vkseu_device::observer::Event;

use super::{Ranges, addresses, insert};

#[derive(Default)]
pub(super) struct Effects {
    /// Bytes whose earlier contents the device may have read.
    pub read: Ranges,
    /// Bytes whose earlier contents are gone for certain.
    pub replaced: Ranges,
    /// Application memory that the device may have written.
    pub written: Ranges,
    /// Every byte that may have changed, backups included.
    pub changed: Ranges,
}

impl Effects {
    pub fn notice(&mut self, event: Event<'_>) {
        match event {
            Event::Accessed { accesses, .. } => {
                accesses.iter().for_each(|access| self.access(addresses(access.run), access.usage));
            }
            Event::Refreshed(list) => list.runs().iter().for_each(|&run| self.replace(addresses(run))),
            // New application memory is zero already, and freed memory becomes so.
            Event::Created { kind: Kind::DeviceMemory, .. } => {}
            Event::Destroyed { kind: Kind::DeviceMemory, run } => {
                self.replace(run.start.0.into()..run.end().next_multiple_of(PAGE.into()));
            }
            Event::Created { run, .. } | Event::Destroyed { run, .. } | Event::Written(run) => {
                self.replace(addresses(run));
                self.replace(addresses(Run::new(run.start.offset(BACKUP_DISTANCE), run.len)));
            }
            // The device lists every other access to its memory as `Accessed`.
            _ => {}
        }
    }

    fn access(&mut self, range: Range<u64>, usage: Use) {
        if range.is_empty() {
            return;
        }
        match usage {
            Use::Read | Use::Modify => self.read.extend(self.replaced.gaps(&range)),
            Use::Overwrite => self.replaced.insert(range.clone()),
        }
        if usage != Use::Read {
            self.written.insert(range.clone());
            self.changed.insert(range);
        }
    }

    pub fn replace(&mut self, range: Range<u64>) {
        insert(&mut self.replaced, range.clone());
        insert(&mut self.changed, range);
    }
}

//! Spoils all that the device writes where the host can read it. A campaign makes one such run, to learn
//! whether a wrong result would show in anything that it compares.

use std::collections::{BTreeMap, BTreeSet};

use vkseu_device::Kind;
use vkseu_device::bus::Use;
use vkseu_device::memory::{Address, Run};
use vkseu_device::observer::{Event, Exposed};

use crate::config::Spoil;

const CHUNK_BYTES: u32 = 4096;

struct Allocation {
    run: Run,
    is_mapped: bool,
    /// What the device may have written since the allocation was last spoilt.
    written: BTreeSet<Run>,
}

pub(crate) struct Spoiler {
    how: Spoil,
    allocations: BTreeMap<Address, Allocation>,
}

impl Spoiler {
    pub fn new(how: Spoil) -> Self {
        Self { how, allocations: BTreeMap::new() }
    }

    pub fn notice(&mut self, event: &Event<'_>, device: &dyn Exposed) {
        if let Event::Created { kind: Kind::DeviceMemory, run, .. } = *event {
            self.allocations
                .insert(run.start, Allocation { run, is_mapped: false, written: BTreeSet::new() });
        } else if let Event::Destroyed { run, .. } = event {
            self.allocations.remove(&run.start);
        } else if let Event::Accessed { accesses, .. } = event {
            for access in accesses.iter().filter(|access| access.usage != Use::Read) {
                let holder = self.allocations.range_mut(..=access.run.start).next_back();
                if let Some((_, holder)) = holder.filter(|(_, holder)| holder.run.overlaps(access.run)) {
                    holder.written.insert(access.run);
                }
            }
        } else if let Event::Mapped { allocation, mapped } = *event {
            self.allocations.entry(allocation).and_modify(|allocation| allocation.is_mapped = mapped);
            self.spoil(device);
        } else if matches!(event, Event::BatchFinished { .. } | Event::EventSet { .. }) {
            self.spoil(device);
        }
    }

    fn spoil(&mut self, device: &dyn Exposed) {
        let mapped = self.allocations.values_mut().filter(|allocation| allocation.is_mapped);
        for run in mapped.flat_map(|allocation| std::mem::take(&mut allocation.written)) {
            for offset in (0..run.len).step_by(CHUNK_BYTES as usize) {
                let (start, len) = (run.start.offset(offset), CHUNK_BYTES.min(run.len - offset));
                let byte = |address: u32| match self.how {
                    // A regular pattern could cancel out in a checksum.
                    Spoil::Noise => (address.wrapping_mul(0x9e37_79b9).wrapping_mul(address | 1) >> 24) as u8,
                    Spoil::Zeros => 0,
                };
                device.overwrite(start, &Vec::from_iter((0..len).map(|index| byte(start.0 + index))));
            }
        }
    }
}

//! When the fault-free run first uses a struck record. A refresh before that would heal the strike.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use vkseu_device::Kind;
use vkseu_device::time::Nanos;

use super::{Site, Space};
use crate::trace::{self, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FirstUse {
    /// When the device began the batch that first reads a struck byte. It may be before the strike.
    pub batch_start: Nanos,
    /// Whether the record is refreshed at any time in its life.
    pub is_ever_refreshed: bool,
}

impl Space {
    /// The first use after a strike of `width` bits at each site. It is absent for application
    /// memory, and for bytes that the device does not read again. It is also absent where a refresh
    /// might not prevent the failure: for a stuck bit, and for an error that the scrubber may detect.
    pub fn first_uses(&self, sites: &[Site], width: u32) -> io::Result<Vec<Option<FirstUse>>> {
        let mut uses = vec![None; sites.len()];
        for (device, trace) in (0..).zip(&self.traces) {
            let is_chosen = |&index: &usize| {
                let target = self.target(sites[index]);
                let may_heal =
                    !self.model.fault.is_permanent() && !self.model.scrubber_may_detect(target.kind, width);
                target.device == device
                    && target.core.is_none()
                    && target.kind != Kind::DeviceMemory
                    && may_heal
            };
            let mut order: Vec<usize> = (0..sites.len()).filter(is_chosen).collect();
            if order.is_empty() {
                continue;
            }
            order.sort_unstable_by_key(|&index| sites[index].time);
            let mut coming = order.iter().copied().peekable();
            let (mut struck, mut batch_starts) = (BTreeSet::new(), BTreeMap::new());
            // Objects go by their address and their time of birth.
            let (mut never_refreshed, mut refreshed) = (BTreeMap::new(), BTreeSet::new());
            let mut batch_start = 0;
            trace::read(trace, |now, step| {
                while let Some(index) = coming.next_if(|&index| sites[index].time < now) {
                    struck.extend(self.struck_bytes(sites[index], width).map(|address| (address, index)));
                }
                if let Step::Read(bytes) = step {
                    let bytes = bytes.addresses();
                    for (_, index) in struck.extract_if((bytes.start, 0)..(bytes.end, 0), |_| true) {
                        if now <= self.target(sites[index]).life.end {
                            batch_starts.entry(index).or_insert(batch_start);
                        }
                    }
                } else if let Step::Refreshed(bytes) = step {
                    refreshed.extend(never_refreshed.extract_if(bytes.addresses(), |_, _| true));
                } else if let Step::Created { bytes, .. } = step {
                    never_refreshed.insert(u64::from(bytes.start), now);
                } else if let Step::Destroyed { object } = step {
                    never_refreshed.remove(&object.into());
                } else if step == Step::HostTurn {
                    batch_start = now;
                }
            })?;
            for (index, batch_start) in batch_starts {
                let target = self.target(sites[index]);
                let is_ever_refreshed = refreshed.contains(&(target.bytes.start.into(), target.life.start));
                uses[index] = Some(FirstUse { batch_start, is_ever_refreshed });
            }
        }
        Ok(uses)
    }
}

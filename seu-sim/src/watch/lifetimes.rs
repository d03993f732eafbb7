//! Objects as the host makes, names, maps and destroys them.

use vkseu_device::Kind;
use vkseu_device::memory::{Address, Run};
use vkseu_device::observer::Exposed;
use vkseu_device::record::Layout;

use super::Watch;
use crate::history::History;
use crate::log::Entry;
use crate::objects::Slot;
use crate::trace::Step;
use crate::upsets::Scene;

impl Watch {
    pub(super) fn created(
        &mut self,
        kind: Kind,
        run: Run,
        exposed: bool,
        layout: &Layout,
        device: &dyn Exposed,
    ) {
        let slot = self.objects.insert(self.now, kind, run, exposed, layout.clone());
        self.objects[slot].history = History::new(self.summary.frames);
        if !exposed {
            return;
        }
        self.objects[slot].protection = self.config.ecc.of(kind);
        let object = &self.objects[slot];
        self.log.push(self.now, || Entry::Object { object: object.label(), bits: object.bits() });
        self.upsets.created(object, &mut Scene { now: self.now, device, log: &mut self.log });
        self.trace.iter_mut().for_each(|trace| trace.created(self.now, object.label(), run, layout));
        self.exposure_changed(slot, true);
    }

    pub(super) fn destroyed(&mut self, run: Run, device: &dyn Exposed) {
        let Some(slot) = self.objects.at(run.start) else { return };
        self.reused(run);
        self.unbind(slot);
        if self.objects[slot].exposed {
            self.mapped(run.start, false, device);
            self.upsets
                .destroyed(&self.objects[slot], &mut Scene { now: self.now, device, log: &mut self.log });
            self.log.push(self.now, || Entry::Exposure(self.objects[slot].exposure(self.now)));
            self.record(Step::Destroyed { object: run.start.0 });
            self.exposure_changed(slot, false);
        }
        self.objects.remove(slot);
    }

    fn exposure_changed(&mut self, slot: Slot, exists: bool) {
        self.all_records = None;
        let Some(beam) = &mut self.beam else { return };
        let was_capped = beam.capped;
        beam.expose(self.now, slot, &self.objects[slot], exists);
        if beam.capped && !was_capped {
            let limit = crate::config::MAX_RATE;
            self.log
                .warn(self.now, format!("so many bits are exposed that strikes are cut to {limit} a second"));
        }
    }

    pub(super) fn named(&mut self, address: Address, name: &str) {
        let Some(slot) = self.objects.at(address) else { return };
        self.objects.rename(slot, name);
        let object = &self.objects[slot];
        if object.exposed {
            self.log.push(self.now, || Entry::Named { object: object.label(), name: name.into() });
            self.record(Step::Named { object: object.run.start.0, name: name.into() });
        }
    }

    pub(super) fn mapped(&mut self, allocation: Address, mapped: bool, device: &dyn Exposed) {
        let Some(slot) = self.objects.at(allocation) else { return };
        let object = &mut self.objects[slot];
        if !object.exposed || object.account.mapped == mapped {
            return;
        }
        object.account.map(mapped);
        let run = object.run;
        self.record(Step::Mapped { object: run.start.0, mapped });
        if mapped {
            self.mapped.insert(run);
            self.with_upsets(device, |upsets, scene| upsets.host_may_read(run, scene));
        } else {
            self.mapped.remove(&run);
            self.with_upsets(device, |upsets, scene| upsets.look_for_writes(run, scene));
        }
    }
}

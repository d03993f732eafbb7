//! What the observer does to the device: strikes, and automatic refreshes.

use vkseu_device::Kind;
use vkseu_device::observer::Exposed;
use vkseu_device::refresh::RefreshList;
use vkseu_device::time::Nanos;

use super::Watch;
use crate::injector::{Beam, Hit, Miss};
use crate::ledger::Attempt;
use crate::log::Entry;
use crate::upsets::MAX_FOLLOWED;

/// In the order in which they act when they are due together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Actor {
    AutoRefresh,
    Script,
    Beam,
}

impl Watch {
    fn next(&self) -> Option<(Nanos, Actor)> {
        let times = [self.next_auto_refresh, self.script.next(), self.beam.as_ref().and_then(Beam::next)];
        let actors = times.into_iter().zip([Actor::AutoRefresh, Actor::Script, Actor::Beam]);
        actors.filter_map(|(time, actor)| Some((time?, actor))).min()
    }

    pub fn next_action(&self) -> Option<Nanos> {
        self.next().map(|(time, _)| time)
    }

    pub fn act(&mut self, until: Nanos, device: &dyn Exposed) {
        while let Some((time, actor)) = self.next().filter(|&(time, _)| time < until) {
            self.now = self.now.max(time);
            match actor {
                Actor::AutoRefresh => self.auto_refresh(time, device),
                Actor::Script => {
                    self.script.pop_timed().into_iter().for_each(|index| self.scripted(index, device))
                }
                Actor::Beam => {
                    self.beam
                        .as_mut()
                        .and_then(Beam::fire)
                        .into_iter()
                        .for_each(|hit| self.land(&hit, device));
                }
            }
        }
        self.log.flush_urgent();
    }

    pub(super) fn before_submit(&mut self, submit: u64, device: &dyn Exposed) {
        self.summary.submits += 1;
        while let Some(index) = self.script.pop_for(submit) {
            self.scripted(index, device);
        }
    }

    fn auto_refresh(&mut self, time: Nanos, device: &dyn Exposed) {
        self.next_auto_refresh = self.config.auto_refresh.and_then(|period| time.checked_add(period));
        let list = self.all_records.take().unwrap_or_else(|| {
            let records = self.objects.exposed().filter(|object| object.kind != Kind::DeviceMemory);
            RefreshList::new(&mut records.map(|object| object.run).collect::<Vec<_>>())
        });
        list.runs().iter().for_each(|&run| device.restore(run));
        self.refreshed(&list, None);
        self.all_records = Some(list);
    }

    fn scripted(&mut self, index: usize, device: &dyn Exposed) {
        match self.script.fire(index, self.now, &self.objects) {
            Ok(Some(hit)) => {
                if self.ledger.landed(index) {
                    self.log.say(&format!("strike {index} has landed after all, on this device"));
                }
                self.land(&hit, device);
            }
            Ok(None) => {}
            Err(miss) => self.missed(miss),
        }
    }

    pub(super) fn missed(&mut self, miss: Miss) {
        let (device, was_used) = (self.log.device, self.summary.submits != 0);
        self.summary.missed += 1;
        if let Some(miss) = self.ledger.missed(Attempt { miss, device, time: self.now, was_used }) {
            miss.report(self.now, &mut self.log);
        }
    }

    fn land(&mut self, hit: &Hit, device: &dyn Exposed) {
        let (now, object, group) = (self.now, &self.objects[hit.slot], self.summary.upsets);
        if hit.width == 0 {
            self.log.push(now, || Entry::Control { object: object.label(), bit: hit.bit });
        }
        let had_overflowed = self.upsets.overflowed;
        for (id, bit) in (group..).zip(hit.bit..object.bits().min(hit.bit + u64::from(hit.width))) {
            self.summary.upsets += 1;
            self.log.push(now, || {
                let (name, field) = (object.name.clone(), object.field_at(bit));
                Entry::Upset { id, object: object.label(), name, bit, field, group }
            });
            if object.account.mapped {
                // Another thread of the application may read the bit at once, and crash.
                self.log.flush();
            }
            let place = (object.run.start.offset((bit / 8) as u32), (bit % 8) as u8);
            self.upsets.flip(now, id, place, device, &mut self.log);
        }
        if self.upsets.overflowed && !had_overflowed {
            self.log.warn(
                now,
                format!("{MAX_FOLLOWED} bytes are struck; further upsets land but are not followed"),
            );
        }
    }
}

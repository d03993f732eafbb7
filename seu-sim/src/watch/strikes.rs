//! What the observer does to the device: strikes, and automatic refreshes.

use vkseu_device::Kind;
use vkseu_device::observer::{Exposed, Task, Work};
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
                Actor::Beam => self.radiate(device),
            }
        }
        self.redisplay(device);
        self.log.flush_urgent();
    }

    /// Lands the radiation that is expected within `task`, and says whether to run the task in slices.
    pub fn anticipate(&mut self, now: Nanos, task: Task, device: &dyn Exposed) -> bool {
        self.now = self.now.max(now);
        let mut is_unforeseen = false;
        if self.beam.is_some() {
            let duration = self.forecast.begin(task);
            let end = now.saturating_add(duration.unwrap_or(0));
            while self.beam.as_ref().and_then(Beam::next).is_some_and(|next| next < end) {
                self.radiate(device);
            }
            self.redisplay(device);
            self.log.flush_urgent();
            is_unforeseen = duration.is_none();
        }
        if task.work == Work::Graphics {
            return is_unforeseen || self.script.may_fall_within_work();
        }
        // A struck run must be sliced as the run that was traced for it.
        let acts =
            self.beam.is_some() || self.config.auto_refresh.is_some() || !self.config.strikes.is_empty();
        acts || self.trace.is_some() || self.is_compared()
    }

    fn radiate(&mut self, device: &dyn Exposed) {
        if let Some(hit) = self.beam.as_mut().and_then(Beam::fire) {
            self.land(&hit, device);
        }
    }

    pub(super) fn before_submit(&mut self, submit: u64, device: &dyn Exposed) {
        self.summary.submits += 1;
        while let Some(index) = self.script.pop_for(submit) {
            self.scripted(index, device);
        }
        self.redisplay(device);
    }

    /// A refresh that is tied to the frame becomes due at the start of the next one.
    pub(super) fn frame_ended(&mut self, now: Nanos) {
        self.summary.frames += 1;
        if self.config.auto_refresh_frames.is_some_and(|every| self.summary.frames.is_multiple_of(every)) {
            self.next_auto_refresh = Some(now);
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
                let holder = object.bindings.at(object.run.start.offset((bit / 8) as u32));
                let holder = holder.map(|binding| &self.objects[binding.holder]);
                let (holder_name, holder) =
                    (holder.and_then(|it| it.name.clone()), holder.map(|it| it.label()));
                Entry::Upset { id, object: object.label(), name, holder, holder_name, bit, field, group }
            });
            if object.account.mapped {
                // Another thread of the application may read the bit at once, and crash.
                self.log.flush();
            }
            let place = (object.run.start.offset((bit / 8) as u32), (bit % 8) as u8);
            self.upsets.flip(now, id, place, device, &mut self.log);
            self.on_screen.iter_mut().for_each(|shown| shown.note_strike(place.0));
        }
        if self.upsets.overflowed && !had_overflowed {
            self.log.warn(
                now,
                format!("{MAX_FOLLOWED} bytes are struck; further upsets land but are not followed"),
            );
        }
    }
}

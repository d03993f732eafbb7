//! What the observer does to the device: strikes, scrubs and automatic refreshes.

use vkseu_device::observer::{Exposed, Task, Work};
use vkseu_device::refresh::RefreshList;
use vkseu_device::time::Nanos;
use vkseu_device::{Fault, Kind};

use super::Watch;
use crate::injector::{Beam, Miss};
use crate::ledger::Attempt;
use crate::upsets::Scene;

/// In the order in which they act when they are due together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Actor {
    AutoRefresh,
    Scrubber,
    Script,
    Beam,
}

impl Watch {
    fn next(&self) -> Option<(Nanos, Actor)> {
        let actors = [
            (self.next_auto_refresh, Actor::AutoRefresh),
            (self.upsets.next_scrub(), Actor::Scrubber),
            (self.script.next(), Actor::Script),
            (self.beam.as_ref().and_then(Beam::next), Actor::Beam),
        ];
        actors.into_iter().filter_map(|(time, actor)| Some((time?, actor))).min()
    }

    /// A stuck bit that a deferred draw may write must be forced back before the next command.
    pub fn next_action(&self) -> Option<Nanos> {
        if self.upsets.has_stuck_suspects() { Some(0) } else { self.next().map(|(time, _)| time) }
    }

    fn has_raised_fault(&self) -> bool {
        self.interrupt.is_some() || self.upsets.detected.is_some()
    }

    /// The fault with which the device is to be lost, and its time.
    pub fn take_fault(&mut self) -> Option<(Nanos, Fault)> {
        self.upsets.detected.take().or(self.interrupt.take()).map(|fault| (self.now, fault))
    }

    pub fn act(&mut self, until: Nanos, device: &dyn Exposed) {
        self.hold_stuck_bits(device);
        while let Some((time, actor)) =
            self.next().filter(|&(time, _)| time < until && !self.has_raised_fault())
        {
            self.now = self.now.max(time);
            match actor {
                Actor::AutoRefresh => self.auto_refresh(time, device),
                Actor::Scrubber => self.scrub(device),
                Actor::Script => {
                    self.script.pop_timed().into_iter().for_each(|index| self.scripted(index, device))
                }
                Actor::Beam => self.radiate(time, device),
            }
        }
        self.redisplay(device);
        self.log.flush_urgent();
    }

    fn scrub(&mut self, device: &dyn Exposed) {
        self.upsets.scrub(&mut Scene { now: self.now, device, log: &mut self.log });
    }

    /// Lands the radiation that is expected within `task`, and says whether to run the task in slices.
    pub fn anticipate(&mut self, now: Nanos, task: Task, device: &dyn Exposed) -> bool {
        self.now = self.now.max(now);
        let mut is_unforeseen = false;
        if self.beam.is_some() {
            let duration = self.forecast.begin(task);
            let end = now.saturating_add(duration.unwrap_or(0));
            while let Some(due) =
                self.beam.as_ref().and_then(Beam::next).filter(|&due| due < end && !self.has_raised_fault())
            {
                // Strikes that a scrub lies between must not meet in one word.
                match self.upsets.next_scrub() {
                    Some(scrub) if scrub <= due => self.scrub(device),
                    Some(_) | None => self.radiate(due, device),
                }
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

    fn radiate(&mut self, due: Nanos, device: &dyn Exposed) {
        if let Some(hit) = self.beam.as_mut().and_then(Beam::fire) {
            self.land(&hit, due.max(self.now), device);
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
        self.refreshed(&list, None, device);
        self.all_records = Some(list);
    }

    fn scripted(&mut self, index: usize, device: &dyn Exposed) {
        match self.script.fire(index, self.now, &self.objects) {
            Ok(Some(hit)) => {
                if self.ledger.landed(index) {
                    self.log.say(&format!("strike {index} has landed after all, on this device"));
                }
                self.land(&hit, self.now, device);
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
}

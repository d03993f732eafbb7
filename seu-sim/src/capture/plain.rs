//! One struck run with no shortcuts: the whole capture, beside the fault-free run. Replays use it,
//! and the shortcuts are held to it.

use std::ops::ControlFlow;

use super::Ranges;
use super::delta::Delta;
use super::effects::Effects;
use super::entry::HostWrite;
use super::file::Error;
use super::lockstep::{Limits, did_not_land, host_turn, quiet};
use super::machine::{Hardware, Machine};
use super::playback::{Follower, Playback, Played, Watches, contained, lost_without_strike};
use super::trial::{Difference, Ending, Judge, Shown, Trial};
use crate::config::{Config, Strike};

struct Plain<'a, J> {
    struck: Machine<'a>,
    trial: Trial<J>,
    is_over: bool,
    /// The fault-free frames that are on screen.
    expected: Shown,
    /// Outside these, the two memories are the same.
    suspect: Ranges,
    started_at: u64,
}

impl Playback<'_> {
    /// Makes the run of one strike, which must name its device. The run writes the log and the
    /// frames that `config` asks for. It ends `horizon` frames after its first failure.
    pub fn strike_plainly<J: Judge>(
        &self,
        config: &Config,
        strike: &Strike,
        horizon: Option<u64>,
        judge: J,
    ) -> Result<(J, Ending), Error> {
        let device = strike.device.unwrap_or(0);
        let watches = Watches::new(Config { strikes: vec![strike.clone()], ..config.clone() })?;
        // A log numbers its devices in order.
        for earlier in (0..device).filter(|_| config.log.is_some()) {
            self.play_device(&watches, earlier, &mut Played::default())?;
        }
        contained(|| {
            let [lead, struck] = [Watches::new(quiet(config))?.watch(device), watches.watch(device)]
                .map(|watch| Hardware::new(&config.device, Some(watch.for_comparison())));
            let (lead, struck) = (lead?, struck?);
            let mut plain = Plain {
                struck: struck.machine(),
                trial: Trial::new(judge, strike.fault, horizon),
                is_over: false,
                expected: Shown::new(),
                suspect: Ranges::new(),
                started_at: 0,
            };
            if let Some(fault) = self.lead(config, device, &mut lead.machine(), &mut plain)? {
                return Err(lost_without_strike(fault));
            }
            if plain.struck.with_watch(|watch| watch.has_struck()) {
                Ok(plain.trial.finish())
            } else {
                Err(did_not_land())
            }
        })
    }
}

impl Playback<'_> {
    /// Makes the runs of `strikes` that `chosen` gives by their indices, `limits.jobs` at a time.
    pub(super) fn strike_each_plainly<J: Judge>(
        &self,
        config: &Config,
        (strikes, chosen): (&[Strike], &[usize]),
        limits: Limits,
        judge: &dyn Fn(usize) -> J,
        finished: &mut dyn FnMut(usize, J, Ending),
    ) -> Result<(), Error> {
        for together in chosen.chunks(limits.jobs.max(1)) {
            let runs: Vec<_> = std::thread::scope(|scope| {
                let start = |&index: &usize| {
                    let judge = judge(index);
                    scope.spawn(move || self.strike_plainly(config, &strikes[index], limits.horizon, judge))
                };
                let threads: Vec<_> = together.iter().map(start).collect();
                threads
                    .into_iter()
                    .map(|thread| thread.join().expect("playback contains its panics"))
                    .collect()
            });
            for (&index, run) in together.iter().zip(runs) {
                run.map(|(judge, ending)| finished(index, judge, ending))?;
            }
        }
        Ok(())
    }
}

impl<J: Judge> Plain<'_, J> {
    fn difference(&mut self, lead: &Machine<'_>) -> Difference {
        for machine in [lead, &self.struck] {
            self.suspect.extend(machine.take_effects().changed);
        }
        self.trial.add_flips(std::mem::take(&mut self.struck.probe().flips));
        // The two do the same until the strike.
        if !self.struck.with_watch(|watch| watch.has_struck()) {
            self.suspect.clear();
        }
        let memory = Delta::between(lead.memory(), self.struck.memory(), &self.suspect);
        self.suspect = memory.ranges().collect();
        Difference { memory, queries: self.struck.player.queries_unlike(&lead.player.query_results()) }
    }

    fn host_turn(&mut self, lead: &Machine<'_>) {
        if !self.is_over {
            let difference = self.difference(lead);
            self.is_over = self.trial.host_turn(&host_turn(lead), &difference, lead.memory());
        }
    }
}

impl<J: Judge> Follower for Plain<'_, J> {
    fn called(&mut self, lead: &mut Machine<'_>, call: &[u8]) -> Result<(), Error> {
        self.struck.player.call(call)?;
        if let Some(fault) = self.struck.player.fault().filter(|_| !self.is_over) {
            self.trial.lose_device(lead.player.now(), fault);
            self.is_over = true;
        }
        if std::mem::take(&mut lead.probe().has_mapped) {
            self.host_turn(lead);
        }
        Ok(())
    }

    fn host_wrote(&mut self, _: &mut Machine<'_>, writes: &[HostWrite<'_>], _: &Ranges) -> Result<(), Error> {
        self.struck.write(writes).map(drop)
    }

    fn before_work(&mut self, lead: &mut Machine<'_>) -> Result<(), Error> {
        let difference = self.difference(lead);
        self.trial.before_work(&lead.probe().readback.view(), &difference);
        self.started_at = lead.player.now();
        Ok(())
    }

    fn after_work(
        &mut self,
        lead: &mut Machine<'_>,
        call: &[u8],
        effects: Effects,
    ) -> Result<ControlFlow<()>, Error> {
        if self.struck.player.fault().is_some() {
            return Ok(ControlFlow::Break(()));
        }
        let own_start = self.struck.player.now();
        let fault = self.struck.player.work(call)?;
        self.expected.extend(lead.with_watch(|watch| watch.take_frames()));
        self.trial.compare_frames(&self.expected, self.struck.with_watch(|watch| watch.take_frames()));
        lead.with_watch(|watch| self.expected.retain(|(number, _)| watch.is_on_screen(*number)));
        if let Some(fault) = fault {
            self.trial.lose_device(self.started_at + (self.struck.player.now() - own_start), fault);
            return Ok(ControlFlow::Break(()));
        }
        self.suspect.extend(effects.changed);
        self.host_turn(lead);
        Ok(if self.is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }
}

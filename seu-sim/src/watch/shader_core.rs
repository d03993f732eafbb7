//! Hooks the draws and dispatches whose shaders are struck or surveyed, and logs what happened in them.

use std::ops::Range;
use std::path::Path;

use vkseu_device::Unit;
use vkseu_device::memory::Address;
use vkseu_device::observer::Event;
use vkseu_device::shader::SharedHook;

use super::Watch;
use crate::config::MAX_RATE;
use crate::ecc::{Code, WordEffect};
use crate::fault::FaultKind;
use crate::injector::Beam;
use crate::log::{Entry, Healer};
use crate::shader_core::{Landed, MAX_STRIKES_PER_WAVE, PipelineName};
use crate::trace;

impl Watch {
    /// Begins a campaign's profile of the shaders, beside the trace in `folder`.
    pub(super) fn survey_shaders(&mut self, folder: &Path) {
        if self.config.hook_shaders
            && let Err(error) = self.shader_core.survey_beside(&trace::path(folder, self.log.device))
        {
            self.log.warn(self.now, format!("cannot profile the shaders: {error}"));
        }
    }

    pub fn hook(&mut self, pipeline: Address) -> Option<SharedHook> {
        let named = || {
            let object = self.objects.at(pipeline).map(|slot| &self.objects[slot]);
            let name = object.map(|it| PipelineName { object: it.label(), name: it.name.clone() });
            (pipeline, name.unwrap_or_default())
        };
        self.shader_core.hook(self.now, named, self.beam.as_ref().map_or(0, Beam::exposed_bits))
    }

    /// Looks at the shader core whenever the command processor has just run waves.
    pub(super) fn follow_shaders(&mut self, event: Event<'_>) {
        match event {
            Event::BatchStarted { queue, submit, .. } => self.shader_core.counter.start(queue, submit),
            Event::BatchResumed { queue } => {
                self.end_shader_commands(false);
                self.shader_core.counter.resume(queue);
            }
            Event::Worked { .. } => self.log_shader_news(),
            Event::BatchFinished { queue } => {
                self.end_shader_commands(false);
                self.shader_core.end_batch(queue).into_iter().for_each(|miss| self.missed(miss));
            }
            Event::Faulted(_) => self.end_shader_commands(true),
            // No wave runs in any other event, and the host's threads send some of them.
            _ => {}
        }
    }

    pub(super) fn close_shader_core(&mut self) {
        self.end_shader_commands(true);
        self.shader_core.unfinished(self.summary.submits).into_iter().for_each(|miss| self.missed(miss));
        if let Err(error) = self.shader_core.finish_survey() {
            self.log.warn(self.now, format!("cannot write the profile of the shaders: {error}"));
        }
    }

    fn end_shader_commands(&mut self, is_cut_short: bool) {
        self.log_shader_news();
        self.shader_core.end_commands(is_cut_short).into_iter().for_each(|miss| self.missed(miss));
    }

    fn log_shader_news(&mut self) {
        let Some(news) = self.shader_core.take_news() else { return };
        self.beam.iter_mut().for_each(|beam| beam.pause(news.time_taken));
        news.landed.iter().for_each(|landed| self.log_landed(landed));
        if news.is_newly_limited {
            let limits = format!("{MAX_RATE} per second and {MAX_STRIKES_PER_WAVE} per wave");
            self.log.warn(self.now, format!("strikes on registers and shared memory are cut to {limits}"));
        }
    }

    /// Its wave has ended, so the upset has too.
    fn log_landed(&mut self, Landed { strike, pipeline, site, upset }: &Landed) {
        if let Some(index) = strike.filter(|&index| self.ledger.landed(index)) {
            self.log.say(&format!("strike {index} has landed after all, on this device"));
        }
        let (now, group, first) = (self.now, self.summary.upsets, u64::from(upset.bits.start));
        if upset.bits.is_empty() {
            self.log.push(now, || Entry::Control { object: pipeline.object.clone(), bit: first });
        }
        let ids = group..group + upset.bits.len() as u64;
        self.summary.upsets = ids.end;
        for id in ids.clone() {
            self.log.push(now, || Entry::Upset {
                id,
                object: pipeline.object.clone(),
                name: pipeline.name.clone(),
                holder: None,
                holder_name: None,
                bit: first + id - group,
                field: site.word.field(&site.stage),
                group,
                fault: FaultKind::Flip,
                shader: Some(site.clone()),
            });
        }
        if upset.is_consumed {
            self.log_read(ids.clone(), upset.effect);
        }
        for id in ids {
            self.upsets.healed += 1;
            let by = if upset.is_overwritten { Healer::Write } else { Healer::Destroy };
            self.log.push(now, || Entry::Healed { id, by });
        }
    }

    fn log_read(&mut self, ids: Range<u64>, effect: WordEffect) {
        let (now, unit) = (self.now, || Unit::ShaderCore.name().into());
        for id in ids.clone() {
            self.upsets.consumed += 1;
            self.log.push(now, || Entry::Consumed { id, unit: unit() });
        }
        // SECDED takes any odd number of errors that it lets pass for a single one.
        let is_miscorrection =
            self.config.ecc.registers.code == Code::Secded && (ids.end - ids.start) % 2 == 1;
        let miscorrected = match effect {
            WordEffect::Corrected => false,
            WordEffect::Flips(_) if is_miscorrection => true,
            WordEffect::Flips(_) => return,
            WordEffect::Uncorrectable => {
                return self.log.push(now, || Entry::Uncorrectable { ids: ids.collect(), unit: unit() });
            }
        };
        self.upsets.corrected += 1;
        self.upsets.miscorrected += u64::from(miscorrected);
        self.log.push(now, || Entry::Corrected { ids: ids.collect(), unit: unit(), miscorrected });
    }
}

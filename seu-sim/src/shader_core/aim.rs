//! A scripted strike on its way to its site within one command.

use std::ops::Range;

use vkseu_device::isa::Program;
use vkseu_device::shader::Step;

use super::occupancy::words;
use super::upset::WordHit;
use super::{ShaderSite, Store};

pub(super) struct Aim {
    /// Among the configuration's strikes.
    pub strike: usize,
    pub site: ShaderSite,
    pub hit: WordHit,
    /// The invocation, counted from the first of the current wave, if that wave has it.
    in_wave: Option<u64>,
    /// The instructions that the invocation has been seen to run.
    executed: u64,
}

impl Aim {
    pub fn new(strike: usize, site: ShaderSite, bit: u32, width: u32) -> Self {
        Self { strike, hit: WordHit { word: site.word, bit, width }, site, in_wave: None, executed: 0 }
    }

    /// Looks for the site in a wave of `invocations`.
    pub fn begin_wave(&mut self, program: &Program, invocations: &Range<u64>) {
        let ShaderSite { stage, invocation, word, .. } = &self.site;
        let is_here = stage == program.stage.name()
            && invocations.contains(invocation)
            && word.index() < words(program, word.store());
        self.in_wave = is_here.then(|| invocation - invocations.start);
    }

    pub fn is_in_wave(&self) -> bool {
        self.in_wave.is_some()
    }

    /// The wave's invocation, if `step` is the site.
    pub fn reached(&mut self, step: &Step<'_>) -> Option<u64> {
        let executed = step.executed(self.in_wave?)?;
        self.executed = executed + 1;
        self.in_wave.filter(|_| executed == self.site.instruction)
    }

    /// Why it has not landed in a command that ran `stages`, each with its number of invocations.
    pub fn cause_of_miss(&self, stages: &[(&Program, u64)]) -> String {
        let ShaderSite { stage, invocation, instruction, word, .. } = &self.site;
        let Some(&(program, invocations)) = stages.iter().find(|(it, _)| it.stage.name() == stage) else {
            let names = Vec::from_iter(stages.iter().map(|(program, _)| program.stage.name()));
            let ran = if names.is_empty() { "none".into() } else { names.join(", ") };
            return format!("the command ran no {stage} shader (it ran: {ran})");
        };
        let (index, words) = (word.index(), words(program, word.store()));
        match word.store() {
            Store::Registers if index >= words => {
                format!("there is no register {index}: the {stage} shader has {words}")
            }
            Store::Shared if index >= words => {
                format!("there is no word {index} of shared memory: the {stage} shader has {words}")
            }
            _ if *invocation >= invocations => {
                format!("there is no invocation {invocation}: the {stage} shader ran {invocations}")
            }
            _ => format!("there is no instruction {instruction}: the invocation ran {}", self.executed),
        }
    }
}

//! Scripted strikes: when each is due, and which bit it names.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use vkseu_device::Kind;
use vkseu_device::time::Nanos;

use super::{Hit, Place};
use crate::config::{Config, Strike, When};
use crate::log::{self, Entry};
use crate::names;
use crate::objects::{Object, Objects, Slot};

/// A strike that did not find its target on one device.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Miss {
    pub strike: usize,
    pub object: String,
    pub cause: String,
}

impl Miss {
    /// Tells the user, on standard error and in the log.
    pub fn report(self, now: Nanos, log: &mut log::Writer) {
        let Self { strike, object, cause } = self;
        log.say(&format!("strike {strike} on `{}` never landed: {cause}", object.escape_debug()));
        log.push(now, || Entry::Missed { strike, object, cause });
    }
}

#[derive(Clone, Default)]
struct Progress {
    attempts: u64,
    landed: bool,
    /// Why the last attempt failed.
    cause: Option<String>,
}

pub(crate) struct Script {
    config: Arc<Config>,
    progress: Vec<Progress>,
    /// The strikes to come, as (submit or time, index).
    by_submit: BTreeSet<(u64, usize)>,
    by_time: BTreeSet<(Nanos, usize)>,
}

impl Script {
    pub fn new(config: Arc<Config>, device: u32) -> Self {
        let (mut by_submit, mut by_time) = (BTreeSet::new(), BTreeSet::new());
        for (index, strike) in config.strikes.iter().enumerate() {
            match strike.when {
                _ if strike.shader.is_some() => false,
                _ if strike.device.is_some_and(|wanted| wanted != device) => false,
                When::Submit(submit) => by_submit.insert((submit, index)),
                When::Time(_) => by_time.insert((strike.landing_time(), index)),
            };
        }
        Self { progress: vec![Progress::default(); config.strikes.len()], config, by_submit, by_time }
    }

    pub fn has_landed(&self) -> bool {
        self.progress.iter().any(|progress| progress.landed)
    }

    pub fn next(&self) -> Option<Nanos> {
        self.by_time.first().map(|&(time, _)| time)
    }

    /// Whether the next strike may fall within a subpass, with no word of where that begins.
    pub fn may_fall_within_work(&self) -> bool {
        self.by_time.first().is_some_and(|&(_, index)| self.config.strikes[index].lands.is_none())
    }

    /// Takes the strike that is due at [`next`](Self::next).
    pub fn pop_timed(&mut self) -> Option<usize> {
        self.by_time.pop_first().map(|(_, index)| index)
    }

    /// Takes a strike that is due before `submit`.
    pub fn pop_for(&mut self, submit: u64) -> Option<usize> {
        self.by_submit.first().filter(|(due, _)| *due <= submit)?;
        self.by_submit.pop_first().map(|(_, index)| index)
    }

    /// Aims a strike that is due. It is a miss once it has failed and will not be tried again.
    pub fn fire(&mut self, index: usize, now: Nanos, objects: &Objects) -> Result<Option<Hit>, Miss> {
        let (strike, progress) = (&self.config.strikes[index], &mut self.progress[index]);
        progress.attempts += 1;
        let again = strike.every.filter(|_| strike.count.is_none_or(|count| progress.attempts < count));
        self.by_time.extend(again.map(|every| (now.saturating_add(every), index)));
        match aim(strike, objects) {
            Ok(hit) => {
                progress.landed = true;
                Ok(Some(hit))
            }
            Err(cause) if again.is_none() && !progress.landed => Err(self.miss(index, cause)),
            Err(cause) => {
                progress.cause = Some(cause);
                Ok(None)
            }
        }
    }

    fn miss(&self, strike: usize, cause: String) -> Miss {
        Miss { strike, object: self.config.strikes[strike].object.clone(), cause }
    }

    /// The strikes that have yet to land, when the device ends.
    pub fn unfinished(&self, now: Nanos, submits: u64) -> Vec<Miss> {
        let late = self.by_submit.iter().map(|&(submit, index)| {
            self.miss(index, format!("it is due before submit {submit}, and the device ran only {submits}"))
        });
        let waiting = self.by_time.iter().filter(|(_, index)| !self.progress[*index].landed);
        let waiting = waiting.map(|&(time, index)| {
            let never_due = || format!("it is due at {time} ns, and the device ended at {now} ns");
            self.miss(index, self.progress[index].cause.clone().unwrap_or_else(never_due))
        });
        late.chain(waiting).collect()
    }
}

fn aim(strike: &Strike, objects: &Objects) -> Result<Hit, String> {
    let fault = strike.fault;
    let Some(change) = fault.change() else {
        return Ok(Hit { fault, place: Place::Device, width: strike.bits });
    };
    let (slot, bit, width) = aim_at_bits(strike, objects)?;
    Ok(Hit { fault, place: Place::Bits { slot, bit, change }, width })
}

/// An object, the first of its bits that are struck, and their number.
type Bits = (Slot, u64, u32);

fn aim_at_bits(strike: &Strike, objects: &Objects) -> Result<Bits, String> {
    let slot = objects.find(&strike.object)?;
    let object = &objects[slot];
    let field = match (strike.field.as_deref(), object.kind) {
        (Some(names::CONTENTS), Kind::Buffer | Kind::Image) => return aim_at_contents(strike, slot, objects),
        (field, _) => field,
    };
    if !object.exposed {
        return Err("it lies in the SEU-safe region".into());
    }
    let bits = field.map_or(Ok(0..object.bits()), |field| field_bits(object, field))?;
    if strike.bit >= bits.end - bits.start {
        let whole = strike.field.as_deref().unwrap_or("the object");
        return Err(format!("there is no bit {}: {whole} has {}", strike.bit, bits.end - bits.start));
    }
    Ok((slot, bits.start + strike.bit, strike.bits))
}

/// The bits of a buffer or an image count through its planes, by allocation and then by address.
fn aim_at_contents(strike: &Strike, holder: Slot, objects: &Objects) -> Result<Bits, String> {
    let mut before = 0;
    for &slot in &objects[holder].allocations {
        for binding in objects[slot].bindings.of(holder) {
            let (within, bits) = (strike.bit - before, 8 * u64::from(binding.run.len));
            if within < bits {
                let first = 8 * u64::from(binding.run.start.0 - objects[slot].run.start.0);
                // Under a code, the next cells are check bits and bits of other words.
                let room = if objects[slot].protection.is_active() { u64::MAX } else { bits - within };
                return Ok((slot, first + within, u64::from(strike.bits).min(room) as u32));
            }
            before += bits;
        }
    }
    Err(match before {
        0 => "it is bound to no memory, or to the SEU-safe heap".into(),
        bits => format!("there is no bit {}: {} has {bits}", strike.bit, names::CONTENTS),
    })
}

fn field_bits(object: &Object, wanted: &str) -> Result<Range<u64>, String> {
    match wanted {
        names::CONTENTS if object.kind == Kind::DeviceMemory => return Ok(0..object.data_bits()),
        names::CHECK_BITS if object.protection.is_active() => return Ok(object.data_bits()..object.bits()),
        names::CHECK_BITS => return Err("it has no check bits: no code in [device.ecc] protects it".into()),
        _ => {}
    }
    let mut named = object.fields_named(wanted).peekable();
    let mut found =
        named.next_if(|(path, _)| path == wanted).map_or_else(|| named.collect(), |exact| vec![exact]);
    found.sort_by_key(|(_, bits)| bits.start);
    match found[..] {
        [(_, bits)] => Ok(bits.start.into()..bits.end.into()),
        [] => {
            // One element stands for each array.
            let (mut families, fields) = (BTreeSet::new(), Vec::from_iter(object.layout.fields()));
            let known = fields.iter().map(|(path, _)| path.as_str());
            Err(names::unknown(
                "field",
                wanted,
                known.filter(|path| families.insert(names::field_family(path))),
            ))
        }
        ref several @ [(first, _), (second, _), ..] => Err(format!(
            "field `{wanted}` is ambiguous: {} match, such as {first} and {second}",
            several.len()
        )),
    }
}

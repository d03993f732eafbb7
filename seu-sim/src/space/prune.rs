//! What becomes of strikes, as far as the fault-free run can tell.
//!
//! A struck run does exactly what the fault-free one did until a struck byte is read. So a strike
//! whose bytes all end before any read, by the device or by the host through a mapping, is masked.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::ops::Range;

use vkseu_device::time::Nanos;

use super::words::kind_of;
use super::{ShaderPoint, Site, Space, Target};
use crate::fault::FaultModel;
use crate::trace::{self, Bytes, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Masking {
    NeverRead,
    Refreshed,
    Overwritten,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// With what ended its first bit.
    Masked(Masking),
    /// Only a run can tell.
    MayBeRead,
}

/// What a step does to some bytes.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    Reads,
    Ends(Masking),
    /// It writes them, which does not end a stuck bit.
    Rewrites,
}

/// Reads a trace as effects on the strikes of `width` bits in ranges of addresses.
pub(super) fn effects(
    trace: &std::path::Path,
    (model, width): (&FaultModel, u32),
    mut visit: impl FnMut(Nanos, Range<u64>, Effect),
) -> io::Result<()> {
    let (mut alive, mut host_sees) = (BTreeMap::<u32, Bytes>::new(), BTreeSet::new());
    trace::read(trace, |now, step| {
        let mut on = |bytes: Bytes, effect| {
            let bytes = bytes.addresses();
            if model.is_plain() {
                return visit(now, bytes, effect);
            }
            let before = alive.range(..u32::try_from(bytes.end).unwrap_or(u32::MAX)).rev();
            for (_, &object) in
                before.take_while(|(_, it)| !bytes.is_empty() && it.addresses().end > bytes.start)
            {
                model.refine(object, (&bytes, effect), width, |bytes, effect| visit(now, bytes, effect));
            }
        };
        let mut whole =
            |object: &u32, effect| alive.get(object).into_iter().for_each(|&bytes| on(bytes, effect));
        match step {
            Step::Created { bytes, .. } => _ = alive.insert(bytes.start, bytes),
            Step::Destroyed { object } => {
                whole(&object, Effect::Ends(Masking::NeverRead));
                alive.remove(&object);
            }
            Step::Mapped { object, mapped } => {
                whole(&object, Effect::Reads);
                let _ = if mapped { host_sees.insert(object) } else { host_sees.remove(&object) };
            }
            Step::HostTurn => host_sees.iter().for_each(|object| whole(object, Effect::Reads)),
            Step::End => {
                let is_scrubbed = |bytes: &&Bytes| model.scrubber_may_detect(kind_of(**bytes), width);
                let scrubbed = alive.values().filter(is_scrubbed).map(|bytes| &bytes.start);
                host_sees.iter().chain(scrubbed).for_each(|object| whole(object, Effect::Reads));
            }
            Step::Read(bytes) => on(bytes, Effect::Reads),
            Step::Written(bytes) => on(bytes, Effect::Ends(Masking::Overwritten)),
            Step::Refreshed(bytes) => on(bytes, Effect::Ends(Masking::Refreshed)),
            Step::Layout(_) | Step::Worked { .. } | Step::Named { .. } => {}
        }
    })
}

impl Space {
    /// The addresses of the bytes that a strike of `width` bits changes. Under a code, those are the
    /// whole rows that it hits.
    pub(super) fn struck_bytes(&self, site: Site, width: u32) -> Range<u64> {
        let &Target { bytes: object @ Bytes { start, len }, protection, .. } = self.target(site);
        let address = |bit| u64::from(start) + protection.data_bit(len, bit) / 8;
        let first = address(site.bit);
        let last = protection.struck_bits(len, site.bit, width).map(address).fold(first, u64::max);
        let [touched, _] = self.model.rows(object, &(first..last + 1));
        touched
    }

    /// The fate of a strike of `width` bits at each site, in one pass over each trace.
    pub fn fates(&self, sites: &[Site], width: u32) -> io::Result<Vec<Fate>> {
        if self.model.fault.change().is_none() {
            return Ok(vec![Fate::MayBeRead; sites.len()]);
        }
        let fate = |site: &Site| site.shader.map_or(Fate::Masked(Masking::NeverRead), ShaderPoint::fate);
        let mut fates = Vec::from_iter(sites.iter().map(fate));
        let mut by_device = vec![Vec::new(); self.traces.len()];
        sites
            .iter()
            .enumerate()
            .filter(|(_, site)| site.shader.is_none())
            .for_each(|(index, &site)| by_device[self.target(site).device as usize].push(index));
        for (trace, mut order) in self.traces.iter().zip(by_device).filter(|(_, order)| !order.is_empty()) {
            order.sort_unstable_by_key(|&index| sites[index].time);
            let mut coming = order.into_iter().peekable();
            let mut struck: BTreeSet<(u64, usize)> = BTreeSet::new();
            effects(trace, (&self.model, width), |now, bytes, effect| {
                while let Some(index) = coming.next_if(|&index| sites[index].time < now) {
                    struck.extend(self.struck_bytes(sites[index], width).map(|address| (address, index)));
                }
                let is_decided = !matches!(effect, Effect::Rewrites);
                for (address, index) in struck.extract_if((bytes.start, 0)..(bytes.end, 0), |_| is_decided) {
                    let is_first = address == self.struck_bytes(sites[index], width).start;
                    fates[index] = match (effect, fates[index]) {
                        (Effect::Reads, _) => Fate::MayBeRead,
                        (Effect::Ends(masking), Fate::Masked(_)) if is_first => Fate::Masked(masking),
                        (Effect::Ends(_) | Effect::Rewrites, fate) => fate,
                    };
                }
            })?;
        }
        Ok(fates)
    }
}

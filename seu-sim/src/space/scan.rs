//! The whole of a fault space, as one site for each class of strikes that must have the same effect.

use std::collections::BTreeMap;
use std::io;

use vkseu_device::time::Nanos;

use super::{Site, Space, prune};

impl Space {
    /// Each bit, once for each stretch of time in which nothing touches its object. The weights add
    /// up to the size of the space. It fails if there are more than `limit` sites.
    pub fn scan(&self, limit: u64) -> io::Result<Vec<Site>> {
        if self.model.fault.change().is_none() {
            return Err(io::Error::other(
                "no two moments of an interrupt are alike, so it has no exhaustive scan",
            ));
        }
        let too_many =
            || io::Error::other(format!("an exhaustive scan would take more than the limit of {limit} runs"));
        let cuts = self.cuts()?;
        let mut sites = Vec::new();
        for block in &self.blocks {
            let cuts = &cuts[block.target];
            let within = cuts.partition_point(|&cut| cut < block.life.start)
                ..cuts.partition_point(|&cut| cut <= block.life.end);
            for pair in cuts[within].windows(2) {
                if sites.len() as u64 + (block.bits.end - block.bits.start) > limit {
                    return Err(too_many());
                }
                let site = |bit| Site {
                    target: block.target,
                    bit,
                    time: pair[0],
                    weight: pair[1] - pair[0],
                    shader: None,
                };
                sites.extend(block.bits.clone().map(site));
            }
        }
        for (target, core) in self.core_targets() {
            if sites.len() as u128 + core.sites() > limit.into() {
                return Err(too_many());
            }
            sites.extend(core.scan(target));
        }
        Ok(sites)
    }

    /// Whether the scrubber may find some strike of `width` bits. The time of such a strike matters
    /// even while nothing touches its object, so a [scan](Self::scan) would be wrong.
    pub fn scrubber_may_detect(&self, width: u32) -> bool {
        self.blocks.iter().any(|block| self.model.scrubber_may_detect(self.targets[block.target].kind, width))
    }

    /// For each target in the space: its birth, the times at which it is touched or changes holders, and its end.
    fn cuts(&self) -> io::Result<Vec<Vec<Nanos>>> {
        let mut cuts: Vec<Vec<Nanos>> = self.targets.iter().map(|target| vec![target.life.start]).collect();
        for (device, trace) in (0..).zip(&self.traces) {
            // Targets are in order of birth, and those that exist together do not overlap.
            let chosen = self.blocks.iter().map(|block| (block.target, &self.targets[block.target]));
            let mut unborn = chosen.filter(|(_, target)| target.device == device).peekable();
            let mut alive = BTreeMap::new();
            prune::effects(trace, (&self.model, 1), |now, bytes, _| {
                while let Some((index, target)) = unborn.next_if(|(_, target)| target.life.start < now) {
                    let span = target.bytes.addresses();
                    alive.extract_if(span.clone(), |_, _| true).for_each(drop);
                    alive.insert(span.start, (span.end, index));
                }
                let near = alive.range(..bytes.end).rev().map(|(_, &(end, index))| (end, index));
                let existing = near.filter(|&(_, index)| now <= self.targets[index].life.end);
                for (_, index) in existing.take_while(|&(end, _)| end > bytes.start) {
                    if cuts[index].last() != Some(&now) {
                        cuts[index].push(now);
                    }
                }
            })?;
        }
        for (cuts, target) in cuts.iter_mut().zip(&self.targets) {
            cuts.push(target.life.end);
            cuts.extend(target.holdings.iter().flat_map(|holding| [holding.life.start, holding.life.end]));
            cuts.sort_unstable();
            cuts.dedup();
        }
        Ok(cuts)
    }
}

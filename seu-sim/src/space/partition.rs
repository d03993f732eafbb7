//! The exact partition of a fault space by the fate of its strikes, and uniform points within a part.
//!
//! Each step of the trace decides the fate of the bits that it touches, for the time since they were
//! last touched. So one pass cuts the space into rectangles of bits by time. The first pass adds up
//! their sizes, and a second pass finds the rectangle of each sampled point. Neither keeps them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::io;
use std::ops::Range;

use rand::RngExt;
use rangemap::RangeSet;
use vkseu_device::time::Nanos;

use super::prune::{self, Effect};
use super::strata::{Part, Sizes, Stratum, Substratum};
use super::{Site, Space, Target, random_stream};

/// Strikes that start at `bits` of one target within `time`, and have one fate.
struct Rectangle {
    target: usize,
    bits: Range<u64>,
    time: Range<Nanos>,
    part: Part,
}

impl Rectangle {
    fn size(&self) -> u128 {
        u128::from(self.bits.end - self.bits.start) * u128::from(self.time.end - self.time.start)
    }

    fn site(&self, point: u128) -> Site {
        let bits = u128::from(self.bits.end - self.bits.start);
        let (bit, time) =
            (self.bits.start + (point % bits) as u64, self.time.start + (point / bits) as Nanos);
        Site { target: self.target, bit, time, weight: 1, shader: None }
    }
}

/// When the bits of a live target were last touched.
struct LastTouched {
    target: usize,
    /// Each key starts a range of bits, which ends at the next key.
    since: BTreeMap<u64, Nanos>,
}

impl LastTouched {
    fn at(&self, bit: u64) -> Nanos {
        self.since.range(..=bit).next_back().map_or(0, |(_, &since)| since)
    }

    fn touch(&mut self, bits: Range<u64>, now: Nanos, part: Part, visit: &mut impl FnMut(Rectangle)) {
        if bits.is_empty() {
            return;
        }
        let (mut start, mut since, beyond) = (bits.start, self.at(bits.start), self.at(bits.end));
        let inner = self.since.extract_if(bits.start..bits.end, |_, _| true);
        for (end, next_since) in inner.chain([(bits.end, beyond)]) {
            if start < end && since < now {
                visit(Rectangle { target: self.target, bits: start..end, time: since..now, part });
            }
            (start, since) = (end, next_since);
        }
        self.since.extend([(bits.start, now), (bits.end, beyond)]);
    }
}

/// The first bits of the strikes of `width` bits on `target` that an effect on `bytes` decides, and
/// their part. A read decides each strike that it overlaps. A write decides only the strikes that it
/// covers, so a wide strike that several writes end may count as readable, but never the reverse.
fn decided(target: &Target, bytes: &Range<u64>, effect: Effect, width: u32) -> Option<(Range<u64>, Part)> {
    let (own, reach) = (target.bytes.addresses(), target.protection.reach(width));
    let [start, end] =
        [bytes.start, bytes.end].map(|address| 8 * (address.clamp(own.start, own.end) - own.start));
    Some(match effect {
        Effect::Reads => (start.saturating_sub(reach)..end, Part::MayBeRead),
        Effect::Ends(masking) if bytes.end >= own.end => (start..end, masking.into()),
        Effect::Ends(masking) => (start..end.saturating_sub(reach), masking.into()),
        Effect::Rewrites => return None,
    })
}

/// The size of each part of each target of a space, for strikes of one width.
pub struct Partition {
    width: u32,
    /// In bit-nanoseconds, by target and by [`Part`].
    sizes: Vec<[u128; 4]>,
}

impl Space {
    /// Visits rectangles that cover the space exactly once.
    fn rectangles(&self, width: u32, mut visit: impl FnMut(Rectangle)) -> io::Result<()> {
        let mut blocks = vec![Vec::new(); self.targets.len()];
        self.blocks.iter().for_each(|block| blocks[block.target].push(block));
        let mut visit_chosen = |whole: Rectangle| {
            for block in &blocks[whole.target] {
                let bits = whole.bits.start.max(block.bits.start)..whole.bits.end.min(block.bits.end);
                let time = whole.time.start.max(block.life.start)..whole.time.end.min(block.life.end);
                if !bits.is_empty() && !time.is_empty() {
                    visit(Rectangle { bits, time, ..whole });
                }
            }
        };
        if self.model.fault.change().is_none() {
            for (target, Target { life, .. }) in self.targets.iter().enumerate() {
                visit_chosen(Rectangle { target, bits: 0..1, time: life.clone(), part: Part::MayBeRead });
            }
            return Ok(());
        }
        let last_parts = self.last_parts();
        for (device, trace) in (0..).zip(&self.traces) {
            // Targets are in order of birth, and those that exist together do not overlap.
            let chosen = self.targets.iter().enumerate().filter(|&(index, _)| !blocks[index].is_empty());
            let mut unborn = chosen.filter(|(_, target)| target.device == device).peekable();
            let (mut alive, mut deaths) = (BTreeMap::<u64, LastTouched>::new(), BinaryHeap::new());
            let mut step = |now: Nanos, bytes: Range<u64>, effect: Effect| {
                loop {
                    let born = unborn.next_if(|(_, target)| target.life.start < now);
                    let limit = born.map_or(now, |(_, target)| target.life.start + 1);
                    while let Some(&Reverse((end, address))) =
                        deaths.peek().filter(|Reverse((end, _))| *end < limit)
                    {
                        deaths.pop();
                        if let Some(mut dead) = alive.remove(&address) {
                            let bits = self.targets[dead.target].all_bits();
                            dead.touch(bits, end, last_parts[dead.target], &mut visit_chosen);
                        }
                    }
                    let Some((index, target)) = born else { break };
                    let address = target.bytes.addresses().start;
                    alive.insert(
                        address,
                        LastTouched { target: index, since: [(0, target.life.start)].into() },
                    );
                    deaths.push(Reverse((target.life.end, address)));
                }
                for touched in alive.range_mut(..bytes.end).rev().map(|(_, touched)| touched) {
                    let target = &self.targets[touched.target];
                    if bytes.is_empty() || target.bytes.addresses().end <= bytes.start {
                        break;
                    }
                    if let Some((bits, part)) = decided(target, &bytes, effect, width) {
                        touched.touch(target.check_bits_of(&bits), now, part, &mut visit_chosen);
                        touched.touch(bits, now, part, &mut visit_chosen);
                    }
                }
            };
            prune::effects(trace, (&self.model, width), &mut step)?;
            step(Nanos::MAX, 0..0, Effect::Reads);
        }
        Ok(())
    }

    /// For each target, the part of the strikes that are still there at its end. A stuck bit passes to
    /// any later object at its address, which may read it.
    fn last_parts(&self) -> Vec<Part> {
        let mut parts = vec![Part::NeverRead; self.targets.len()];
        let mut later = BTreeMap::<u32, RangeSet<u64>>::new();
        for (target, part) in
            self.targets.iter().zip(&mut parts).rev().filter(|_| self.model.fault.is_permanent())
        {
            let (later, own) = (later.entry(target.device).or_default(), target.bytes.addresses());
            if later.overlaps(&own) {
                *part = Part::MayBeRead;
            }
            later.extend((!own.is_empty()).then_some(own));
        }
        parts
    }

    /// The partition for strikes of `width` bits, in one pass over each trace.
    pub fn partition(&self, width: u32) -> io::Result<Partition> {
        let mut sizes = vec![[0; 4]; self.targets.len()];
        self.rectangles(width, |found| sizes[found.target][found.part as usize] += found.size())?;
        for (target, core) in self.core_targets() {
            core.parts().for_each(|(part, size)| sizes[target][part as usize] = size);
        }
        Ok(Partition { width, sizes })
    }

    /// The sizes of `partition`, added up by object type.
    pub fn sizes(&self, partition: &Partition) -> Sizes {
        let mut sizes = Sizes::new();
        for (target, parts) in self.targets.iter().zip(&partition.sizes) {
            for (part, &size) in Part::ALL.into_iter().zip(parts).filter(|(_, size)| **size != 0) {
                *sizes.entry(target.type_name().into()).or_default().entry(part).or_default() += size;
            }
        }
        sizes
    }

    /// For each of `runs`, a uniform point of its substratum, which must not be empty. A point
    /// depends on `seed`, the run's number and its substratum alone. It takes one pass over each trace.
    pub fn sample_within(
        &self,
        partition: &Partition,
        seed: u64,
        runs: &[(u64, Substratum)],
    ) -> io::Result<Vec<Site>> {
        // The target is chosen first, so that the order of the steps on different objects has no effect.
        let mut running_sums = BTreeMap::<Substratum, Vec<u128>>::new();
        let mut wanted = BTreeMap::<(usize, Part), Wanted>::new();
        let mut sites = vec![None; runs.len()];
        for (index, &(run, substratum)) in runs.iter().enumerate() {
            let sums =
                running_sums.entry(substratum).or_insert_with(|| self.running_sums(partition, substratum));
            let mut random = random_stream(seed, run);
            let point = random.random_range(0..sums[self.targets.len()]);
            let target = sums.partition_point(|&before| before <= point) - 1;
            if let Some(core) = &self.targets[target].core {
                sites[index] = Some(core.sample(target, substratum.part, point - sums[target], &mut random));
                continue;
            }
            wanted
                .entry((target, substratum.part))
                .or_default()
                .points
                .push(Reverse((point - sums[target], index)));
        }

        self.rectangles(partition.width, |found| {
            let Some(Wanted { passed, points }) = wanted.get_mut(&(found.target, found.part)) else { return };
            let end = *passed + found.size();
            while let Some(&Reverse((point, index))) =
                points.peek().filter(|Reverse((point, _))| *point < end)
            {
                sites[index] = Some(found.site(point - *passed));
                points.pop();
            }
            *passed = end;
        })?;
        let sites: Option<Vec<Site>> = sites.into_iter().collect();
        sites.ok_or_else(|| io::Error::other("the trace of the fault-free run has changed"))
    }

    /// The size of `substratum` before each target, and then in all.
    fn running_sums(&self, partition: &Partition, substratum: Substratum) -> Vec<u128> {
        let mut sums = vec![0];
        for (target, parts) in self.targets.iter().zip(&partition.sizes) {
            let is_within = Stratum::of_type(target.type_name()) == substratum.stratum;
            sums.push(sums[sums.len() - 1] + if is_within { parts[substratum.part as usize] } else { 0 });
        }
        sums
    }
}

/// The points that are sought in one part of one target.
#[derive(Default)]
struct Wanted {
    /// The size of the rectangles so far.
    passed: u128,
    /// Each point, with the index of its run.
    points: BinaryHeap<Reverse<(u128, usize)>>,
}

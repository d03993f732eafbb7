//! Stratified sampling: which part of the fault space each run strikes, and what the runs then say
//! about the whole.
//!
//! The space is split by the place of a strike, and each place by what the fault-free run tells
//! of a strike. All sizes are exact. Only strikes that may be read need a run, so most runs go there.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use vkseu_device::Kind;

use super::Masking;
use crate::config::Targets;
use crate::ecc::{Ecc, Protection};
use crate::names;
use crate::shader_core::Store;
use crate::statistics::{Confidence, Estimate};

/// The last of every this many runs strikes a pruned part. Such a run costs nothing, and it gives
/// `--no-prune` something to check. The number is prime, so that shards get equal work.
const CYCLE: u64 = 11;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stratum {
    Records,
    Memory,
    /// These two are the shader core's.
    Registers,
    Shared,
    /// The device as a whole, which only a functional interrupt strikes.
    Device,
}

impl Stratum {
    pub const ALL: [Self; 5] = [Self::Records, Self::Memory, Self::Registers, Self::Shared, Self::Device];

    pub fn of(kind: Kind) -> Self {
        if kind == Kind::DeviceMemory { Self::Memory } else { Self::Records }
    }

    /// The stratum of the type that files call `name`.
    pub fn of_type(name: &str) -> Self {
        match name {
            names::DEVICE => Self::Device,
            Targets::REGISTERS => Self::Registers,
            Targets::SHARED => Self::Shared,
            _ => Kind::from_name(name).map_or(Self::Records, Self::of),
        }
    }

    pub fn is_in_shader_core(self) -> bool {
        match self {
            Self::Registers | Self::Shared => true,
            Self::Records | Self::Memory | Self::Device => false,
        }
    }

    pub fn protection(self, ecc: &Ecc) -> Protection {
        match self {
            Self::Records => ecc.objects,
            Self::Memory => ecc.memory,
            Self::Registers | Self::Shared => ecc.registers,
            Self::Device => Protection::NONE,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Records => "records",
            Self::Memory => "memory",
            Self::Registers => Store::Registers.name(),
            Self::Shared => Store::Shared.name(),
            Self::Device => names::DEVICE,
        }
    }
}

/// The strikes that have one fate in the fault-free run. All parts but the first are pruned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    MayBeRead,
    NeverRead,
    Refreshed,
    Overwritten,
}

impl Part {
    pub const ALL: [Self; 4] = [Self::MayBeRead, Self::NeverRead, Self::Refreshed, Self::Overwritten];
}

impl From<Masking> for Part {
    fn from(masking: Masking) -> Self {
        match masking {
            Masking::NeverRead => Self::NeverRead,
            Masking::Refreshed => Self::Refreshed,
            Masking::Overwritten => Self::Overwritten,
        }
    }
}

/// One part of one stratum. A sample is uniform within each substratum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Substratum {
    pub stratum: Stratum,
    pub part: Part,
}

/// Bit-nanoseconds, by the name of the object type and by part. No entry is zero.
pub type Sizes = BTreeMap<String, BTreeMap<Part, u128>>;

/// How runs are shared among the substrata. It depends on their sizes alone.
#[derive(Clone, Debug)]
pub struct Allocation {
    /// The substrata that may be read, with their sizes.
    readable: Vec<(Substratum, u128)>,
    /// The others, the largest first.
    pruned: Vec<(Substratum, u128)>,
    space: u128,
}

impl Allocation {
    /// A number of runs that gives each substratum exactly its long-run share.
    pub const FULL_CYCLE: u64 = 60 * CYCLE;

    pub fn new(sizes: &Sizes) -> Self {
        let mut sums = BTreeMap::<Substratum, u128>::new();
        for (kind, parts) in sizes {
            for (&part, &size) in parts.iter().filter(|(_, size)| **size != 0) {
                let sum = sums.entry(Substratum { stratum: Stratum::of_type(kind), part }).or_default();
                *sum = sum.saturating_add(size);
            }
        }
        let space = sums.values().fold(0, |sum: u128, &size| sum.saturating_add(size));
        let (readable, mut pruned): (Vec<_>, Vec<_>) =
            sums.into_iter().partition(|(substratum, _)| substratum.part == Part::MayBeRead);
        pruned.sort_by_key(|&(_, size)| std::cmp::Reverse(size));
        Self { readable, pruned, space }
    }

    /// The substrata that are not empty, with their bit-nanoseconds.
    pub fn substrata(&self) -> impl Iterator<Item = (Substratum, u128)> {
        self.readable.iter().chain(&self.pruned).copied()
    }

    /// How many of the first `runs` runs strike a pruned part.
    fn pruned_runs(&self, runs: u64) -> u64 {
        match (self.readable.is_empty(), self.pruned.is_empty()) {
            (true, _) => runs,
            (false, true) => 0,
            (false, false) => runs / CYCLE,
        }
    }

    /// Where `run` strikes, in a space that is not empty.
    pub fn substratum(&self, run: u64) -> Substratum {
        let earlier = self.pruned_runs(run);
        let (list, turn) = match self.pruned_runs(run + 1) > earlier {
            true => (&self.pruned, earlier),
            false => (&self.readable, run - earlier),
        };
        list[(turn % list.len() as u64) as usize].0
    }

    /// Each substratum with its size, and how many of the first `runs` runs strike it.
    fn shares(&self, runs: u64) -> impl Iterator<Item = (Substratum, u128, u64)> {
        let pruned = self.pruned_runs(runs);
        [(&self.readable, runs - pruned), (&self.pruned, pruned)].into_iter().flat_map(|(list, turns)| {
            (0..).zip(list).map(move |(index, &(substratum, size))| {
                (substratum, size, turns.saturating_sub(index).div_ceil(list.len() as u64))
            })
        })
    }

    /// The bit-nanoseconds that a run of `substratum` stands for in a sample of `runs`. They are
    /// scaled down by a power of two if their sum would not fit in a signed 64-bit integer.
    pub fn weight(&self, substratum: Substratum, runs: u64) -> u64 {
        // In a small sample, the first pruned part also stands for the pruned parts that have no run.
        let is_first = self.pruned.first().is_some_and(|&(first, _)| first == substratum);
        let (mut size, mut count) = (0, 1);
        for (other, other_size, other_count) in self.shares(runs) {
            if other == substratum {
                (size, count) = (size + other_size, other_count.max(1));
            } else if is_first && other_count == 0 && other.part != Part::MayBeRead {
                size += other_size;
            }
        }
        let excess_bits = (u128::BITS - self.space.leading_zeros()).saturating_sub(62);
        (((size + u128::from(count / 2)) / u128::from(count)) >> excess_bits).max(1) as u64
    }

    /// The fewest runs, from `uniform_runs` up, that give every share as small a margin of error as
    /// a uniform sample of `uniform_runs` does.
    pub fn runs_to_match(&self, uniform_runs: u64) -> u64 {
        let variance = |runs| -> f64 {
            let readable = self.shares(runs).take(self.readable.len());
            readable.map(|(_, size, count)| (size as f64 / self.space as f64).powi(2) / count as f64).sum()
        };
        (uniform_runs..).find(|&runs| variance(runs) <= 1.0 / uniform_runs as f64).unwrap_or(u64::MAX)
    }

    /// The share of the whole space that has some property, within `only` one stratum if it is given.
    ///
    /// `sample` gives the hits and the runs of a substratum. `holds_if_pruned` says whether a pruned
    /// strike has the property. A run that contradicts pruning makes its substratum a plain sample.
    pub fn estimate(
        &self,
        only: Option<Stratum>,
        holds_if_pruned: bool,
        confidence: Confidence,
        sample: impl Fn(Substratum) -> (f64, f64),
    ) -> Estimate {
        let chosen = self.substrata().filter(|(it, _)| only.is_none_or(|stratum| stratum == it.stratum));
        let terms = chosen.map(|(substratum, size)| {
            let ((hits, runs), known) = (sample(substratum), f64::from(u8::from(holds_if_pruned)));
            let is_known = substratum.part != Part::MayBeRead && hits == known * runs;
            let share = if is_known { Estimate::exact(known) } else { confidence.wilson(hits, runs) };
            share.times(size as f64 / self.space as f64)
        });
        Estimate::sum(terms).at_most(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allocation(sizes: &[(&str, Part, u128)]) -> Allocation {
        let mut all = Sizes::new();
        sizes
            .iter()
            .for_each(|&(kind, part, size)| _ = all.entry(kind.into()).or_default().insert(part, size));
        Allocation::new(&all)
    }

    #[test]
    fn weights_add_up_to_the_space_whichever_parts_are_empty() {
        let parts = [
            ("buffer", Part::MayBeRead, 3_000_000),
            ("buffer", Part::Refreshed, 50_000_000),
            ("device_memory", Part::MayBeRead, 700_000_000),
            ("device_memory", Part::NeverRead, 9_000_000_000),
            ("device_memory", Part::Overwritten, 1_000_000),
        ];
        for chosen in 1..1 << parts.len() {
            let sizes = (0..).zip(parts).filter(|(bit, _)| chosen >> bit & 1 != 0).map(|(_, part)| part);
            let allocation = allocation(&Vec::from_iter(sizes));
            for runs in [11, 40, 1000] {
                let weights = (0..runs).map(|run| allocation.weight(allocation.substratum(run), runs));
                let sum: u128 = weights.map(u128::from).sum();
                assert!(sum.abs_diff(allocation.space) <= runs.into(), "{allocation:?} {runs}");
            }
        }
    }

    #[test]
    fn the_weights_of_a_huge_space_fit_in_a_signed_integer() {
        let allocation = allocation(&[("device_memory", Part::MayBeRead, 1 << 80)]);
        assert_eq!(allocation.weight(allocation.substratum(0), 2), 1 << 60);
    }

    #[test]
    fn a_margin_takes_more_runs_only_if_little_is_pruned() {
        let with_pruned = |pruned| {
            let memory =
                [("device_memory", Part::MayBeRead, 1000), ("device_memory", Part::NeverRead, pruned)];
            allocation(&[memory[0], memory[1], ("buffer", Part::MayBeRead, 1)]).runs_to_match(385)
        };
        assert_eq!([with_pruned(1000), with_pruned(0)], [385, 770]);
    }
}

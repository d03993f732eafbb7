//! The fault space of a fault-free run: each exposed bit, for as long as it exists.

mod filter;
mod first_use;
mod holders;
mod landing;
mod partition;
mod prune;
mod scan;
mod strata;

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use filter::Filter;
pub use first_use::FirstUse;
use landing::Measured;
pub use partition::Partition;
pub use prune::{Fate, Masking};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
pub use strata::{Allocation, Part, Sizes, Stratum, Substratum};
use vkseu_device::Kind;
use vkseu_device::time::Nanos;

pub use crate::causes::Holding;
use crate::config::{Strike, When};
use crate::names;
use crate::shaders::Shaders;
use crate::trace::{self, Bytes, Fields, Step};

/// An exposed object of the run.
pub struct Target {
    pub device: u32,
    pub object: String,
    pub kind: Kind,
    /// The last debug name that it had.
    pub name: Option<String>,
    bytes: Bytes,
    fields: Arc<Fields>,
    life: Range<Nanos>,
    /// Of an allocation, the buffers and images that were bound to it.
    holdings: Vec<Holding>,
}

impl Target {
    pub fn field_at(&self, bit: u64) -> &str {
        let index = self.fields.partition_point(|(_, bits)| u64::from(bits.end) <= bit);
        match self.fields.get(index) {
            _ if self.kind == Kind::DeviceMemory => names::CONTENTS,
            Some((name, bits)) if u64::from(bits.start) <= bit => name,
            _ => vkseu_device::record::PADDING,
        }
    }
}

/// A point of the fault space.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Site {
    /// Among the targets of its space.
    pub target: usize,
    pub bit: u64,
    pub time: Nanos,
    /// In a scan, the nanoseconds from `time` on in which a strike has the same effect; else one.
    pub weight: u64,
}

/// Chosen bits of a target, for some or all of its life. Blocks do not overlap.
struct Block {
    target: usize,
    bits: Range<u64>,
    life: Range<Nanos>,
    /// The bit-nanoseconds of all earlier blocks.
    before: u128,
}

pub struct Space {
    /// The trace of each device.
    traces: Vec<PathBuf>,
    measured: Vec<Measured>,
    targets: Vec<Target>,
    shaders: Shaders,
    filter: Filter,
    blocks: Vec<Block>,
    size: u128,
}

impl Space {
    /// The part of the space that `filter` chooses, from the traces of `devices` devices. Memory goes
    /// only by its allocation.
    pub fn load(folder: &Path, devices: u32, filter: &Filter) -> io::Result<Self> {
        Self::load_with(folder, devices, filter, false)
    }

    /// With `by_holder`, memory is also chosen and named by the buffers and images that hold it.
    pub fn load_with(folder: &Path, devices: u32, filter: &Filter, by_holder: bool) -> io::Result<Self> {
        let traces: Vec<_> = (0..devices).map(|device| trace::path(folder, device)).collect();
        let (mut targets, mut shaders) = (Vec::new(), Shaders::default());
        for (device, trace) in (0..).zip(&traces) {
            read_targets(trace, device, &mut targets)?;
            holders::read_causes(trace, device, &mut targets, &mut shaders)?;
        }
        if !by_holder {
            targets.iter_mut().for_each(|target| target.holdings.clear());
        }
        filter.check(&targets).map_err(io::Error::other)?;
        let (mut blocks, mut size) = (Vec::new(), 0);
        for (index, target) in targets.iter().enumerate().filter(|(_, target)| !target.life.is_empty()) {
            for (bits, life) in filter.areas_of(target) {
                let before = size;
                size += u128::from(bits.end - bits.start) * u128::from(life.end - life.start);
                blocks.push(Block { target: index, bits, life, before });
            }
        }
        let measured = traces.iter().map(|trace| Measured::read(trace)).collect::<io::Result<_>>()?;
        Ok(Self { traces, measured, targets, shaders, filter: filter.clone(), blocks, size })
    }

    /// In bit-nanoseconds.
    pub fn size(&self) -> u128 {
        self.size
    }

    pub fn target(&self, site: Site) -> &Target {
        &self.targets[site.target]
    }

    /// A uniform point of a space that is not empty. It depends on `seed` and `run` alone.
    pub fn sample(&self, seed: u64, run: u64) -> Site {
        let point = random_stream(seed, run).random_range(0..self.size);
        let block = &self.blocks[self.blocks.partition_point(|block| block.before <= point) - 1];
        let (within, bits) = (point - block.before, u128::from(block.bits.end - block.bits.start));
        let time = block.life.start + (within / bits) as Nanos;
        Site { target: block.target, bit: block.bits.start + (within % bits) as u64, time, weight: 1 }
    }

    /// The scripted strike that flips `width` bits from `site` on.
    pub fn strike(&self, site: Site, width: u32) -> Strike {
        let target = self.target(site);
        Strike {
            device: Some(target.device),
            bits: width,
            lands: self.measured[target.device as usize].landing(site.time),
            ..Strike::new(When::Time(site.time), &target.object, site.bit)
        }
    }
}

/// The random numbers that choose the site of `run`.
fn random_stream(seed: u64, run: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(run);
    random
}

fn read_targets(trace: &Path, device: u32, targets: &mut Vec<Target>) -> io::Result<()> {
    let mut layouts: Vec<Arc<Fields>> = Vec::new();
    let mut alive: FxHashMap<u32, usize> = FxHashMap::default();
    trace::read(trace, |now, step| match step {
        Step::Layout(fields) => layouts.push(Arc::new(fields)),
        Step::Created { object, bytes, layout } => {
            let kind = names::parse_label(&object).map_or(Kind::DeviceMemory, |(kind, _)| kind);
            let fields = layouts.get(layout as usize).cloned().unwrap_or_default();
            alive.insert(bytes.start, targets.len());
            targets.push(Target {
                device,
                object,
                kind,
                name: None,
                bytes,
                fields,
                life: now..now,
                holdings: Vec::new(),
            });
        }
        Step::Named { object, name } => {
            if let Some(&index) = alive.get(&object) {
                targets[index].name = Some(name).filter(|name| !name.is_empty());
            }
        }
        Step::Destroyed { object } => {
            alive.remove(&object).into_iter().for_each(|index| targets[index].life.end = now)
        }
        Step::End => alive.values().for_each(|&index| targets[index].life.end = now),
        _ => {}
    })
}

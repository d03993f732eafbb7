//! The fault space of a fault-free run: each exposed bit, for as long as it exists.

mod filter;
mod first_use;
mod holders;
mod landing;
mod partition;
mod prune;
mod scan;
mod shader_core;
mod strata;
mod words;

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
use shader_core::CoreTarget;
pub use shader_core::ShaderPoint;
pub use strata::{Allocation, Part, Sizes, Stratum, Substratum};
use vkseu_device::Kind;
use vkseu_device::time::Nanos;

pub use crate::causes::Holding;
use crate::config::{Strike, When};
use crate::ecc::Protection;
use crate::fault::FaultModel;
use crate::names;
use crate::shaders::Shaders;
use crate::trace::{self, Bytes, Fields, Step};

/// An exposed object of the run, or the registers or the shared memory of one of a pipeline's shaders. For a
/// fault of the whole device it is one bit that stands for the device.
pub struct Target {
    pub device: u32,
    pub object: String,
    /// Of an object. [`type_name`](Self::type_name) covers a device and the shader core too.
    pub kind: Kind,
    /// The last debug name that it had.
    pub name: Option<String>,
    bytes: Bytes,
    protection: Protection,
    fields: Arc<Fields>,
    life: Range<Nanos>,
    /// Of an allocation, the buffers and images that were bound to it.
    holdings: Vec<Holding>,
    /// Present for the shader core, whose bits have no address and no `life`.
    core: Option<CoreTarget>,
}

impl Target {
    fn is_device(&self) -> bool {
        self.object == names::DEVICE
    }

    /// As in results.
    pub fn type_name(&self) -> &'static str {
        match &self.core {
            Some(core) => core.store.name(),
            None if self.is_device() => names::DEVICE,
            None => self.kind.name(),
        }
    }

    fn data_bits(&self) -> Range<u64> {
        0..8 * u64::from(self.bytes.len)
    }

    /// The data bits, and then the check bits.
    fn all_bits(&self) -> Range<u64> {
        0..if self.is_device() { 1 } else { self.protection.bits(self.bytes.len) }
    }

    /// The check bits of the words that start within the bits `data`.
    fn check_bits_of(&self, data: &Range<u64>) -> Range<u64> {
        self.protection.check_bits_of(self.bytes.len, data)
    }

    pub fn field_at(&self, bit: u64) -> &str {
        let index = self.fields.partition_point(|(_, bits)| u64::from(bits.end) <= bit);
        match self.fields.get(index) {
            _ if self.is_device() => names::CONTROL_LOGIC,
            _ if bit >= self.data_bits().end => names::CHECK_BITS,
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
    /// Present in the shader core. `bit` then counts within a word, `time` is the start of the dispatch or
    /// the subpass, and a scan's `weight` is the word's share of the time.
    pub shader: Option<ShaderPoint>,
}

impl Site {
    /// The mean time of the strikes that it stands for.
    pub fn mean_time(&self) -> Nanos {
        self.time + if self.shader.is_some() { 0 } else { self.weight / 2 }
    }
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
    model: FaultModel,
    blocks: Vec<Block>,
    /// The bit-nanoseconds of the blocks, and of those with the shader core.
    blocks_size: u128,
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
        Self::load_for(folder, devices, filter, by_holder, FaultModel::default())
    }

    /// The space of the faults of `model`, which has the check bits of its codes too.
    pub fn load_for(
        folder: &Path,
        devices: u32,
        filter: &Filter,
        by_holder: bool,
        model: FaultModel,
    ) -> io::Result<Self> {
        let traces: Vec<_> = (0..devices).map(|device| trace::path(folder, device)).collect();
        let (mut targets, mut shaders) = (Vec::new(), Shaders::default());
        for (device, trace) in (0..).zip(&traces) {
            if model.fault.change().is_none() {
                targets.push(whole_device(trace, device)?);
                continue;
            }
            read_targets(trace, device, &model, &mut targets)?;
            shader_core::read_targets(trace, device, model.ecc.registers, &mut targets)?;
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
        let (blocks_size, size) = (size, size + shader_core::choose(&mut targets, filter));
        let measured = traces.iter().map(|trace| Measured::read(trace)).collect::<io::Result<_>>()?;
        Ok(Self {
            traces,
            measured,
            targets,
            shaders,
            filter: filter.clone(),
            model,
            blocks,
            blocks_size,
            size,
        })
    }

    /// In bit-nanoseconds.
    pub fn size(&self) -> u128 {
        self.size
    }

    pub fn model(&self) -> &FaultModel {
        &self.model
    }

    /// Whether a code corrects a lone strike of `width` bits at `site`, wherever in its object that lies.
    pub fn is_always_corrected(&self, site: Site, width: u32) -> bool {
        self.target(site).protection.always_corrects(width)
    }

    pub fn target(&self, site: Site) -> &Target {
        &self.targets[site.target]
    }

    /// A uniform point of a space that is not empty. It depends on `seed` and `run` alone.
    pub fn sample(&self, seed: u64, run: u64) -> Site {
        let mut random = random_stream(seed, run);
        let point = random.random_range(0..self.size);
        if let Some(point) = point.checked_sub(self.blocks_size) {
            return self.sample_core(point, &mut random);
        }
        let block = &self.blocks[self.blocks.partition_point(|block| block.before <= point) - 1];
        let (within, bits) = (point - block.before, u128::from(block.bits.end - block.bits.start));
        let time = block.life.start + (within / bits) as Nanos;
        Site {
            target: block.target,
            bit: block.bits.start + (within % bits) as u64,
            time,
            weight: 1,
            shader: None,
        }
    }

    /// The scripted strike that changes `width` bits from `site` on.
    pub fn strike(&self, site: Site, width: u32) -> Strike {
        let target = self.target(site);
        if let Some(place) = self.shader_site(site) {
            let (device, lands) = (Some(target.device), Some(site.time));
            return Strike { device, bits: width, lands, ..Strike::in_shader(place, site.bit) };
        }
        Strike {
            device: Some(target.device),
            bits: width,
            fault: self.model.fault,
            // An interrupt is no input of the command that it falls in.
            lands: self.measured[target.device as usize].landing(site.time).filter(|_| !target.is_device()),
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

fn whole_device(trace: &Path, device: u32) -> io::Result<Target> {
    let mut end = 0;
    trace::read(trace, |now, _| end = now)?;
    Ok(Target {
        device,
        object: names::DEVICE.into(),
        kind: Kind::DeviceMemory,
        name: None,
        bytes: Bytes { start: 0, len: 0 },
        protection: Protection::NONE,
        fields: Arc::default(),
        life: 0..end,
        holdings: Vec::new(),
        core: None,
    })
}

fn read_targets(trace: &Path, device: u32, model: &FaultModel, targets: &mut Vec<Target>) -> io::Result<()> {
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
                protection: model.ecc.of(kind),
                fields,
                life: now..now,
                holdings: Vec::new(),
                core: None,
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

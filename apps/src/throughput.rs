//! How fast vkseu records and executes refreshes, through the Vulkan API, beside the plainest code
//! that moves the same data. `vkseu bench` and the criterion benchmarks both measure with this.

use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use ash::vk;
use ash_object_refresh::RefreshObjectKHR;
use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::gpu::{Binding, Commands, Driver, Gpu, ImageInfo, Options};
use crate::spirv;

/// The kind of object that is refreshed.
#[derive(Clone, Copy, Debug)]
pub enum Records {
    /// The smallest records, so the most copies for their bytes.
    Buffers,
    /// The largest, since they hold code.
    Pipelines,
    /// As small as those of buffers.
    Samplers,
}

impl Records {
    pub const ALL: [Self; 3] = [Self::Buffers, Self::Samplers, Self::Pipelines];

    /// The numbers of objects that are measured.
    pub fn counts(self) -> &'static [usize] {
        match self {
            Self::Buffers | Self::Samplers => &[1, 100, 10_000, 100_000, 1_000_000],
            Self::Pipelines => &[1, 100, 2_000],
        }
    }

    pub fn name(self) -> &'static str {
        ["buffers", "pipelines", "samplers"][self as usize]
    }

    /// Makes `count` objects, and lists them in order of creation.
    fn create(self, gpu: &Gpu, count: usize) -> Result<Vec<RefreshObjectKHR>> {
        let object = RefreshObjectKHR::default();
        match self {
            Self::Buffers => {
                let info =
                    vk::BufferCreateInfo::default().size(4).usage(vk::BufferUsageFlags::STORAGE_BUFFER);
                // SAFETY: the create info is valid.
                let create = || gpu.keep("", unsafe { gpu.device.create_buffer(&info, None) });
                (0..count).map(|_| Ok(object.object_handle(create()?))).collect()
            }
            Self::Samplers => {
                let info = vk::SamplerCreateInfo::default();
                (0..count).map(|_| Ok(object.object_handle(gpu.sampler("", &info)?))).collect()
            }
            Self::Pipelines => {
                let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::STORAGE;
                let view = gpu.image("", ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [1, 1], usage))?.view;
                let (set, code) = (
                    gpu.set("", &[Binding::Sampled(view), Binding::StorageImage(view)])?,
                    spirv!("filter.ink"),
                );
                (0..count).map(|_| Ok(object.object_handle(gpu.compute("", &code, &[set])?.handle))).collect()
            }
        }
    }
}

/// Which of a run of neighbouring objects are listed. The list is always shuffled.
#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    Dense,
    EveryThird,
}

impl Pattern {
    pub const ALL: [Self; 2] = [Self::Dense, Self::EveryThird];

    pub fn name(self) -> &'static str {
        ["dense", "every third"][self as usize]
    }
}

/// A device that holds many objects of one kind.
pub struct Population {
    gpu: Gpu,
    commands: Commands,
    objects: Vec<RefreshObjectKHR>,
    record_bytes: usize,
}

impl Population {
    pub fn new(library: &Path, records: Records, count: usize) -> Result<Self> {
        let gpu = open(library, None)?;
        Ok(Self {
            commands: gpu.commands(vk::CommandBufferLevel::PRIMARY)?,
            objects: records.create(&gpu, count)?,
            record_bytes: record_bytes(library, records)?,
            gpu,
        })
    }

    /// A refresh among the first `count` objects.
    pub fn case(&self, count: usize, pattern: Pattern) -> Case<'_> {
        let step = [1, 3][pattern as usize];
        let mut list: Vec<_> = self.objects[..count].iter().copied().step_by(step).collect();
        list.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(1));
        Case { population: self, list, span_bytes: count * self.record_bytes }
    }
}

fn open(library: &Path, config: Option<&Path>) -> Result<Gpu> {
    let driver = Driver::Library { path: library.to_owned(), config: config.map(Path::to_owned) };
    Gpu::new(&Options { driver, ..Default::default() })
}

/// Vulkan does not tell a record's size, so make one with the log on and read it there.
fn record_bytes(library: &Path, records: Records) -> Result<usize> {
    let folder = tempfile::tempdir()?;
    let (config, log) = (folder.path().join("config.toml"), folder.path().join("events.jsonl"));
    fs::write(&config, format!("log = {}", serde_json::to_string(&log)?))?;
    records.create(&open(library, Some(&config))?, 1)?;
    let events = serde_json::Deserializer::from_reader(fs::File::open(log)?).into_iter::<serde_json::Value>();
    let last = events.flatten().filter(|event| event["event"] == "object").last();
    Ok(last.and_then(|object| object["bits"].as_u64()).context("the driver logged no object")? as usize / 8)
}

/// Each measurement returns the time that doing its step `times` times took.
pub struct Case<'a> {
    population: &'a Population,
    list: Vec<RefreshObjectKHR>,
    /// The bytes of all the neighbouring records, listed or not.
    pub span_bytes: usize,
}

impl Case<'_> {
    pub fn objects(&self) -> usize {
        self.list.len()
    }

    pub fn listed_bytes(&self) -> usize {
        self.list.len() * self.population.record_bytes
    }

    /// Calls to `vkCmdRefreshObjectsKHR`.
    pub fn record(&self, times: u64) -> Result<Duration> {
        let mut took = Duration::ZERO;
        self.population.gpu.record_into(self.population.commands, |recorder| {
            let start = Instant::now();
            (0..times).for_each(|_| recorder.refresh_without_barrier(&self.list));
            took = start.elapsed();
        })?;
        Ok(took)
    }

    /// `sort_unstable` on the listed handles.
    pub fn sort(&self, times: u64) -> Duration {
        let handles: Vec<u64> = self.list.iter().map(|object| object.object_handle).collect();
        let mut copies = vec![handles; times as usize];
        let start = Instant::now();
        copies.iter_mut().for_each(|handles| black_box(handles).sort_unstable());
        start.elapsed()
    }

    /// Refreshes in one submission, whose own cost is spread over them.
    pub fn execute(&self, times: u64) -> Result<Duration> {
        let Population { gpu, commands, .. } = self.population;
        self.record(times)?;
        // As for `copy`, the first run warms the caches.
        gpu.submit(*commands)?;
        let start = Instant::now();
        gpu.submit(*commands)?;
        Ok(start.elapsed())
    }

    /// One `memcpy` of [`span_bytes`](Self::span_bytes).
    pub fn copy(&self, times: u64) -> Duration {
        let (source, mut target) = (vec![1_u8; self.span_bytes], vec![2_u8; self.span_bytes]);
        let mut run = || {
            let start = Instant::now();
            (0..times).for_each(|_| black_box(&mut target).copy_from_slice(black_box(&source)));
            start.elapsed()
        };
        run();
        run()
    }
}

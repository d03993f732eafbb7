//! Any bytes make a desktop pipeline cache, and what it keeps of them can be stored, linked and run.
//!
//! The input is tried as it is, and as the shader of an entry whose key and checksum are right.

#![no_main]

use std::cell::RefCell;
use std::sync::LazyLock;

use ash::vk;
use libfuzzer_sys::fuzz_target;
use vkseu_apps::gpu::{Binding, Gpu, Pipeline, Set, is_device_lost};
use vkseu_fuzz::{compile, modules, seed};
use vkseu_tests::rigs::DEVICE;
use vkseu_tests::{Experiment, Stage, glsl};
use xxhash_rust::xxh3::xxh3_64;

const HEADER: usize = size_of::<vk::PipelineCacheHeaderVersionOne>();
/// Where the first entry's key lies.
const KEY: std::ops::Range<usize> = HEADER + 8..HEADER + 24;

struct Bench {
    gpu: Gpu,
    experiment: Experiment,
    set: Set,
    pipeline: Pipeline,
    module: vk::ShaderModule,
}

impl Bench {
    fn new() -> Self {
        static CODE: LazyLock<Vec<u32>> = LazyLock::new(|| glsl(Stage::Compute, "void main() {}"));
        let experiment = Experiment::new(DEVICE);
        let gpu = experiment.bare_gpu();
        let set = gpu.set("", &[Binding::Storage(gpu.buffer("", &[1_u32; 256]).unwrap()); 4]).unwrap();
        let info = vk::ShaderModuleCreateInfo::default().code(&CODE);
        // SAFETY: the create info borrows the code.
        let module = gpu.keep("", unsafe { gpu.device.create_shader_module(&info, None) }).unwrap();
        Self { pipeline: gpu.compute("", &CODE, &[set]).unwrap(), gpu, experiment, set, module }
    }

    /// Runs the module's pipeline from a cache of `data`. It gives what the cache then stores,
    /// unless the device is lost.
    fn run(&self, data: &[u8]) -> Option<Vec<u8>> {
        let (device, stage) = (&self.gpu.device, vk::PipelineShaderStageCreateInfo::default());
        let stage = stage.stage(vk::ShaderStageFlags::COMPUTE).module(self.module).name(c"main");
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(self.pipeline.layout);
        // SAFETY: the create infos borrow what they point at, and a run has ended when it returns.
        unsafe {
            let cache = vk::PipelineCacheCreateInfo::default().initial_data(data);
            let cache = device.create_pipeline_cache(&cache, None).unwrap();
            let handle = device.create_compute_pipelines(cache, &[info], None).map(|made| made[0]);
            let stored = device.get_pipeline_cache_data(cache).unwrap();
            device.destroy_pipeline_cache(cache, None);
            let Ok(handle) = handle else {
                self.experiment.assert_no_driver_bug();
                return Some(stored);
            };
            let outcome = self.gpu.run(|recorder| {
                recorder.bind(Pipeline { handle, ..self.pipeline }, &[self.set]);
                recorder.dispatch([1, 1, 1]);
            });
            device.destroy_pipeline(handle, None);
            outcome.map(|()| stored).map_err(|error| assert!(is_device_lost(&error))).ok()
        }
    }
}

/// A cache that holds the module's shader.
static CLEAN: LazyLock<Vec<u8>> = LazyLock::new(|| Bench::new().run(&[]).unwrap());

thread_local! {
    /// The device, and how often it has been used. Its log would grow without end.
    static BENCH: RefCell<Option<(Bench, u32)>> = const { RefCell::new(None) };
}

fn try_cache(data: &[u8]) {
    let (bench, uses) = BENCH.take().unwrap_or_else(|| (Bench::new(), 0));
    if bench.run(data).is_some() && uses < 200 {
        BENCH.set(Some((bench, uses + 1)));
    } else {
        bench.experiment.assert_no_driver_bug();
    }
}

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    modules().into_iter().filter_map(|module| Some(compile(&module)?.to_bytes())).chain([CLEAN.clone()])
}

fuzz_target!(init: seed("pipeline_cache", seeds()), |input: &[u8]| {
    try_cache(input);
    let checked = [&CLEAN[KEY], &(input.len() as u32).to_le_bytes(), input].concat();
    try_cache(&[&CLEAN[..HEADER], &xxh3_64(&checked).to_le_bytes(), &checked].concat());
});

//! Vulkan SC. Debian has no loader for it, so these tests load the driver directly.

mod compiler;
mod faults;
mod pipelines;
mod presenting;
mod programs;
mod reservations;
pub mod rigs;
mod variant;

use std::cell::RefCell;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use ash::vk;
use ash_vulkan_sc::{
    DeviceObjectReservationCreateInfo as Reservation, FaultData, FaultLevel, FaultType, PIPELINE_CACHE_FLAGS,
    PipelinePoolSize,
};
use serde_json::{Value, json};
use tempfile::TempDir;
use vkseu_apps::gpu::{Driver, Gpu, Offline, pipeline_identifier};
use vkseu_tests::{Stage, built, driver_library, glsl, succeed, unconfigured};

type Fault = (FaultLevel, FaultType);

const INVALID_USAGE: Fault = (FaultLevel::RECOVERABLE, FaultType::INVALID_API_USAGE);
const ENTRY_SIZE: u64 = 1 << 14;

/// Multiplies the first buffer by constant 7, into the second.
const SCALE: &str = "layout(local_size_x = 4) in;
    layout(constant_id = 7) const uint FACTOR = 2;
    layout(binding = 0) buffer In { uint values[]; };
    layout(binding = 1) buffer Out { uint scaled[]; };
    void main() { scaled[gl_GlobalInvocationID.x] = FACTOR * values[gl_GlobalInvocationID.x]; }";

thread_local! {
    /// A callback on any other thread than the test's would leave this empty.
    static HEARD: RefCell<Vec<Fault>> = const { RefCell::new(Vec::new()) };
}

unsafe extern "system" fn listen(_: vk::Bool32, count: u32, faults: *const FaultData<'_>) {
    // SAFETY: the driver passes that many faults.
    let faults = unsafe { std::slice::from_raw_parts(faults, count as usize) };
    HEARD.with_borrow_mut(|heard| heard.extend(faults.iter().map(|it| (it.fault_level, it.fault_type))));
}

fn try_open(config: Option<PathBuf>, reservation: Reservation<'_>) -> Result<Gpu> {
    Gpu::safety_critical(Driver::Library { path: driver_library().into(), config }, reservation, Some(listen))
}

fn open(reservation: Reservation<'_>) -> Gpu {
    try_open(None, reservation).unwrap()
}

/// Four of all that the tests of other things need.
fn plenty() -> Reservation<'static> {
    so_many(4)
}

fn so_many(count: u32) -> Reservation<'static> {
    Reservation {
        attachment_description_request_count: count,
        buffer_request_count: count,
        buffer_view_request_count: count,
        command_buffer_request_count: count,
        command_pool_request_count: count,
        compute_pipeline_request_count: count,
        descriptor_pool_request_count: count,
        descriptor_set_layout_binding_limit: count,
        descriptor_set_layout_binding_request_count: count,
        descriptor_set_layout_request_count: count,
        descriptor_set_request_count: count,
        device_memory_request_count: count,
        framebuffer_request_count: count,
        graphics_pipeline_request_count: count,
        image_request_count: count,
        image_view_request_count: count,
        max_image_view_array_layers: 4,
        max_image_view_mip_levels: 4,
        max_immutable_samplers_per_descriptor_set_layout: 4,
        pipeline_cache_request_count: count,
        pipeline_layout_request_count: 4 * count,
        render_pass_request_count: count,
        sampler_request_count: count,
        sampler_ycbcr_conversion_request_count: count,
        subpass_description_request_count: count,
        ..Default::default()
    }
}

fn cache_info(data: &[u8]) -> vk::PipelineCacheCreateInfo<'_> {
    vk::PipelineCacheCreateInfo::default().flags(PIPELINE_CACHE_FLAGS).initial_data(data)
}

/// A device that takes its pipelines from `data`, and has room for two.
fn open_with_cache(config: Option<PathBuf>, data: &[u8], pool_entry_size: u64) -> Result<Gpu> {
    open_reserving(config, plenty(), data, pool_entry_size)
}

fn open_reserving(
    config: Option<PathBuf>,
    room: Reservation<'_>,
    data: &[u8],
    pool_entry_size: u64,
) -> Result<Gpu> {
    let caches = [cache_info(data)];
    let pools = [PipelinePoolSize { pool_entry_size, pool_entry_count: 1, ..Default::default() }; 2];
    let mut gpu = try_open(config, room.pipeline_cache_create_infos(&caches).pipeline_pool_sizes(&pools))?;
    // SAFETY: the device was told of this cache.
    let cache = gpu.keep("", unsafe { gpu.device.create_pipeline_cache(&caches[0], None) })?;
    gpu.offline = Some(Offline { cache, pool_entry_size });
    Ok(gpu)
}

/// The Vulkan error behind a failure.
fn code<T>(result: Result<T>) -> Option<vk::Result> {
    result.err().map(|error| *error.downcast_ref().unwrap_or_else(|| panic!("{error:#}")))
}

/// The example's pipeline under another name, with `NAME.spv` for its shader.
fn compute_json(name: &str) -> Value {
    let mut json: Value = serde_json::from_str(include_str!("../../../examples/sc/heat.json")).unwrap();
    json["PipelineUUID"] = json!(pipeline_identifier(name));
    json["ComputePipelineState"]["ShaderFileNames"][0]["filename"] = json!(format!("{name}.spv"));
    json
}

/// A folder of pipelines' sources. Its name has a space and a letter beyond ASCII.
struct Sources(TempDir);

impl Sources {
    /// Holds the pipeline `scale`.
    fn new() -> Self {
        let sources = Self(tempfile::Builder::new().prefix("pipelines é").tempdir().unwrap());
        sources.shader("scale.spv", Stage::Compute, SCALE);
        sources.write("scale.json", format!("{:#}", compute_json("scale")));
        sources
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    fn shader(&self, name: &str, stage: Stage, source: &str) {
        self.write(name, bytemuck::cast_slice(&glsl(stage, source)));
    }

    fn pcc(&self, options: &[&str]) -> Command {
        let mut command = unconfigured(built("vkseu"));
        command.current_dir(&self.0).args(["pcc", "--path", ".", "--out", "cache"]).args(options);
        command
    }

    fn compile(&self, options: &[&str]) -> Vec<u8> {
        succeed(&mut self.pcc(options));
        fs::read(self.path("cache")).unwrap()
    }
}

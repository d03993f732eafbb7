//! The `heat` example on Vulkan SC: reservations, an offline pipeline, a refresh loop and a fault
//! callback. `make` in this folder compiles the pipeline cache.

use std::path::PathBuf;

use anyhow::{Context, Result};
use ash::vk;
use ash_vulkan_sc::{
    DeviceObjectReservationCreateInfo, FaultData, PIPELINE_CACHE_FLAGS, PipelineOfflineCreateInfo,
    PipelinePoolSize,
};
use clap::Parser;
use vkseu_apps::gpu::{Binding, Driver, Gpu, Pipeline, Set};

const CELLS: u32 = 1024;
const FRAMES: u32 = 20;
/// `PipelineUUID` in heat.json.
const IDENTIFIER: [u8; vk::UUID_SIZE] = *b"heat\0\0\0\0\0\0\0\0\0\0\0\0";
/// At least what `vkseu pcc` prints for the pipeline.
const POOL_ENTRY_SIZE: u64 = 4096;

/// Spreads heat around a ring for twenty frames, and prints a line for each
#[derive(Parser)]
struct Args {
    /// The pipeline cache that `vkseu pcc` made of heat.json
    cache: PathBuf,
    /// Let every upset stay
    #[arg(long)]
    no_refresh: bool,
}

/// Runs within the command that meets a fault, on the same thread, and must not call Vulkan.
unsafe extern "system" fn on_fault(_unrecorded: vk::Bool32, count: u32, faults: *const FaultData<'_>) {
    // SAFETY: the driver passes that many faults.
    for fault in unsafe { std::slice::from_raw_parts(faults, count as usize) } {
        eprintln!("fault of level {} and type {}", fault.fault_level.0, fault.fault_type.0);
    }
}

/// There is no shader module: the identifier finds the compiled stage in the cache.
fn offline_pipeline(gpu: &Gpu, cache: &vk::PipelineCacheCreateInfo<'_>, set: Set) -> Result<Pipeline> {
    let mut offline = PipelineOfflineCreateInfo {
        pipeline_identifier: IDENTIFIER,
        pool_entry_size: POOL_ENTRY_SIZE,
        ..Default::default()
    };
    let sets = [set.layout];
    // SAFETY: the device was told of this cache, whose data outlives it, and the layout is that of heat.json.
    unsafe {
        let cache = gpu.keep("", gpu.device.create_pipeline_cache(cache, None))?;
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
        let layout = gpu.keep("", gpu.device.create_pipeline_layout(&info, None))?;
        let stage = vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE);
        let info =
            vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout).push_next(&mut offline);
        let made = gpu.device.create_compute_pipelines(cache, &[info], None);
        let handle = gpu.keep("heat_pipeline", made.map(|all| all[0]).map_err(|(_, error)| error))?;
        Ok(Pipeline { handle, layout, point: vk::PipelineBindPoint::COMPUTE })
    }
}

fn main() -> Result<()> {
    let args = Args::parse();
    let data = std::fs::read(&args.cache).with_context(|| format!("cannot read {}", args.cache.display()))?;

    // All that the application will ever create is declared before the device exists.
    let caches = [vk::PipelineCacheCreateInfo::default().flags(PIPELINE_CACHE_FLAGS).initial_data(&data)];
    let pools =
        [PipelinePoolSize { pool_entry_size: POOL_ENTRY_SIZE, pool_entry_count: 1, ..Default::default() }];
    let reservation = DeviceObjectReservationCreateInfo {
        device_memory_request_count: 2,
        buffer_request_count: 2,
        descriptor_set_layout_request_count: 1,
        descriptor_set_layout_binding_request_count: 2,
        descriptor_set_layout_binding_limit: 2,
        descriptor_pool_request_count: 1,
        descriptor_set_request_count: 1,
        pipeline_cache_request_count: 1,
        pipeline_layout_request_count: 1,
        compute_pipeline_request_count: 1,
        command_pool_request_count: 1,
        command_buffer_request_count: 1,
        ..Default::default()
    };
    let reservation = reservation.pipeline_cache_create_infos(&caches).pipeline_pool_sizes(&pools);
    let gpu = Gpu::safety_critical(Driver::Environment, reservation, Some(on_fault))?;

    let mut heat: Vec<u32> = (0..CELLS).map(|cell| cell * cell % 1009 * 1000).collect();
    let (before, after) = (gpu.buffer("before", &heat)?, gpu.buffer("after", &heat)?);
    let set = gpu.set("heat_set", &[Binding::Storage(before), Binding::Storage(after)])?;
    let pipeline = offline_pipeline(&gpu, &caches[0], set)?;

    // Each frame starts by refreshing every object of a type that the device reports.
    let objects = gpu.refresh_list(|_| !args.no_refresh);
    let frame = gpu.record(|recorder| {
        recorder.refresh(&objects);
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([CELLS / 64, 1, 1]);
        recorder.barrier();
    })?;
    for number in 0..FRAMES {
        gpu.write(before, &heat)?;
        gpu.submit(frame)?;
        heat = gpu.read(after)?;
        let checksum = heat.iter().fold(0_u32, |sum, &cell| sum.wrapping_mul(31).wrapping_add(cell));
        println!("frame {number}: hottest {}, checksum {checksum:08x}", heat.iter().max().unwrap_or(&0));
    }
    Ok(())
}

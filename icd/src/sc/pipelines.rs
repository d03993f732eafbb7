//! Pipelines that `vkseu pcc` compiled: found in a cache by identifier, and placed in a pool.

use ash::vk;
use ash_vulkan_sc::{ERROR_NO_PIPELINE_MATCH, PIPELINE_CACHE_FLAGS, PipelineOfflineCreateInfo};
use smallvec::smallvec;
use vkseu_device::compute;
use vkseu_device::isa::{Program, Stage};
use vkseu_device::record::Packed;
use vkseu_offline::Identifier;

use super::create::within_reservation;
use crate::api::{Allocator, App, Array, Error, OutArray, Result, say};
use crate::device::Device;
use crate::device::sc::reservation::{Count, Resource};
use crate::device::sc::{Report, read_cache};
use crate::graphics;
use crate::pipeline::{Linked, PipelineCache, add, create_all, fit};

pub fn create_cache(
    device: &Device,
    info: &App<vk::PipelineCacheCreateInfo>,
    _: Allocator,
    out: &mut vk::PipelineCache,
) -> Result {
    let cache = read_cache(info)?;
    if !info.flags.contains(PIPELINE_CACHE_FLAGS) {
        return Err(Error::violation("Vulkan SC needs the flags READ_ONLY and USE_APPLICATION_STORAGE"));
    }
    // That is invalid but harmless here, and applications do it, Khronos' conformance suite among them.
    if !device.safety_critical()?.caches.contains(&cache.checksum) {
        say(
            "vkCreatePipelineCache: this cache was not among pPipelineCacheCreateInfos when the device was created",
        );
        device.report(Report::INVALID_USAGE);
    }
    within_reservation(device, info, out, |out| {
        *out = device.add(PipelineCache::offline(cache))?;
        Ok(())
    })
}

fn no_match(cause: impl std::fmt::Display) -> Error {
    Error::explained(ERROR_NO_PIPELINE_MATCH, cause)
}

/// `pack` makes the record from the cache's programs, or `None` if they are of the other kind.
fn create(
    device: &Device,
    cache: vk::PipelineCache,
    wanted: Option<&App<PipelineOfflineCreateInfo>>,
    (layout, count): (vk::PipelineLayout, Count),
    pack: impl FnOnce(&[Program]) -> Option<Result<Packed>>,
) -> Result<vk::Pipeline> {
    let wanted =
        wanted.ok_or_else(|| no_match("Vulkan SC needs VkPipelineOfflineCreateInfo in the pNext chain"))?;
    let (identifier, room) = (Identifier(wanted.pipeline_identifier), wanted.pool_entry_size);
    let cache = device.get_optional(cache)?.and_then(|cache| cache.offline.as_ref());
    let cache = cache.ok_or_else(|| no_match("Vulkan SC needs a pipeline cache"))?;
    let entry = cache.pipelines.get(&identifier);
    let entry = entry.ok_or_else(|| no_match(format_args!("the cache has no pipeline {identifier}")))?;
    let layout = device.get(layout)?;
    let shaders = entry.shaders()?;
    let debug_data = cache.debug_data.get(&identifier).filter(|_| device.gpu.is_observed());
    let mut sources =
        debug_data.map_or(Vec::new(), |debug| vkseu_offline::source_maps(debug, &shaders)).into_iter();
    let programs = shaders.into_iter().map(|shader| fit(shader, layout)).collect::<Result<Vec<_>>>()?;
    let record = pack(&programs)
        .ok_or_else(|| no_match(format_args!("pipeline {identifier} is of another kind")))??;
    if entry.memory_size > room {
        let cause =
            format_args!("pipeline {identifier} needs a poolEntrySize of {}, not {room}", entry.memory_size);
        return Err(Error::explained(vk::Result::ERROR_OUT_OF_POOL_MEMORY, cause));
    }
    let needs = smallvec![(Resource::PoolEntry(room), 1), (Resource::Count(count), 1)];
    let claim = device.safety_critical()?.reservations.claim(needs)?;
    let linked = |program| Linked { program, source: sources.next().unwrap_or_default() };
    add(device, &record, &Vec::from_iter(programs.into_iter().map(linked)))
        .inspect(|&pipeline| claim.keep(pipeline))
}

pub fn create_compute(
    device: &Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: Array<vk::ComputePipelineCreateInfo>,
    _: Allocator,
    out: OutArray<vk::Pipeline>,
) -> Result {
    create_all(count, infos, out, |info| {
        create(device, cache, info.next(), (info.layout, Count::ComputePipeline), |programs| {
            let program = programs.iter().find(|program| matches!(program.stage, Stage::Compute { .. }))?;
            Some(Ok(compute::pack_pipeline(program)))
        })
    })
}

/// The stages are the cache's, and the application may leave them out.
pub fn create_graphics(
    device: &Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: Array<vk::GraphicsPipelineCreateInfo>,
    _: Allocator,
    out: OutArray<vk::Pipeline>,
) -> Result {
    create_all(count, infos, out, |info| {
        create(device, cache, info.next(), (info.layout, Count::GraphicsPipeline), |programs| {
            let is_graphics = programs.iter().any(|program| program.stage == Stage::Vertex);
            is_graphics.then(|| graphics::pipeline::pack(device, info, programs.iter()))
        })
    })
}

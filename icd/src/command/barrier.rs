//! Barriers, and the commands that set and wait for events.
//!
//! The device runs commands in order and its memory is coherent, so the masks matter only to the
//! observer, which checks that a real device would see each refresh.

use ash::vk;
use smallvec::SmallVec;
use vkseu_device::command::{Command, Dependency};

use super::CommandBuffer;
use crate::api::{App, Array, Result, values};

type Dependencies = SmallVec<[Dependency; 4]>;

/// Records a dependency on all earlier commands, if anything observes it.
pub fn depend(buffer: &mut CommandBuffer, dependency: Dependency) {
    if buffer.device.gpu.is_observed() {
        buffer.push(Command::Depend(dependency));
    }
}

/// Without memory barriers a command still makes the execution dependency `bare`.
fn collect(all: impl Iterator<Item = Dependency>, bare: Dependency) -> Dependencies {
    let mut dependencies: Dependencies = all.collect();
    dependencies.dedup();
    if dependencies.is_empty() {
        dependencies.push(bare);
    }
    dependencies
}

/// The old masks are the low halves of the new ones.
fn dependencies(
    [source, target]: [vk::PipelineStageFlags; 2],
    memory: &[vk::MemoryBarrier],
    buffers: &[vk::BufferMemoryBarrier],
    images: &[vk::ImageMemoryBarrier],
) -> Dependencies {
    let bare = Dependency {
        source_stages: source.as_raw().into(),
        target_stages: target.as_raw().into(),
        ..Default::default()
    };
    macro_rules! each {
        ($barriers:expr) => {
            $barriers.iter().map(|barrier| Dependency {
                source_access: barrier.src_access_mask.as_raw().into(),
                target_access: barrier.dst_access_mask.as_raw().into(),
                ..bare
            })
        };
    }
    collect(each!(memory).chain(each!(buffers)).chain(each!(images)), bare)
}

fn dependencies2(info: &App<vk::DependencyInfo>) -> Dependencies {
    macro_rules! each {
        ($pointer:ident, $count:ident) => {
            values!(info, $pointer, $count).iter().map(|barrier| Dependency {
                source_stages: barrier.src_stage_mask.as_raw(),
                source_access: barrier.src_access_mask.as_raw(),
                target_stages: barrier.dst_stage_mask.as_raw(),
                target_access: barrier.dst_access_mask.as_raw(),
            })
        };
    }
    let all = each!(p_memory_barriers, memory_barrier_count)
        .chain(each!(p_buffer_memory_barriers, buffer_memory_barrier_count))
        .chain(each!(p_image_memory_barriers, image_memory_barrier_count));
    collect(all, Dependency::default())
}

fn push_barrier(buffer: &mut CommandBuffer, dependencies: Dependencies) {
    buffer.push(Command::Barrier);
    dependencies.into_iter().for_each(|dependency| depend(buffer, dependency));
}

#[expect(clippy::too_many_arguments, reason = "the command's own")]
pub fn barrier(
    buffer: &mut CommandBuffer,
    source: vk::PipelineStageFlags,
    target: vk::PipelineStageFlags,
    _: vk::DependencyFlags,
    memory_count: u32,
    memory: Array<vk::MemoryBarrier>,
    buffer_count: u32,
    buffers: Array<vk::BufferMemoryBarrier>,
    image_count: u32,
    images: Array<vk::ImageMemoryBarrier>,
) {
    let (memory, buffers, images) =
        (memory.values(memory_count), buffers.values(buffer_count), images.values(image_count));
    push_barrier(buffer, dependencies([source, target], memory, buffers, images));
}

pub fn barrier2(buffer: &mut CommandBuffer, info: &App<vk::DependencyInfo>) {
    push_barrier(buffer, dependencies2(info));
}

/// Every form of `vkCmdSetEvent` and `vkCmdResetEvent`. The wait repeats the scope that they give.
pub fn set_event<Scope, const SET: bool>(buffer: &mut CommandBuffer, event: vk::Event, _: Scope) -> Result {
    buffer.push(Command::SetEvent { event: buffer.device.get(event)?.clone(), set: SET });
    Ok(())
}

fn push_wait(buffer: &mut CommandBuffer, event: vk::Event, dependencies: &[Dependency]) -> Result {
    let event = buffer.device.get(event)?;
    dependencies
        .iter()
        .for_each(|&dependency| buffer.push(Command::WaitEvent { event: event.clone(), dependency }));
    Ok(())
}

#[expect(clippy::too_many_arguments, reason = "the command's own")]
pub fn wait_events(
    buffer: &mut CommandBuffer,
    count: u32,
    events: Array<vk::Event>,
    source: vk::PipelineStageFlags,
    target: vk::PipelineStageFlags,
    memory_count: u32,
    memory: Array<vk::MemoryBarrier>,
    buffer_count: u32,
    buffers: Array<vk::BufferMemoryBarrier>,
    image_count: u32,
    images: Array<vk::ImageMemoryBarrier>,
) -> Result {
    let all = dependencies(
        [source, target],
        memory.values(memory_count),
        buffers.values(buffer_count),
        images.values(image_count),
    );
    events.values(count).iter().try_for_each(|&event| push_wait(buffer, event, &all))
}

pub fn wait_events2(
    buffer: &mut CommandBuffer,
    count: u32,
    events: Array<vk::Event>,
    infos: Array<vk::DependencyInfo>,
) -> Result {
    let mut waits = events.values(count).iter().zip(infos.structures(count));
    waits.try_for_each(|(&event, info)| push_wait(buffer, event, &dependencies2(info)))
}

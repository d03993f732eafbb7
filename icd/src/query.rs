//! Query pools: occlusion queries and timestamps.

use std::ops::Range;

use ash::vk;
use vkseu_device::command::Command;
use vkseu_device::query::{CopyResults, QueryCommand, QueryPool, ResultFormat};

use crate::api::{Allocator, EntryPoint, Error, OutArray, Result, entry_points};
use crate::command::CommandBuffer;
use crate::device::{Device, destroy};
use crate::handle::object;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateQueryPool => create, [V1_0];
    PFN_vkDestroyQueryPool => destroy::<vk::QueryPool>, [V1_0];
    PFN_vkResetQueryPool => host_reset, [V1_2, ext::host_query_reset];
    PFN_vkGetQueryPoolResults => results, [V1_0];
    PFN_vkCmdResetQueryPool => reset, [V1_0];
    PFN_vkCmdBeginQuery => begin, [V1_0];
    PFN_vkCmdEndQuery => end, [V1_0];
    PFN_vkCmdWriteTimestamp => timestamp::<vk::PipelineStageFlags>, [V1_0];
    PFN_vkCmdWriteTimestamp2 => timestamp::<vk::PipelineStageFlags2>, [V1_3, khr::synchronization2];
    PFN_vkCmdCopyQueryPoolResults => copy_results, [V1_0];
};

const MAX_QUERIES: u32 = 1 << 24;

object!(vk::QueryPool => QueryPool);

fn range(first: u32, count: u32) -> Range<u32> {
    first..first.saturating_add(count)
}

/// With multiview, a query takes a slot for each view.
fn slots(buffer: &CommandBuffer, query: u32) -> Range<u32> {
    range(query, buffer.subpass.map_or(0, |subpass| subpass.view_mask.count_ones()).max(1))
}

fn format(flags: vk::QueryResultFlags, stride: u64) -> ResultFormat {
    ResultFormat {
        wide: flags.contains(vk::QueryResultFlags::TYPE_64),
        availability: flags.contains(vk::QueryResultFlags::WITH_AVAILABILITY),
        partial: flags.contains(vk::QueryResultFlags::PARTIAL),
        stride,
    }
}

pub fn create(
    device: &Device,
    info: &vk::QueryPoolCreateInfo,
    _: Allocator,
    out: &mut vk::QueryPool,
) -> Result {
    if !matches!(info.query_type, vk::QueryType::OCCLUSION | vk::QueryType::TIMESTAMP) {
        return Err(Error::invalid(format_args!("{:?} queries are not supported", info.query_type)));
    }
    if info.query_count > MAX_QUERIES {
        let cause = format_args!("a pool may have at most {MAX_QUERIES} queries");
        return Err(Error::explained(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause));
    }
    *out = device.add(QueryPool::new(info.query_count))?;
    Ok(())
}

fn host_reset(device: &Device, pool: vk::QueryPool, first: u32, count: u32) -> Result {
    device.gpu.reset_queries(device.get(pool)?, range(first, count));
    Ok(())
}

#[expect(clippy::too_many_arguments, reason = "the command's own")]
fn results(
    device: &Device,
    pool: vk::QueryPool,
    first: u32,
    count: u32,
    size: usize,
    mut out: OutArray<u8>,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> Result<vk::Result> {
    let (pool, out) = (device.get(pool)?, out.slots(size));
    let waits = flags.contains(vk::QueryResultFlags::WAIT);
    device.gpu.wait_until(None, || !waits || pool.are_available(range(first, count)))?;
    let complete = pool.results(range(first, count), format(flags, stride), |at, bytes| {
        if let Some(target) = out.get_mut(at as usize..).and_then(|rest| rest.get_mut(..bytes.len())) {
            target.copy_from_slice(bytes);
        }
    });
    Ok(if complete { vk::Result::SUCCESS } else { vk::Result::NOT_READY })
}

fn reset(buffer: &mut CommandBuffer, pool: vk::QueryPool, first: u32, count: u32) -> Result {
    let pool = buffer.device.get(pool)?.clone();
    buffer.push(Command::Query(QueryCommand::Reset { pool, queries: range(first, count) }));
    Ok(())
}

/// Every occlusion query is precise.
fn begin(buffer: &mut CommandBuffer, _: vk::QueryPool, _query: u32, _: vk::QueryControlFlags) {
    buffer.push(Command::Query(QueryCommand::BeginOcclusion));
}

fn end(buffer: &mut CommandBuffer, pool: vk::QueryPool, query: u32) -> Result {
    let (pool, queries) = (buffer.device.get(pool)?.clone(), slots(buffer, query));
    buffer.push(Command::Query(QueryCommand::EndOcclusion { pool, queries }));
    Ok(())
}

/// Commands do not overlap, so every stage has the same time.
fn timestamp<Stage>(buffer: &mut CommandBuffer, _: Stage, pool: vk::QueryPool, query: u32) -> Result {
    let (pool, queries) = (buffer.device.get(pool)?.clone(), slots(buffer, query));
    buffer.push(Command::Query(QueryCommand::Timestamp { pool, queries }));
    Ok(())
}

#[expect(clippy::too_many_arguments, reason = "the command's own")]
fn copy_results(
    buffer: &mut CommandBuffer,
    pool: vk::QueryPool,
    first: u32,
    count: u32,
    target: vk::Buffer,
    offset: u64,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> Result {
    buffer.push(Command::Query(QueryCommand::CopyResults(Box::new(CopyResults {
        pool: buffer.device.get(pool)?.clone(),
        queries: range(first, count),
        format: format(flags, stride),
        buffer: buffer.address(target)?,
        offset: offset as u32,
        waits: flags.contains(vk::QueryResultFlags::WAIT),
    }))));
    Ok(())
}

//! Query pools, and the commands that use them.

use std::ops::Range;

use ash::vk;
use vkseu_device::command::Command;
use vkseu_device::query::{CopyResults, QueryCommand, QueryPool, ResultFormat};
use vkseu_device::statistics::Counters;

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
    PFN_vkCmdBeginQueryIndexedEXT => begin_indexed, [ext::transform_feedback];
    PFN_vkCmdEndQueryIndexedEXT => end_indexed, [ext::transform_feedback];
    PFN_vkCmdWriteTimestamp => timestamp::<vk::PipelineStageFlags>, [V1_0];
    PFN_vkCmdWriteTimestamp2 => timestamp::<vk::PipelineStageFlags2>, [V1_3, khr::synchronization2];
    PFN_vkCmdCopyQueryPoolResults => copy_results, [V1_0];
};

const MAX_QUERIES: u32 = 1 << 24;

object!(vk::QueryPool => Pool);

pub struct Pool {
    slots: QueryPool,
    /// What its queries count in the first stream, unless they are occlusion queries or timestamps.
    counters: Option<Counters>,
}

fn values_of(counters: Option<Counters>) -> u32 {
    counters.map_or(1, Counters::values).max(1)
}

impl Pool {
    /// The slots of some queries.
    fn range(&self, first: u32, count: u32) -> Range<u32> {
        let values = values_of(self.counters);
        first.saturating_mul(values)..first.saturating_add(count).saturating_mul(values)
    }

    /// With multiview, a query takes the place of one for each view.
    fn range_in(&self, buffer: &CommandBuffer, query: u32) -> Range<u32> {
        self.range(query, buffer.subpass.map_or(0, |subpass| subpass.view_mask.count_ones()).max(1))
    }

    fn counters_of(&self, stream: u32) -> Option<Counters> {
        self.counters.map(|counters| match counters {
            Counters::Statistics(_) => counters,
            Counters::Feedback(_) => Counters::Feedback(stream as u8),
            Counters::Generated(_) => Counters::Generated(stream as u8),
        })
    }

    fn format(&self, flags: vk::QueryResultFlags, stride: u64) -> ResultFormat {
        ResultFormat {
            wide: flags.contains(vk::QueryResultFlags::TYPE_64),
            availability: flags.contains(vk::QueryResultFlags::WITH_AVAILABILITY),
            partial: flags.contains(vk::QueryResultFlags::PARTIAL),
            stride,
            values: values_of(self.counters) as u8,
        }
    }
}

pub fn create(
    device: &Device,
    info: &vk::QueryPoolCreateInfo,
    _: Allocator,
    out: &mut vk::QueryPool,
) -> Result {
    let counters = match info.query_type {
        vk::QueryType::OCCLUSION | vk::QueryType::TIMESTAMP => None,
        vk::QueryType::PIPELINE_STATISTICS => {
            Some(Counters::Statistics(info.pipeline_statistics.as_raw() as u16))
        }
        vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => Some(Counters::Feedback(0)),
        vk::QueryType::PRIMITIVES_GENERATED_EXT => Some(Counters::Generated(0)),
        other => return Err(Error::invalid(format_args!("{other:?} queries are not supported"))),
    };
    let most = MAX_QUERIES / values_of(counters);
    if info.query_count > most {
        let cause = format_args!("a pool may have at most {most} queries");
        return Err(Error::explained(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause));
    }
    *out = device.add(Pool { slots: QueryPool::new(info.query_count * values_of(counters)), counters })?;
    Ok(())
}

fn host_reset(device: &Device, pool: vk::QueryPool, first: u32, count: u32) -> Result {
    let pool = device.get(pool)?;
    device.gpu.reset_queries(&pool.slots, pool.range(first, count));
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
    device.gpu.wait_until(None, || !waits || pool.slots.are_available(pool.range(first, count)))?;
    let complete = pool.slots.results(pool.range(first, count), pool.format(flags, stride), |at, bytes| {
        if let Some(target) = out.get_mut(at as usize..).and_then(|rest| rest.get_mut(..bytes.len())) {
            target.copy_from_slice(bytes);
        }
    });
    Ok(if complete { vk::Result::SUCCESS } else { vk::Result::NOT_READY })
}

fn reset(buffer: &mut CommandBuffer, pool: vk::QueryPool, first: u32, count: u32) -> Result {
    let pool = buffer.device.get(pool)?;
    let (pool, queries) = (pool.slots.clone(), pool.range(first, count));
    buffer.push(Command::Query(QueryCommand::Reset { pool, queries }));
    Ok(())
}

fn begin(
    buffer: &mut CommandBuffer,
    pool: vk::QueryPool,
    query: u32,
    flags: vk::QueryControlFlags,
) -> Result {
    begin_indexed(buffer, pool, query, flags, 0)
}

/// Every occlusion query is precise.
fn begin_indexed(
    buffer: &mut CommandBuffer,
    pool: vk::QueryPool,
    _query: u32,
    _: vk::QueryControlFlags,
    stream: u32,
) -> Result {
    let counters = buffer.device.get(pool)?.counters_of(stream);
    buffer.push(Command::Query(counters.map_or(QueryCommand::BeginOcclusion, QueryCommand::BeginCounting)));
    Ok(())
}

fn end(buffer: &mut CommandBuffer, pool: vk::QueryPool, query: u32) -> Result {
    end_indexed(buffer, pool, query, 0)
}

fn end_indexed(buffer: &mut CommandBuffer, pool: vk::QueryPool, query: u32, stream: u32) -> Result {
    let pool = buffer.device.get(pool)?;
    let (counters, queries, pool) =
        (pool.counters_of(stream), pool.range_in(buffer, query), pool.slots.clone());
    buffer.push(Command::Query(match counters {
        Some(counters) => QueryCommand::EndCounting { counters, pool, queries },
        None => QueryCommand::EndOcclusion { pool, queries },
    }));
    Ok(())
}

/// Commands do not overlap, so every stage has the same time.
fn timestamp<Stage>(buffer: &mut CommandBuffer, _: Stage, pool: vk::QueryPool, query: u32) -> Result {
    let pool = buffer.device.get(pool)?;
    let (pool, queries) = (pool.slots.clone(), pool.range_in(buffer, query));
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
    let pool = buffer.device.get(pool)?;
    buffer.push(Command::Query(QueryCommand::CopyResults(Box::new(CopyResults {
        pool: pool.slots.clone(),
        queries: pool.range(first, count),
        format: pool.format(flags, stride),
        buffer: buffer.address(target)?,
        offset: offset as u32,
        waits: flags.contains(vk::QueryResultFlags::WAIT),
    }))));
    Ok(())
}

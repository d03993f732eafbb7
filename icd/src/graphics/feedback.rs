//! The commands of `VK_EXT_transform_feedback`, but for its queries.

use ash::vk;
use vkseu_device::isa::STREAMS;
use vkseu_device::raster::{ByteCountDraw, CounterBuffers, FeedbackCommand, GraphicsCommand, VertexBuffer};

use super::draw::place;
use super::push;
use crate::api::{Array, EntryPoint, Result, entry_points};
use crate::command::CommandBuffer;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCmdBindTransformFeedbackBuffersEXT => bind, [ext::transform_feedback];
    PFN_vkCmdBeginTransformFeedbackEXT => switch::<true>, [ext::transform_feedback];
    PFN_vkCmdEndTransformFeedbackEXT => switch::<false>, [ext::transform_feedback];
    PFN_vkCmdDrawIndirectByteCountEXT => draw, [ext::transform_feedback];
};

fn bind(
    commands: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: Array<vk::Buffer>,
    offsets: Array<u64>,
    sizes: Array<u64>,
) -> Result {
    let given = buffers.values(count).iter().zip(offsets.values(count)).enumerate();
    for (binding, (index, (&buffer, &offset))) in (first..STREAMS as u32).zip(given) {
        let size = sizes.values(count).get(index).and_then(|&size| size.try_into().ok()).unwrap_or(u32::MAX);
        let buffer = VertexBuffer { start: place(commands, buffer, offset)?, size };
        push(commands, GraphicsCommand::Feedback(FeedbackCommand::Bind { binding: binding as u8, buffer }));
    }
    Ok(())
}

fn switch<const BEGINS: bool>(
    commands: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: Array<vk::Buffer>,
    offsets: Array<u64>,
) -> Result {
    let mut counters = Box::<CounterBuffers>::default();
    for (counter, (index, &buffer)) in
        counters.iter_mut().skip(first as usize).zip(buffers.values(count).iter().enumerate())
    {
        let offset = offsets.values(count).get(index).copied().unwrap_or(0);
        *counter = Some(place(commands, buffer, offset)?).filter(|_| buffer != vk::Buffer::null());
    }
    let command = if BEGINS { FeedbackCommand::Begin(counters) } else { FeedbackCommand::End(counters) };
    push(commands, GraphicsCommand::Feedback(command));
    Ok(())
}

fn draw(
    commands: &mut CommandBuffer,
    instances: u32,
    first_instance: u32,
    buffer: vk::Buffer,
    offset: u64,
    counter_offset: u32,
    stride: u32,
) -> Result {
    let counter = place(commands, buffer, offset)?;
    push(
        commands,
        GraphicsCommand::DrawByteCount(ByteCountDraw {
            counter,
            counter_offset,
            stride,
            instances,
            first_instance,
        }),
    );
    Ok(())
}

//! Conditional rendering. Secondary command buffers inherit it, since the device holds the condition.

use ash::vk;
use vkseu_device::command::Command;
use vkseu_device::condition::Condition;
use vkseu_device::raster::BufferOffset;

use super::CommandBuffer;
use crate::api::Result;

pub fn begin(buffer: &mut CommandBuffer, info: &vk::ConditionalRenderingBeginInfoEXT) -> Result {
    let predicate = BufferOffset { buffer: buffer.address(info.buffer)?, offset: info.offset as u32 };
    let inverted = info.flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
    buffer.push(Command::Condition(Some(Condition { predicate, inverted })));
    Ok(())
}

pub fn end(buffer: &mut CommandBuffer) {
    buffer.push(Command::Condition(None));
}

//! Compute pipelines and dispatches.

use ash::vk;
use vkseu_device::command::Command;
use vkseu_device::compute::{Dispatch, pack_pipeline};

use super::{add, controlled, create_all, link};
use crate::api::{Allocator, Array, OutArray, Result, member};
use crate::command::CommandBuffer;
use crate::device::Device;

pub fn create(
    device: &Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: Array<vk::ComputePipelineCreateInfo>,
    _: Allocator,
    out: OutArray<vk::Pipeline>,
) -> Result {
    create_all(count, infos, out, |info| {
        controlled(device, cache, info, || {
            let stage =
                link(device, member!(info, stage), device.get(info.layout)?, device.get_optional(cache)?)?;
            add(device, &pack_pipeline(&stage.program), [&stage])
        })
    })
}

pub fn dispatch(buffer: &mut CommandBuffer, x: u32, y: u32, z: u32) {
    dispatch_base(buffer, 0, 0, 0, x, y, z);
}

pub fn dispatch_base(
    buffer: &mut CommandBuffer,
    base_x: u32,
    base_y: u32,
    base_z: u32,
    x: u32,
    y: u32,
    z: u32,
) {
    buffer.push(Command::Dispatch(Dispatch::Direct { base: [base_x, base_y, base_z], count: [x, y, z] }));
}

pub fn dispatch_indirect(buffer: &mut CommandBuffer, source: vk::Buffer, offset: u64) -> Result {
    buffer.push(Command::Dispatch(Dispatch::Indirect {
        buffer: buffer.address(source)?,
        offset: offset as u32,
    }));
    Ok(())
}

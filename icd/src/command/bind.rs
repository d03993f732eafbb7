//! Binding pipelines, descriptor sets and push constants.

use ash::vk::{self, Handle};
use vkseu_device::bindings::{BindPoint, BoundSet};
use vkseu_device::command::Command;

use super::CommandBuffer;
use crate::api::{Array, Error, Result};

pub fn bind_point(point: vk::PipelineBindPoint) -> BindPoint {
    if point == vk::PipelineBindPoint::COMPUTE { BindPoint::Compute } else { BindPoint::Graphics }
}

pub fn pipeline(buffer: &mut CommandBuffer, point: vk::PipelineBindPoint, pipeline: vk::Pipeline) -> Result {
    buffer.push(Command::BindPipeline { point: bind_point(point), pipeline: buffer.address(pipeline)? });
    Ok(())
}

#[expect(clippy::too_many_arguments, reason = "the command's own")]
pub fn descriptor_sets(
    buffer: &mut CommandBuffer,
    point: vk::PipelineBindPoint,
    _: vk::PipelineLayout,
    first: u32,
    count: u32,
    sets: Array<vk::DescriptorSet>,
    offset_count: u32,
    offsets: Array<u32>,
) -> Result {
    let mut offsets = offsets.values(offset_count);
    for (&set, index) in sets.values(count).iter().zip(first..).filter(|(set, _)| !set.is_null()) {
        let own = offsets.split_off(..buffer.device.get(set)?.layout.dynamic_offsets);
        let own = own.ok_or_else(|| Error::invalid("too few dynamic offsets"))?;
        let set = BoundSet { address: buffer.address(set)?, dynamic_offsets: own.into(), pushed: None };
        buffer.push(Command::BindSet { point: bind_point(point), index: index as u8, set });
    }
    Ok(())
}

pub fn push_constants(
    buffer: &mut CommandBuffer,
    _: vk::PipelineLayout,
    stages: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    bytes: Array<u8>,
) {
    let points = [
        (vk::ShaderStageFlags::ALL_GRAPHICS, BindPoint::Graphics),
        (vk::ShaderStageFlags::COMPUTE, BindPoint::Compute),
    ];
    for (_, point) in points.into_iter().filter(|&(own, _)| stages.intersects(own)) {
        let bytes = smallvec::SmallVec::from_slice(bytes.values(size));
        buffer.push(Command::PushConstants { point, offset: offset as u16, bytes });
    }
}

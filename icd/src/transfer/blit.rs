//! Blits.

use ash::vk;
use vkseu_device::command::Command;
use vkseu_device::transfer::{Blit, Transfer};

use super::copy::{image_place, regions};
use crate::api::{App, Array, Result, code, values};
use crate::command::CommandBuffer;
use crate::image::aspects;

fn record(
    commands: &mut CommandBuffer,
    [source, target]: [vk::Image; 2],
    regions: impl Iterator<Item = vk::ImageBlit>,
    filter: vk::Filter,
) -> Result {
    let filter = code(filter.as_raw())?;
    for region in regions {
        for aspect in aspects(region.src_subresource.aspect_mask) {
            let corners = |image, part: vk::ImageSubresourceLayers, [start, end]: [vk::Offset3D; 2]| {
                // A range of layers runs the same way as the one slice that each of them has.
                let more_layers = part.layer_count.saturating_sub(1) as i32;
                let lift = |corner: vk::Offset3D, other: vk::Offset3D| {
                    corner.z(corner.z.wrapping_add(if corner.z > other.z { more_layers } else { 0 }))
                };
                let end_place = image_place(commands, image, aspect, part, lift(end, start))?;
                Result::Ok((image_place(commands, image, aspect, part, lift(start, end))?, end_place.offset))
            };
            let (mut source, mut source_end) = corners(source, region.src_subresource, region.src_offsets)?;
            let (mut target, target_end) = corners(target, region.dst_subresource, region.dst_offsets)?;
            let extent = [0, 1, 2].map(|axis| target.offset[axis].abs_diff(target_end[axis]));
            // The device fills its target upwards, so a mirrored target becomes a mirrored source.
            for axis in 0..3 {
                if target_end[axis] < target.offset[axis] {
                    target.offset[axis] = target_end[axis];
                    std::mem::swap(&mut source.offset[axis], &mut source_end[axis]);
                }
            }
            let blit = Blit { source, source_end, target, extent, filter };
            commands.push(Command::Transfer(Transfer::Blit(Box::new(blit))));
        }
    }
    Ok(())
}

#[expect(clippy::too_many_arguments, reason = "they are the C command's")]
pub fn blit(
    commands: &mut CommandBuffer,
    source: vk::Image,
    _: vk::ImageLayout,
    target: vk::Image,
    _: vk::ImageLayout,
    count: u32,
    regions: Array<vk::ImageBlit>,
    filter: vk::Filter,
) -> Result {
    record(commands, [source, target], regions.values(count).iter().copied(), filter)
}

pub fn blit2(commands: &mut CommandBuffer, info: &App<vk::BlitImageInfo2>) -> Result {
    let regions = values!(info, p_regions, region_count);
    let regions =
        regions!(regions => ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets });
    record(commands, [info.src_image, info.dst_image], regions, info.filter)
}

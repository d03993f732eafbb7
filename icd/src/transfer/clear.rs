//! Commands that write given values: clears, fills and updates.

use ash::vk;
use vkseu_device::command::Command;
use vkseu_device::transfer::{Clear, ClearValue, ImagePlace, Transfer};

use super::copy::buffer_place;
use crate::api::{Array, Result};
use crate::command::CommandBuffer;
use crate::image::aspects;

fn clear(
    commands: &mut CommandBuffer,
    handle: vk::Image,
    value: ClearValue,
    ranges: &[vk::ImageSubresourceRange],
) -> Result {
    let (image, address) = (commands.device.get(handle)?, commands.address(handle)?);
    for range in ranges {
        for level in (range.base_mip_level..image.0.mip_levels).take(range.level_count as usize) {
            let [width, height, depth] = image.level(range.aspect_mask, level)?.extent;
            let layers = range.layer_count.min(depth.saturating_sub(range.base_array_layer));
            let extent = [width, height, if image.0.volume { depth } else { layers }];
            for aspect in aspects(range.aspect_mask) {
                let target =
                    ImagePlace { image: address, aspect, level, offset: [0, 0, range.base_array_layer] };
                commands.push(Command::Transfer(Transfer::Clear(Box::new(Clear { target, extent, value }))));
            }
        }
    }
    Ok(())
}

pub fn color(
    commands: &mut CommandBuffer,
    image: vk::Image,
    _: vk::ImageLayout,
    value: &vk::ClearColorValue,
    count: u32,
    ranges: Array<vk::ImageSubresourceRange>,
) -> Result {
    // SAFETY: every member of the union is four plain words.
    clear(commands, image, ClearValue(unsafe { value.uint32 }), ranges.values(count))
}

pub fn depth_stencil(
    commands: &mut CommandBuffer,
    image: vk::Image,
    _: vk::ImageLayout,
    value: &vk::ClearDepthStencilValue,
    count: u32,
    ranges: Array<vk::ImageSubresourceRange>,
) -> Result {
    clear(commands, image, ClearValue([value.depth.to_bits(), value.stencil, 0, 0]), ranges.values(count))
}

pub fn fill_buffer(
    commands: &mut CommandBuffer,
    buffer: vk::Buffer,
    offset: u64,
    size: u64,
    word: u32,
) -> Result {
    let size = commands.device.get(buffer)?.range(offset, size) & !3;
    let target = buffer_place(commands, buffer, offset)?;
    commands.push(Command::Transfer(Transfer::FillBuffer { target, size, word }));
    Ok(())
}

pub fn update_buffer(
    commands: &mut CommandBuffer,
    buffer: vk::Buffer,
    offset: u64,
    size: u64,
    data: Array<u8>,
) -> Result {
    let target = buffer_place(commands, buffer, offset)?;
    commands
        .push(Command::Transfer(Transfer::UpdateBuffer { target, bytes: data.values(size as u32).into() }));
    Ok(())
}

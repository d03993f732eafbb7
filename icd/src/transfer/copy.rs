//! Copies and resolves. Each region, and each aspect of it, becomes a command of its own.

use ash::vk;
use vkseu_device::command::Command;
use vkseu_device::format::Aspect;
use vkseu_device::transfer::{BufferImageCopy, BufferPlace, ImageCopy, ImagePlace, Transfer};

use crate::api::{App, Array, Result, values};
use crate::command::CommandBuffer;
use crate::image::{aspects, first_aspect};

/// Reads the fields that a region and its "2" form share into the first form.
macro_rules! regions {
    ($regions:expr => $type:ident { $($field:ident),* }) => {
        $regions.iter().map(|region| vk::$type { $($field: region.$field),* })
    };
}
pub(super) use regions;

pub fn buffer_place(commands: &CommandBuffer, buffer: vk::Buffer, offset: u64) -> Result<BufferPlace> {
    Ok(BufferPlace { buffer: commands.address(buffer)?, offset: offset as u32 })
}

/// An image has layers or slices and never both, so the two share an axis.
pub fn image_place(
    commands: &CommandBuffer,
    image: vk::Image,
    aspect: Aspect,
    part: vk::ImageSubresourceLayers,
    offset: vk::Offset3D,
) -> Result<ImagePlace> {
    let offset = [offset.x as u32, offset.y as u32, part.base_array_layer.wrapping_add_signed(offset.z)];
    Ok(ImagePlace { image: commands.address(image)?, aspect, level: part.mip_level, offset })
}

fn extent_of(extent: vk::Extent3D, part: vk::ImageSubresourceLayers) -> [u32; 3] {
    [extent.width, extent.height, extent.depth.max(part.layer_count)]
}

fn between_buffers(
    commands: &mut CommandBuffer,
    [source, target]: [vk::Buffer; 2],
    regions: impl Iterator<Item = vk::BufferCopy>,
) -> Result {
    for region in regions {
        let source = buffer_place(commands, source, region.src_offset)?;
        let target = buffer_place(commands, target, region.dst_offset)?;
        commands.push(Command::Transfer(Transfer::CopyBuffer { source, target, size: region.size as u32 }));
    }
    Ok(())
}

fn between_images(
    commands: &mut CommandBuffer,
    transfer: fn(Box<ImageCopy>) -> Transfer,
    [source, target]: [vk::Image; 2],
    regions: impl Iterator<Item = vk::ImageCopy>,
) -> Result {
    for region in regions {
        let (from, to) = (region.src_subresource, region.dst_subresource);
        for (source_aspect, target_aspect) in aspects(from.aspect_mask).zip(aspects(to.aspect_mask)) {
            let source = image_place(commands, source, source_aspect, from, region.src_offset)?;
            let target = image_place(commands, target, target_aspect, to, region.dst_offset)?;
            let copy = ImageCopy { source, target, extent: extent_of(region.extent, from) };
            commands.push(Command::Transfer(transfer(Box::new(copy))));
        }
    }
    Ok(())
}

fn with_buffer(
    commands: &mut CommandBuffer,
    transfer: fn(Box<BufferImageCopy>) -> Transfer,
    (buffer, image): (vk::Buffer, vk::Image),
    regions: impl Iterator<Item = vk::BufferImageCopy>,
) -> Result {
    for region in regions {
        let (part, extent) = (region.image_subresource, region.image_extent);
        let copy = BufferImageCopy {
            buffer: buffer_place(commands, buffer, region.buffer_offset)?,
            row_length: region.buffer_row_length.max(extent.width),
            image_height: region.buffer_image_height.max(extent.height),
            image: image_place(commands, image, first_aspect(part.aspect_mask), part, region.image_offset)?,
            extent: extent_of(extent, part),
        };
        commands.push(Command::Transfer(transfer(Box::new(copy))));
    }
    Ok(())
}

pub fn buffer(
    commands: &mut CommandBuffer,
    source: vk::Buffer,
    target: vk::Buffer,
    count: u32,
    regions: Array<vk::BufferCopy>,
) -> Result {
    between_buffers(commands, [source, target], regions.values(count).iter().copied())
}

pub fn buffer2(commands: &mut CommandBuffer, info: &App<vk::CopyBufferInfo2>) -> Result {
    let regions =
        regions!(values!(info, p_regions, region_count) => BufferCopy { src_offset, dst_offset, size });
    between_buffers(commands, [info.src_buffer, info.dst_buffer], regions)
}

macro_rules! image_regions {
    ($regions:expr) => {
        regions!($regions => ImageCopy { src_subresource, src_offset, dst_subresource, dst_offset, extent })
    };
}

pub fn image(
    commands: &mut CommandBuffer,
    source: vk::Image,
    _: vk::ImageLayout,
    target: vk::Image,
    _: vk::ImageLayout,
    count: u32,
    regions: Array<vk::ImageCopy>,
) -> Result {
    between_images(commands, Transfer::CopyImage, [source, target], regions.values(count).iter().copied())
}

pub fn image2(commands: &mut CommandBuffer, info: &App<vk::CopyImageInfo2>) -> Result {
    let regions = image_regions!(values!(info, p_regions, region_count));
    between_images(commands, Transfer::CopyImage, [info.src_image, info.dst_image], regions)
}

pub fn resolve(
    commands: &mut CommandBuffer,
    source: vk::Image,
    _: vk::ImageLayout,
    target: vk::Image,
    _: vk::ImageLayout,
    count: u32,
    regions: Array<vk::ImageResolve>,
) -> Result {
    between_images(commands, Transfer::Resolve, [source, target], image_regions!(regions.values(count)))
}

pub fn resolve2(commands: &mut CommandBuffer, info: &App<vk::ResolveImageInfo2>) -> Result {
    let regions = image_regions!(values!(info, p_regions, region_count));
    between_images(commands, Transfer::Resolve, [info.src_image, info.dst_image], regions)
}

fn buffer_regions(regions: &[vk::BufferImageCopy2]) -> impl Iterator<Item = vk::BufferImageCopy> {
    regions!(regions => BufferImageCopy {
        buffer_offset, buffer_row_length, buffer_image_height, image_subresource, image_offset, image_extent
    })
}

pub fn buffer_to_image(
    commands: &mut CommandBuffer,
    buffer: vk::Buffer,
    image: vk::Image,
    _: vk::ImageLayout,
    count: u32,
    regions: Array<vk::BufferImageCopy>,
) -> Result {
    with_buffer(commands, Transfer::BufferToImage, (buffer, image), regions.values(count).iter().copied())
}

pub fn buffer_to_image2(commands: &mut CommandBuffer, info: &App<vk::CopyBufferToImageInfo2>) -> Result {
    let regions = buffer_regions(values!(info, p_regions, region_count));
    with_buffer(commands, Transfer::BufferToImage, (info.src_buffer, info.dst_image), regions)
}

pub fn image_to_buffer(
    commands: &mut CommandBuffer,
    image: vk::Image,
    _: vk::ImageLayout,
    buffer: vk::Buffer,
    count: u32,
    regions: Array<vk::BufferImageCopy>,
) -> Result {
    with_buffer(commands, Transfer::ImageToBuffer, (buffer, image), regions.values(count).iter().copied())
}

pub fn image_to_buffer2(commands: &mut CommandBuffer, info: &App<vk::CopyImageToBufferInfo2>) -> Result {
    let regions = buffer_regions(values!(info, p_regions, region_count));
    with_buffer(commands, Transfer::ImageToBuffer, (info.dst_buffer, info.src_image), regions)
}

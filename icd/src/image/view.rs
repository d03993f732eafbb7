//! Image views and buffer views.

use ash::vk;
use vkseu_device::image::{BufferViewRecord, ImageViewRecord, Swizzle};
use vkseu_device::record::Packed;

use super::{first_aspect, format_of};
use crate::api::{Allocator, Result, code};
use crate::device::Device;
use crate::handle::object;

object!(vk::ImageView => ());
object!(vk::BufferView => ());

pub fn swizzle(mapping: vk::ComponentMapping) -> Result<[Swizzle; 4]> {
    let source = |swizzle: vk::ComponentSwizzle| code(swizzle.as_raw());
    Ok([source(mapping.r)?, source(mapping.g)?, source(mapping.b)?, source(mapping.a)?])
}

pub fn create_image_view(
    device: &Device,
    info: &vk::ImageViewCreateInfo,
    _: Allocator,
    out: &mut vk::ImageView,
) -> Result {
    let (image, range) = (device.get(info.image)?, info.subresource_range);
    let depth = image.level(range.aspect_mask, range.base_mip_level)?.extent[2];
    let (level_count, layers) = image.levels_and_layers(&range)?;
    let [swizzle_r, swizzle_g, swizzle_b, swizzle_a] = swizzle(info.components)?;
    let record = ImageViewRecord {
        image: device.address(info.image)?,
        format: format_of(info.format)?,
        aspect: first_aspect(range.aspect_mask),
        swizzle_r,
        swizzle_g,
        swizzle_b,
        swizzle_a,
        base_mip_level: range.base_mip_level,
        level_count,
        base_array_layer: range.base_array_layer,
        layer_count: if info.view_type == vk::ImageViewType::TYPE_3D { depth } else { layers },
    };
    *out = device.add_with_record((), &record.packed())?;
    device.describe(*out, format_args!("{:?} view of {image}", range.aspect_mask));
    Ok(())
}

pub fn create_buffer_view(
    device: &Device,
    info: &vk::BufferViewCreateInfo,
    _: Allocator,
    out: &mut vk::BufferView,
) -> Result {
    let record = BufferViewRecord {
        buffer: device.address(info.buffer)?,
        offset: info.offset as u32,
        range: device.get(info.buffer)?.range(info.offset, info.range),
        format: format_of(info.format)?,
    };
    *out = device.add_with_record((), &Packed::of(&record))?;
    device.describe(*out, format_args!("{} bytes of {:?}", record.range, record.format));
    Ok(())
}

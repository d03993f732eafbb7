//! Images and their memory.

use std::fmt;

use ash::vk;
use vkseu_device::image::{ALIGNMENT, ImageRecord, MAX_EXTENT, MAX_LAYERS, Placement};
use vkseu_device::memory::Address;
use vkseu_device::observer::{Content, Event};

use super::{first_aspect, format_of};
use crate::api::{Allocator, App, Error, OutArray, Result};
use crate::device::Device;
use crate::handle::object;
use crate::{buffer, memory};

/// What an image was made as. The host works from this, and never from the record in the heap.
pub struct Image(pub ImageRecord, Content);

object!(vk::Image => Image);

impl Image {
    fn record(info: &vk::ImageCreateInfo) -> Result<ImageRecord> {
        let (format, volume) = (format_of(info.format)?, info.image_type == vk::ImageType::TYPE_3D);
        Ok(ImageRecord {
            address: Address::NULL,
            format,
            width: within("width", info.extent.width, MAX_EXTENT)?,
            height: within("height", info.extent.height, MAX_EXTENT)?,
            depth_or_layers: match volume {
                true => within("depth", info.extent.depth, MAX_LAYERS)?,
                false => within("arrayLayers", info.array_layers, MAX_LAYERS)?,
            },
            mip_levels: within("mipLevels", info.mip_levels, MAX_EXTENT.ilog2() + 1)?,
            samples: within("samples", info.samples.as_raw(), 4)?,
            volume,
            disjoint: info.flags.contains(vk::ImageCreateFlags::DISJOINT) && format.planes() > 1,
        })
    }

    /// Makes an image that has no memory yet.
    pub fn create(device: &Device, info: &vk::ImageCreateInfo) -> Result<vk::Image> {
        let record = Self::record(info)?;
        if record.bytes() > buffer::MAX_SIZE {
            return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY.into());
        }
        let content =
            if info.tiling == vk::ImageTiling::LINEAR { Content::Readable } else { Content::Opaque };
        let image = device.add_with_record(Self(record, content), &record.packed())?;
        // Nearly all images allow transfers, so only the other uses tell them apart.
        let uses = info.usage & !(vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST);
        let usage = fmt::from_fn(|out| if uses.is_empty() { Ok(()) } else { write!(out, " for {uses:?}") });
        device.describe(image, format_args!("{}{usage}", device.get(image)?));
        Ok(image)
    }

    /// Binds one plane of a disjoint image, or all of another as plane zero.
    pub fn bind(
        device: &Device,
        image: vk::Image,
        plane: usize,
        memory: vk::DeviceMemory,
        offset: u64,
    ) -> Result {
        let &Self(ref record, content) = device.get(image)?;
        let (plane, bytes) =
            if record.disjoint { (plane, record.plane_bytes(plane)) } else { (0, record.bytes()) };
        let (object, address) = (device.address(image)?, memory::address_in(device, memory, offset)?);
        device.gpu.write_words(ImageRecord::address_of_plane(object, plane), &[address.0]);
        let memory = memory::part_of(device, memory, address, bytes)?;
        device.gpu.notify(Event::Bound { object, memory, content });
        Ok(())
    }

    pub fn plane(&self, aspect: vk::ImageAspectFlags) -> usize {
        self.0.format.plane_of(first_aspect(aspect))
    }

    pub fn level(&self, aspect: vk::ImageAspectFlags, level: u32) -> Result<Placement> {
        let found = self.0.levels(self.plane(aspect)).nth(level as usize);
        found.ok_or_else(|| Error::invalid(format_args!("the image has no mip level {level}")))
    }

    /// How many of each a view's range has, where either may be `VK_REMAINING_*`. The slices of a
    /// volume count as layers.
    pub fn levels_and_layers(&self, range: &vk::ImageSubresourceRange) -> Result<(u32, u32)> {
        let layers = self.level(range.aspect_mask, range.base_mip_level)?.extent[2];
        Ok((
            range.level_count.min(self.0.mip_levels - range.base_mip_level),
            range.layer_count.min(layers.saturating_sub(range.base_array_layer)),
        ))
    }
}

/// Such as `640x480 R8G8B8A8_UNORM (4 samples)`.
impl fmt::Display for Image {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ImageRecord { width, height, format, depth_or_layers, mip_levels, samples, volume, .. } = self.0;
        write!(out, "{width}x{height} {format:?}")?;
        let counts = [
            (depth_or_layers, if volume { "slices" } else { "layers" }),
            (mip_levels, "levels"),
            (samples, "samples"),
        ];
        counts
            .into_iter()
            .filter(|&(count, _)| count > 1)
            .try_for_each(|(count, what)| write!(out, " ({count} {what})"))
    }
}

fn within(name: &str, value: u32, limit: u32) -> Result<u32> {
    let outside =
        || Error::invalid(format_args!("an image's {name} is {value}, and must be from 1 to {limit}"));
    (1..=limit).contains(&value).then_some(value).ok_or_else(outside)
}

pub fn create(device: &Device, info: &vk::ImageCreateInfo, _: Allocator, out: &mut vk::Image) -> Result {
    *out = Image::create(device, info)?;
    Ok(())
}

/// Applications that pack images into one allocation count on a size being a multiple of its alignment.
fn require(out: &mut App<vk::MemoryRequirements2>, bytes: u64) {
    memory::require(out, bytes.next_multiple_of(ALIGNMENT), ALIGNMENT);
}

pub fn requirements(device: &Device, image: vk::Image, out: &mut vk::MemoryRequirements) -> Result {
    let mut answer = App::unchained();
    require(&mut answer, device.get(image)?.0.bytes());
    *out = answer.memory_requirements;
    Ok(())
}

pub fn requirements2(
    device: &Device,
    info: &App<vk::ImageMemoryRequirementsInfo2>,
    out: &mut App<vk::MemoryRequirements2>,
) -> Result {
    let image = device.get(info.image)?;
    let size = match info.next::<vk::ImagePlaneMemoryRequirementsInfo>() {
        Some(plane) if image.0.disjoint => image.0.plane_bytes(image.plane(plane.plane_aspect)),
        _ => image.0.bytes(),
    };
    require(out, size);
    Ok(())
}

pub fn unmade_requirements(
    _: &Device,
    info: &App<vk::DeviceImageMemoryRequirements>,
    out: &mut App<vk::MemoryRequirements2>,
) -> Result {
    let described =
        crate::api::pointee!(info, p_create_info).ok_or_else(|| Error::invalid("pCreateInfo is null"))?;
    let record = Image::record(described)?;
    let plane = record.format.plane_of(first_aspect(info.plane_aspect));
    require(out, if record.disjoint { record.plane_bytes(plane) } else { record.bytes() });
    Ok(())
}

pub fn sparse_requirements(
    _: &Device,
    _: vk::Image,
    count: &mut u32,
    _: OutArray<vk::SparseImageMemoryRequirements>,
) {
    *count = 0;
}

pub fn sparse_requirements2<Info>(
    _: &Device,
    _: *const Info,
    count: &mut u32,
    _: OutArray<vk::SparseImageMemoryRequirements2>,
) {
    *count = 0;
}

pub fn subresource_layout(
    device: &Device,
    image: vk::Image,
    part: &vk::ImageSubresource,
    out: &mut vk::SubresourceLayout,
) -> Result {
    let image = device.get(image)?;
    let level = image.level(part.aspect_mask, part.mip_level)?;
    *out = vk::SubresourceLayout {
        offset: level.offset + u64::from(part.array_layer) * level.layer_pitch,
        size: if image.0.volume { level.bytes() } else { level.layer_pitch },
        row_pitch: level.row_pitch,
        array_pitch: level.layer_pitch,
        depth_pitch: level.layer_pitch,
    };
    Ok(())
}

//! Images, their views, and samplers.

use anyhow::Result;
use ash::vk;
use bytemuck::Pod;

use super::{Gpu, Heap};
use crate::picture::Picture;

/// What an image is to be. It can always be copied to and from.
#[derive(Clone, Copy, Debug)]
pub struct ImageInfo {
    pub format: vk::Format,
    pub extent: vk::Extent3D,
    pub usage: vk::ImageUsageFlags,
    /// The type of the image's own view, from which the image's type follows.
    pub view_type: vk::ImageViewType,
    pub levels: u32,
    pub layers: u32,
    pub samples: vk::SampleCountFlags,
    pub heap: Heap,
}

impl ImageInfo {
    /// A plain two-dimensional image.
    pub const fn new(format: vk::Format, [width, height]: [u32; 2], usage: vk::ImageUsageFlags) -> Self {
        Self {
            format,
            extent: vk::Extent3D { width, height, depth: 1 },
            usage,
            view_type: vk::ImageViewType::TYPE_2D,
            levels: 1,
            layers: 1,
            samples: vk::SampleCountFlags::TYPE_1,
            heap: Heap::Exposed,
        }
    }

    /// The same with every mip level.
    #[must_use]
    pub fn mipmapped(self) -> Self {
        Self { levels: self.extent.width.max(self.extent.height).max(self.extent.depth).ilog2() + 1, ..self }
    }

    pub fn aspects(&self) -> vk::ImageAspectFlags {
        use vk::{Format as F, ImageAspectFlags as Aspect};
        match self.format {
            F::D16_UNORM | F::X8_D24_UNORM_PACK32 | F::D32_SFLOAT => Aspect::DEPTH,
            F::D16_UNORM_S8_UINT | F::D24_UNORM_S8_UINT | F::D32_SFLOAT_S8_UINT => {
                Aspect::DEPTH | Aspect::STENCIL
            }
            F::S8_UINT => Aspect::STENCIL,
            _ => Aspect::COLOR,
        }
    }

    /// Every level and layer.
    pub fn range(&self) -> vk::ImageSubresourceRange {
        let range = vk::ImageSubresourceRange::default().aspect_mask(self.aspects());
        range.level_count(self.levels).layer_count(self.layers)
    }

    /// Every layer of one level.
    pub fn level(&self, level: u32) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers::default()
            .aspect_mask(self.aspects())
            .mip_level(level)
            .layer_count(self.layers)
    }

    pub fn level_extent(&self, level: u32) -> vk::Extent3D {
        let vk::Extent3D { width, height, depth } = self.extent;
        let [width, height, depth] = [width, height, depth].map(|size| (size >> level).max(1));
        vk::Extent3D { width, height, depth }
    }

    /// A copy between a level and the start of a buffer.
    pub fn buffer_copy(&self, level: u32) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default()
            .image_subresource(self.level(level))
            .image_extent(self.level_extent(level))
    }

    fn create_info(&self) -> vk::ImageCreateInfo<'static> {
        use vk::{ImageCreateFlags as Flags, ImageType as Type, ImageViewType as View};
        let (image_type, flags) = match self.view_type {
            View::TYPE_1D | View::TYPE_1D_ARRAY => (Type::TYPE_1D, Flags::empty()),
            View::TYPE_3D => (Type::TYPE_3D, Flags::empty()),
            View::CUBE | View::CUBE_ARRAY => (Type::TYPE_2D, Flags::CUBE_COMPATIBLE),
            _ => (Type::TYPE_2D, Flags::empty()),
        };
        vk::ImageCreateInfo::default()
            .flags(flags)
            .image_type(image_type)
            .format(self.format)
            .extent(self.extent)
            .mip_levels(self.levels)
            .array_layers(self.layers)
            .samples(self.samples)
            .usage(self.usage | vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Image {
    pub handle: vk::Image,
    /// A view of all of it, or null.
    pub view: vk::ImageView,
    pub info: ImageInfo,
}

impl Image {
    /// Describes a view of all of the image.
    pub fn view_info(&self) -> vk::ImageViewCreateInfo<'static> {
        let info = vk::ImageViewCreateInfo::default().image(self.handle).view_type(self.info.view_type);
        info.format(self.info.format).subresource_range(self.info.range())
    }
}

/// Describes a sampler that treats all axes and levels alike.
pub fn sampler_info(filter: vk::Filter, address: vk::SamplerAddressMode) -> vk::SamplerCreateInfo<'static> {
    let linear = filter == vk::Filter::LINEAR;
    vk::SamplerCreateInfo::default()
        .mag_filter(filter)
        .min_filter(filter)
        .mipmap_mode(if linear { vk::SamplerMipmapMode::LINEAR } else { vk::SamplerMipmapMode::NEAREST })
        .address_mode_u(address)
        .address_mode_v(address)
        .address_mode_w(address)
        .max_lod(vk::LOD_CLAMP_NONE)
}

impl Gpu {
    /// An image with undefined contents, its memory `<name>_memory` and its view `<name>_view`.
    pub fn image(&self, name: &str, info: ImageInfo) -> Result<Image> {
        let image = self.image_without_view(name, info)?;
        Ok(Image { view: self.view(&format!("{name}_view"), &image.view_info())?, ..image })
    }

    pub fn image_without_view(&self, name: &str, info: ImageInfo) -> Result<Image> {
        self.image_from(name, &info.create_info(), info)
    }

    /// The same from a create info of the caller's, which `info` sums up.
    pub fn image_from(&self, name: &str, create: &vk::ImageCreateInfo<'_>, info: ImageInfo) -> Result<Image> {
        // SAFETY: the memory meets the new image's requirements.
        let handle = unsafe {
            let handle = self.keep(name, self.device.create_image(create, None))?;
            let requirements = self.device.get_image_memory_requirements(handle);
            let memory = self.allocate(info.heap, name, requirements, vk::MemoryPropertyFlags::empty())?;
            self.device.bind_image_memory(handle, memory, 0)?;
            handle
        };
        let image = Image { handle, view: vk::ImageView::null(), info };
        self.prepare(move |recorder| {
            recorder.transition(image, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL)
        });
        Ok(image)
    }

    /// An image whose first level holds `texels`, and whose other levels are filtered down from it.
    pub fn texture<T: Pod>(&self, name: &str, info: ImageInfo, texels: &[T]) -> Result<Image> {
        let image = self.image(name, info)?;
        self.upload(&format!("{name}_staging"), image, vec![info.buffer_copy(0)], texels)?;
        self.prepare(move |recorder| {
            for level in 1..info.levels {
                recorder.barrier();
                recorder.blit((image, level - 1), (image, level));
            }
        });
        Ok(image)
    }

    /// Copies `texels` into an image ahead of the next submission, through a buffer called `name`.
    pub fn upload<T: Pod>(
        &self,
        name: &str,
        image: Image,
        regions: Vec<vk::BufferImageCopy>,
        texels: &[T],
    ) -> Result<()> {
        let staging = self.buffer_in(Heap::Safe, name, texels)?;
        self.prepare(move |recorder| recorder.copy_to_image(staging, image, &regions));
        Ok(())
    }

    /// The first level of an image of four bytes a texel, with its layers one below the other.
    pub fn download(&self, image: Image) -> Result<Picture> {
        let vk::Extent3D { width, height, depth } = image.info.extent;
        let height = height * depth * image.info.layers;
        let buffer = self.empty_buffer(Heap::Safe, "download", 4 * u64::from(width) * u64::from(height))?;
        self.run(|recorder| {
            recorder.barrier();
            recorder.copy_to_buffer(image, buffer);
        })?;
        Ok(Picture { width, height, pixels: self.read(buffer)? })
    }

    pub fn view(&self, name: &str, info: &vk::ImageViewCreateInfo<'_>) -> Result<vk::ImageView> {
        // SAFETY: the create info borrows all that it points at.
        self.keep(name, unsafe { self.device.create_image_view(info, None) })
    }

    pub fn sampler(&self, name: &str, info: &vk::SamplerCreateInfo<'_>) -> Result<vk::Sampler> {
        // SAFETY: the create info borrows all that it points at.
        self.keep(name, unsafe { self.device.create_sampler(info, None) })
    }
}

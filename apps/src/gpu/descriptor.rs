//! Descriptor sets, whose layouts follow from what is written to them.

use std::slice;

use anyhow::Result;
use ash::vk;

use super::{Buffer, Gpu};

/// The stages that see descriptors and push constants.
pub(super) const STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::from_raw(
    vk::ShaderStageFlags::VERTEX.as_raw()
        | vk::ShaderStageFlags::FRAGMENT.as_raw()
        | vk::ShaderStageFlags::COMPUTE.as_raw(),
);

/// What one binding of a set holds.
#[derive(Clone, Copy, Debug)]
pub enum Binding<'a> {
    Uniform(Buffer),
    Storage(Buffer),
    /// This many bytes, from an offset given when the set is bound.
    DynamicUniform(Buffer, u64),
    DynamicStorage(Buffer, u64),
    UniformTexels(vk::BufferView),
    StorageTexels(vk::BufferView),
    Sampler(vk::Sampler),
    Sampled(vk::ImageView),
    Combined(vk::ImageView, vk::Sampler),
    /// A combined image and sampler whose sampler is part of the layout.
    Immutable(vk::ImageView, vk::Sampler),
    StorageImage(vk::ImageView),
    Input(vk::ImageView),
    /// One or more of the same type.
    Array(&'a [Binding<'a>]),
}

/// Sets with the same types of binding can stand in for each other.
#[derive(Clone, Copy, Debug)]
pub struct Set {
    pub handle: vk::DescriptorSet,
    pub layout: vk::DescriptorSetLayout,
}

enum Descriptor {
    Buffer(vk::DescriptorBufferInfo),
    Texels(vk::BufferView),
    Image(vk::DescriptorImageInfo),
}

impl Binding<'_> {
    fn elements(&self) -> &[Self] {
        match self {
            Self::Array(elements) => elements,
            one => slice::from_ref(one),
        }
    }

    /// The type, and the first element's descriptor.
    fn describe(&self) -> (vk::DescriptorType, Descriptor) {
        use vk::DescriptorType as Type;
        let buffer = |buffer: Buffer, range| {
            Descriptor::Buffer(vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 0, range })
        };
        let image = |image_view, sampler| {
            Descriptor::Image(vk::DescriptorImageInfo {
                sampler,
                image_view,
                image_layout: vk::ImageLayout::GENERAL,
            })
        };
        match *self {
            Self::Uniform(whole) => (Type::UNIFORM_BUFFER, buffer(whole, vk::WHOLE_SIZE)),
            Self::Storage(whole) => (Type::STORAGE_BUFFER, buffer(whole, vk::WHOLE_SIZE)),
            Self::DynamicUniform(whole, range) => (Type::UNIFORM_BUFFER_DYNAMIC, buffer(whole, range)),
            Self::DynamicStorage(whole, range) => (Type::STORAGE_BUFFER_DYNAMIC, buffer(whole, range)),
            Self::UniformTexels(view) => (Type::UNIFORM_TEXEL_BUFFER, Descriptor::Texels(view)),
            Self::StorageTexels(view) => (Type::STORAGE_TEXEL_BUFFER, Descriptor::Texels(view)),
            Self::Sampler(sampler) => (Type::SAMPLER, image(vk::ImageView::null(), sampler)),
            Self::Sampled(view) => (Type::SAMPLED_IMAGE, image(view, vk::Sampler::null())),
            Self::Combined(view, sampler) | Self::Immutable(view, sampler) => {
                (Type::COMBINED_IMAGE_SAMPLER, image(view, sampler))
            }
            Self::StorageImage(view) => (Type::STORAGE_IMAGE, image(view, vk::Sampler::null())),
            Self::Input(view) => (Type::INPUT_ATTACHMENT, image(view, vk::Sampler::null())),
            Self::Array(elements) => elements[0].describe(),
        }
    }

    fn layout(&self, number: u32) -> vk::DescriptorSetLayoutBinding<'_> {
        let layout = vk::DescriptorSetLayoutBinding::default()
            .binding(number)
            .descriptor_type(self.describe().0)
            .descriptor_count(self.elements().len() as u32)
            .stage_flags(STAGES);
        match self {
            Self::Immutable(_, sampler) => layout.immutable_samplers(slice::from_ref(sampler)),
            Self::Input(_) => layout.stage_flags(vk::ShaderStageFlags::FRAGMENT),
            _ => layout,
        }
    }
}

impl Gpu {
    /// A set whose bindings are numbered from zero.
    pub fn set(&self, name: &str, bindings: &[Binding<'_>]) -> Result<Set> {
        /// A YCbCr image may take a descriptor for each of its planes.
        const PLANES: u32 = 3;
        let layouts: Vec<_> = (0..).zip(bindings).map(|(number, binding)| binding.layout(number)).collect();
        let size = |layout: &vk::DescriptorSetLayoutBinding<'_>| vk::DescriptorPoolSize {
            ty: layout.descriptor_type,
            descriptor_count: PLANES * layout.descriptor_count,
        };
        let sizes: Vec<_> = layouts.iter().map(size).collect();
        // SAFETY: the pool has room for one set of this layout.
        let set = unsafe {
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&layouts);
            let layout = [self.keep("", self.device.create_descriptor_set_layout(&info, None))?];
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
            let pool = self.keep("", self.device.create_descriptor_pool(&info, None))?;
            let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layout);
            let handle = self.keep(name, self.device.allocate_descriptor_sets(&info).map(|sets| sets[0]))?;
            Set { handle, layout: layout[0] }
        };
        (0..).zip(bindings).for_each(|(number, binding)| self.update(set, number, binding));
        Ok(set)
    }

    /// Writes one binding of a set.
    pub fn update(&self, set: Set, number: u32, binding: &Binding<'_>) {
        for (index, element) in (0..).zip(binding.elements()) {
            let (kind, descriptor) = element.describe();
            let write = vk::WriteDescriptorSet::default().dst_set(set.handle).dst_binding(number);
            let write = write.dst_array_element(index).descriptor_type(kind);
            let write = match &descriptor {
                Descriptor::Buffer(info) => write.buffer_info(slice::from_ref(info)),
                Descriptor::Texels(view) => write.texel_buffer_view(slice::from_ref(view)),
                Descriptor::Image(info) => write.image_info(slice::from_ref(info)),
            };
            // SAFETY: the write points at the kind of information that its type takes.
            unsafe { self.device.update_descriptor_sets(&[write], &[]) };
        }
    }
}

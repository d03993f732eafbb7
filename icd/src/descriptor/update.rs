//! Writing and copying descriptors. Each goes to both copies of the set, and touches only its own bytes.

use ash::vk;
use vkseu_device::descriptor::{
    BufferDescriptor, CombinedDescriptor, InlineWord, NULL_DESCRIPTOR, SamplerDescriptor, ViewDescriptor,
};
use vkseu_device::memory::Address;
use vkseu_device::record::{Packed, Record};

use super::layout::{Binding, Class};
use crate::api::{App, Array, Error, Result, slice, values};
use crate::device::Device;

/// The application's description of one descriptor.
#[derive(Clone, Copy)]
pub enum Source {
    Buffer(vk::DescriptorBufferInfo),
    TexelBuffer(vk::BufferView),
    Image(vk::DescriptorImageInfo),
    /// Of an inline uniform block.
    Word(u32),
}

/// The first of some consecutive descriptors of a set.
#[derive(Clone, Copy)]
pub struct Place {
    pub set: vk::DescriptorSet,
    pub binding: u32,
    pub element: u32,
}

impl Place {
    /// Each descriptor from here to the end of the set, with its address.
    fn descriptors(self, device: &Device) -> Result<impl Iterator<Item = (&Binding, Address)>> {
        let (set, start) = (device.get(self.set)?, device.address(self.set)?);
        let descriptors = set.layout.descriptors(self.binding, self.element, set.variable_count);
        Ok(descriptors.map(move |(binding, offset)| (binding, start.offset(offset))))
    }

    pub fn write(self, device: &Device, sources: impl Iterator<Item = Source>) -> Result {
        let mut targets = self.descriptors(device)?;
        sources.into_iter().try_for_each(|source| {
            let (binding, at) = targets.next().ok_or_else(past_the_end)?;
            let descriptor = encode(device, binding, source)?;
            if descriptor.bytes() != 0 {
                device.gpu.write_words(at, descriptor.words());
            }
            Ok(())
        })
    }
}

pub fn past_the_end() -> Error {
    Error::invalid("an update runs past the end of its descriptor set")
}

/// The address by which a descriptor names a buffer or a view, which may be null.
fn target(device: &Device, handle: impl vk::Handle + Copy) -> Result<Address> {
    if handle.is_null() { Ok(NULL_DESCRIPTOR) } else { device.address(handle) }
}

/// The words that an update changes, from the start of a descriptor.
pub fn encode(device: &Device, binding: &Binding, source: Source) -> Result<Packed> {
    let immutable_sampler = binding.mutable_bytes() < binding.class.bytes();
    Ok(match (binding.class, source) {
        (Class::Buffer, Source::Buffer(info)) => {
            let range =
                device.get_optional(info.buffer)?.map_or(0, |buffer| buffer.range(info.offset, info.range));
            Packed::of(&BufferDescriptor {
                buffer: target(device, info.buffer)?,
                offset: info.offset as u32,
                range,
            })
        }
        (Class::TexelBuffer, Source::TexelBuffer(view)) => {
            Packed::of(&ViewDescriptor { view: target(device, view)? })
        }
        (Class::Combined, Source::Image(info)) if !immutable_sampler => {
            let (view, sampler) = (target(device, info.image_view)?, device.address(info.sampler)?);
            Packed::of(&CombinedDescriptor { view, sampler })
        }
        (Class::Image | Class::Combined, Source::Image(info)) => {
            Packed::of(&ViewDescriptor { view: target(device, info.image_view)? })
        }
        (Class::Sampler, Source::Image(_)) if immutable_sampler => Packed::default(),
        (Class::Sampler, Source::Image(info)) => {
            Packed::of(&SamplerDescriptor { sampler: device.address(info.sampler)? })
        }
        (Class::Inline, Source::Word(value)) => Packed::of(&InlineWord { value }),
        _ => return Err(Error::invalid("a descriptor's type is not that of its binding")),
    })
}

/// The descriptions that a write holds.
pub fn sources<'a>(write: &'a App<vk::WriteDescriptorSet>) -> Result<impl Iterator<Item = Source> + 'a> {
    let (mut buffers, mut views, mut images, mut bytes): (&[_], &[_], &[_], &[u8]) = Default::default();
    match Class::of(write.descriptor_type)? {
        Class::Buffer => buffers = values!(write, p_buffer_info, descriptor_count),
        Class::TexelBuffer => views = values!(write, p_texel_buffer_view, descriptor_count),
        Class::Image | Class::Sampler | Class::Combined => {
            images = values!(write, p_image_info, descriptor_count)
        }
        Class::Inline => {
            let block = write.next::<vk::WriteDescriptorSetInlineUniformBlock>();
            let block =
                block.ok_or_else(|| Error::invalid("VkWriteDescriptorSetInlineUniformBlock is missing"))?;
            // SAFETY: the size is that of the data.
            bytes = unsafe { slice(block, block.p_data.cast(), block.data_size as usize) };
        }
    }
    Ok((buffers.iter().copied().map(Source::Buffer))
        .chain(views.iter().copied().map(Source::TexelBuffer))
        .chain(images.iter().copied().map(Source::Image))
        .chain(bytes.as_chunks().0.iter().map(|&word| Source::Word(u32::from_ne_bytes(word)))))
}

fn write(device: &Device, write: &App<vk::WriteDescriptorSet>) -> Result {
    let place = Place { set: write.dst_set, binding: write.dst_binding, element: write.dst_array_element };
    place.write(device, sources(write)?)
}

/// Copies from the source's backup, so that an upset never spreads to another set.
fn copy(device: &Device, copy: &vk::CopyDescriptorSet) -> Result {
    let source = Place { set: copy.src_set, binding: copy.src_binding, element: copy.src_array_element };
    let target = Place { set: copy.dst_set, binding: copy.dst_binding, element: copy.dst_array_element };
    let mut pairs = source.descriptors(device)?.zip(target.descriptors(device)?);
    for _ in 0..device.get(copy.src_set)?.layout.elements(copy.src_binding, copy.descriptor_count) {
        let ((_, from), (binding, to)) = pairs.next().ok_or_else(past_the_end)?;
        let words = &mut [0; BufferDescriptor::WORDS][..binding.mutable_bytes() as usize / size_of::<u32>()];
        if !words.is_empty() {
            device.gpu.read_backup(from, words);
            device.gpu.write_words(to, words);
        }
    }
    Ok(())
}

pub fn update(
    device: &Device,
    write_count: u32,
    writes: Array<vk::WriteDescriptorSet>,
    copy_count: u32,
    copies: Array<vk::CopyDescriptorSet>,
) -> Result {
    writes.structures(write_count).iter().try_for_each(|each| write(device, each))?;
    copies.values(copy_count).iter().try_for_each(|each| copy(device, each))
}

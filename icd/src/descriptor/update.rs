//! Writing and copying descriptors. Each goes to both copies of the set, and touches only its own bytes.

use ash::vk;
use vkseu_device::descriptor::{BufferDescriptor, CombinedDescriptor, SamplerDescriptor, ViewDescriptor};
use vkseu_device::memory::Address;
use vkseu_device::record::Record;

use super::layout::{Binding, Class};
use crate::api::{App, Array, Error, Result, values};
use crate::device::Device;

/// The application's description of one descriptor.
#[derive(Clone, Copy)]
pub enum Source {
    Buffer(vk::DescriptorBufferInfo),
    TexelBuffer(vk::BufferView),
    Image(vk::DescriptorImageInfo),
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
            write_one(device, binding, at, source)
        })
    }
}

fn past_the_end() -> Error {
    Error::invalid("an update runs past the end of its descriptor set")
}

fn write_one(device: &Device, binding: &Binding, at: Address, source: Source) -> Result {
    let gpu = &device.gpu;
    let immutable_sampler = binding.mutable_bytes() < binding.class.bytes();
    match (binding.class, source) {
        (Class::Buffer, Source::Buffer(info)) => {
            let range =
                device.get_optional(info.buffer)?.map_or(0, |buffer| buffer.range(info.offset, info.range));
            gpu.write(
                at,
                &BufferDescriptor { buffer: device.address(info.buffer)?, offset: info.offset as u32, range },
            );
        }
        (Class::TexelBuffer, Source::TexelBuffer(view)) => {
            gpu.write(at, &ViewDescriptor { view: device.address(view)? })
        }
        (Class::Combined, Source::Image(info)) if !immutable_sampler => {
            let (view, sampler) = (device.address(info.image_view)?, device.address(info.sampler)?);
            gpu.write(at, &CombinedDescriptor { view, sampler });
        }
        (Class::Image | Class::Combined, Source::Image(info)) => {
            gpu.write(at, &ViewDescriptor { view: device.address(info.image_view)? });
        }
        (Class::Sampler, Source::Image(_)) if immutable_sampler => {}
        (Class::Sampler, Source::Image(info)) => {
            gpu.write(at, &SamplerDescriptor { sampler: device.address(info.sampler)? })
        }
        _ => return Err(Error::invalid("a descriptor's type is not that of its binding")),
    }
    Ok(())
}

fn write(device: &Device, write: &App<vk::WriteDescriptorSet>) -> Result {
    let place = Place { set: write.dst_set, binding: write.dst_binding, element: write.dst_array_element };
    match Class::of(write.descriptor_type)? {
        Class::Buffer => place.write(
            device,
            values!(write, p_buffer_info, descriptor_count).iter().copied().map(Source::Buffer),
        ),
        Class::TexelBuffer => place.write(
            device,
            values!(write, p_texel_buffer_view, descriptor_count).iter().copied().map(Source::TexelBuffer),
        ),
        _ => place
            .write(device, values!(write, p_image_info, descriptor_count).iter().copied().map(Source::Image)),
    }
}

/// Copies from the source's backup, so that an upset never spreads to another set.
fn copy(device: &Device, copy: &vk::CopyDescriptorSet) -> Result {
    let source = Place { set: copy.src_set, binding: copy.src_binding, element: copy.src_array_element };
    let target = Place { set: copy.dst_set, binding: copy.dst_binding, element: copy.dst_array_element };
    let mut pairs = source.descriptors(device)?.zip(target.descriptors(device)?);
    for _ in 0..copy.descriptor_count {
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

//! Descriptor update templates.

use std::ffi::c_void;

use ash::vk;

use super::Class;
use super::update::{Place, Source};
use crate::api::{Allocator, App, Result, values};
use crate::device::Device;
use crate::handle::object;

object!(vk::DescriptorUpdateTemplate => Vec<vk::DescriptorUpdateTemplateEntry>);

pub fn create(
    device: &Device,
    info: &App<vk::DescriptorUpdateTemplateCreateInfo>,
    _: Allocator,
    out: &mut vk::DescriptorUpdateTemplate,
) -> Result {
    *out = device.add(values!(info, p_descriptor_update_entries, descriptor_update_entry_count).to_vec())?;
    Ok(())
}

pub fn update(
    device: &Device,
    set: vk::DescriptorSet,
    template: vk::DescriptorUpdateTemplate,
    data: *const c_void,
) -> Result {
    for entry in device.get(template)? {
        let class = Class::of(entry.descriptor_type)?;
        let stride = if class == Class::Inline { class.bytes() as usize } else { entry.stride };
        let sources = (0..class.elements(entry.descriptor_count) as usize).map(|index| {
            let at = data.wrapping_byte_add(entry.offset + index * stride);
            // SAFETY: the application promises a description of the entry's type at each place
            // that its template names.
            unsafe {
                match class {
                    Class::Buffer => Source::Buffer(std::ptr::read_unaligned(at.cast())),
                    Class::TexelBuffer => Source::TexelBuffer(std::ptr::read_unaligned(at.cast())),
                    Class::Inline => Source::Word(std::ptr::read_unaligned(at.cast())),
                    Class::Image | Class::Sampler | Class::Combined => {
                        Source::Image(std::ptr::read_unaligned(at.cast()))
                    }
                }
            }
        });
        Place { set, binding: entry.dst_binding, element: entry.dst_array_element }.write(device, sources)?;
    }
    Ok(())
}

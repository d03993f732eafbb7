//! Descriptor update templates.

use std::ffi::c_void;

use ash::vk;

use super::Class;
use super::update::{Place, Source};
use crate::api::{Allocator, App, Result, values};
use crate::device::Device;
use crate::handle::object;

pub struct Template {
    pub entries: Vec<vk::DescriptorUpdateTemplateEntry>,
    /// It means something only in a template for push descriptors.
    pub point: vk::PipelineBindPoint,
}

object!(vk::DescriptorUpdateTemplate => Template);

pub fn create(
    device: &Device,
    info: &App<vk::DescriptorUpdateTemplateCreateInfo>,
    _: Allocator,
    out: &mut vk::DescriptorUpdateTemplate,
) -> Result {
    let entries = values!(info, p_descriptor_update_entries, descriptor_update_entry_count).to_vec();
    *out = device.add(Template { entries, point: info.pipeline_bind_point })?;
    Ok(())
}

/// The descriptions that an entry finds in `data`.
///
/// # Safety
/// `data` has a description of the entry's type at each place that the entry names, for as long as
/// the result lives.
pub unsafe fn sources(
    entry: &vk::DescriptorUpdateTemplateEntry,
    data: *const c_void,
) -> Result<impl Iterator<Item = Source>> {
    let class = Class::of(entry.descriptor_type)?;
    let stride = if class == Class::Inline { class.bytes() as usize } else { entry.stride };
    Ok((0..class.elements(entry.descriptor_count) as usize).map(move |index| {
        let at = data.wrapping_byte_add(entry.offset + index * stride);
        // SAFETY: the caller's promise.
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
    }))
}

pub fn update(
    device: &Device,
    set: vk::DescriptorSet,
    template: vk::DescriptorUpdateTemplate,
    data: *const c_void,
) -> Result {
    device.get(template)?.entries.iter().try_for_each(|entry| {
        let place = Place { set, binding: entry.dst_binding, element: entry.dst_array_element };
        // SAFETY: the data is the application's, for this template.
        place.write(device, unsafe { sources(entry, data) }?)
    })
}

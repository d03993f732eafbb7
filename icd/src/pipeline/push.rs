//! Push descriptors. Each push binds a copy of the whole set, which travels in the command stream.

use std::ffi::c_void;
use std::sync::Arc;

use ash::vk;
use vkseu_device::bindings::{BindPoint, BoundSet};
use vkseu_device::command::Command;

use crate::api::{Array, Result};
use crate::command::{CommandBuffer, bind_point};
use crate::descriptor::update::{Source, encode, past_the_end, sources};
use crate::descriptor::{SetLayout, template};
use crate::device::Device;

pub const MAX_PUSH_DESCRIPTORS: u32 = 32;

/// A set that is being pushed.
struct Pushed<'a> {
    device: &'a Device,
    layout: &'a SetLayout,
    words: Vec<u32>,
}

impl Pushed<'_> {
    fn write(&mut self, binding: u32, element: u32, sources: impl Iterator<Item = Source>) -> Result {
        let mut targets = self.layout.descriptors(binding, element, 0);
        for source in sources {
            let (binding, offset) = targets.next().ok_or_else(past_the_end)?;
            let descriptor = encode(self.device, binding, source)?;
            let words = descriptor.words();
            self.words[offset as usize / size_of::<u32>()..][..words.len()].copy_from_slice(words);
        }
        Ok(())
    }
}

/// The descriptors that `update` leaves alone keep what earlier pushes gave them.
fn push(
    buffer: &mut CommandBuffer,
    point: BindPoint,
    (layout, index): (vk::PipelineLayout, u32),
    update: impl FnOnce(&mut Pushed) -> Result,
) -> Result {
    let device = buffer.device;
    let layout = device.get(layout)?.set(index)?;
    let mut words = layout.unwritten(0).words().to_vec();
    // All but the immutable samplers start as zero.
    let earlier = buffer.pushed[point as usize].iter().flat_map(|earlier| earlier.iter());
    words
        .iter_mut()
        .zip(earlier)
        .filter(|(word, _)| **word == 0)
        .for_each(|(word, &earlier)| *word = earlier);
    let mut set = Pushed { device, layout, words };
    update(&mut set)?;
    let pushed = Some(Arc::new(set.words));
    buffer.pushed[point as usize].clone_from(&pushed);
    buffer.push(Command::BindSet {
        point,
        index: index as u8,
        set: BoundSet { pushed, ..BoundSet::default() },
    });
    Ok(())
}

pub fn descriptors(
    buffer: &mut CommandBuffer,
    point: vk::PipelineBindPoint,
    layout: vk::PipelineLayout,
    index: u32,
    count: u32,
    writes: Array<vk::WriteDescriptorSet>,
) -> Result {
    push(buffer, bind_point(point), (layout, index), |set| {
        let mut writes = writes.structures(count).iter();
        writes.try_for_each(|write| set.write(write.dst_binding, write.dst_array_element, sources(write)?))
    })
}

pub fn with_template(
    buffer: &mut CommandBuffer,
    handle: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    index: u32,
    data: *const c_void,
) -> Result {
    let device = buffer.device;
    let template = device.get(handle)?;
    push(buffer, bind_point(template.point), (layout, index), |set| {
        template.entries.iter().try_for_each(|entry| {
            // SAFETY: the data is the application's, for this template.
            set.write(entry.dst_binding, entry.dst_array_element, unsafe { template::sources(entry, data) }?)
        })
    })
}

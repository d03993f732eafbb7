//! Pipeline layouts, which tell a shader where its descriptors lie.

use std::sync::Arc;

use ash::vk::{self, Handle};
use vkseu_compiler::Binding;
use vkseu_device::descriptor::{BufferDescriptor, ViewDescriptor};
use vkseu_device::isa::{ResourceKind, ResourceSlot};
use vkseu_device::record::Record;

use crate::api::{Allocator, App, Error, Result, values};
use crate::descriptor::{Class, SetLayout};
use crate::device::Device;
use crate::handle::object;

pub struct PipelineLayout {
    /// A library's layout may lack the sets that only other stages use.
    sets: Vec<Option<Arc<SetLayout>>>,
}

object!(vk::PipelineLayout => PipelineLayout);

impl PipelineLayout {
    pub fn set(&self, index: u32) -> Result<&SetLayout> {
        let found = self.sets.get(index as usize).and_then(Option::as_deref);
        found.ok_or_else(|| Error::invalid(format_args!("the pipeline layout has no set {index}")))
    }

    /// Where a shader finds a resource. One that the layout lacks has no descriptors.
    pub fn locate(&self, kind: ResourceKind, at: Binding) -> ResourceSlot {
        let Some(binding) = self.sets.get(at.set as usize).and_then(|set| set.as_ref()?.binding(at.binding))
        else {
            return ResourceSlot { kind, set: 0, offset: 0, stride: 0, count: 0, dynamic: None };
        };
        if binding.class == Class::Inline {
            let (offset, stride) = (binding.offset - BufferDescriptor::BYTES, BufferDescriptor::BYTES as u8);
            return ResourceSlot { kind, set: at.set as u8, offset, stride, count: 1, dynamic: None };
        }
        let second_half = binding.class == Class::Combined && kind == ResourceKind::Sampler;
        ResourceSlot {
            kind,
            set: at.set as u8,
            offset: binding.offset + if second_half { ViewDescriptor::BYTES } else { 0 },
            stride: binding.class.bytes() as u8,
            count: binding.count,
            dynamic: binding.dynamic,
        }
    }
}

pub fn create(
    device: &Device,
    info: &App<vk::PipelineLayoutCreateInfo>,
    _: Allocator,
    out: &mut vk::PipelineLayout,
) -> Result {
    let sets = values!(info, p_set_layouts, set_layout_count).iter();
    let sets = sets.map(|&set| (!set.is_null()).then(|| device.share(set)).transpose());
    *out = device.add(PipelineLayout { sets: sets.collect::<Result<_>>()? })?;
    Ok(())
}

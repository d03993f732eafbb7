//! Descriptor pools and the sets that they own. All sets' records lie in one arena of the device,
//! so a pool limits only their number.

use std::collections::BTreeSet;
use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;

use super::SetLayout;
use crate::api::{Allocator, App, Array, OutArray, Result, values};
use crate::device::Device;
use crate::handle::object;

pub struct Pool {
    max_sets: usize,
    /// Ordered, so that a reset destroys them in the same order in every run.
    sets: Mutex<BTreeSet<vk::DescriptorSet>>,
}

pub struct Set {
    pub layout: Arc<SetLayout>,
    pub variable_count: u32,
}

object!(vk::DescriptorPool => Pool);
object!(vk::DescriptorSet => Set);

impl Pool {
    fn allocate(
        &self,
        device: &Device,
        layout: vk::DescriptorSetLayout,
        variable_count: u32,
    ) -> Result<vk::DescriptorSet> {
        let mut sets = self.sets.lock();
        if sets.len() >= self.max_sets {
            return Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY.into());
        }
        let set = Set { layout: device.share(layout)?, variable_count };
        let set = device.add_with_record(set, &device.get(layout)?.unwritten(variable_count))?;
        device.describe(set, device.get(layout)?);
        sets.insert(set);
        Ok(set)
    }

    fn free(&self, device: &Device, sets: &[vk::DescriptorSet]) -> Result {
        let mut owned = self.sets.lock();
        sets.iter().try_for_each(|set| {
            owned.remove(set);
            device.remove(*set)
        })
    }

    fn clear(&self, device: &Device) -> Result {
        std::mem::take(&mut *self.sets.lock()).into_iter().try_for_each(|set| device.remove(set))
    }
}

pub fn create(
    device: &Device,
    info: &vk::DescriptorPoolCreateInfo,
    _: Allocator,
    out: &mut vk::DescriptorPool,
) -> Result {
    *out = device.add(Pool { max_sets: info.max_sets as usize, sets: Mutex::default() })?;
    Ok(())
}

pub fn destroy(device: &Device, pool: vk::DescriptorPool, _: Allocator) -> Result {
    device.get_optional(pool)?.map_or(Ok(()), |pool| pool.clear(device))?;
    device.remove(pool)
}

pub fn reset(device: &Device, pool: vk::DescriptorPool, _: vk::DescriptorPoolResetFlags) -> Result {
    device.get(pool)?.clear(device)
}

pub fn allocate(
    device: &Device,
    info: &App<vk::DescriptorSetAllocateInfo>,
    mut out: OutArray<vk::DescriptorSet>,
) -> Result {
    let layouts = values!(info, p_set_layouts, descriptor_set_count);
    let counts = info.next::<vk::DescriptorSetVariableDescriptorCountAllocateInfo>();
    let counts = counts.map_or(&[][..], |counts| values!(counts, p_descriptor_counts, descriptor_set_count));
    let sets = out.slots(layouts.len());
    sets.fill(vk::DescriptorSet::null());
    let pool = device.get(info.descriptor_pool)?;
    let outcome = layouts.iter().enumerate().try_for_each(|(index, &layout)| {
        sets[index] = pool.allocate(device, layout, counts.get(index).copied().unwrap_or(0))?;
        Ok(())
    });
    if outcome.is_err() {
        pool.free(device, sets)?;
        sets.fill(vk::DescriptorSet::null());
    }
    outcome
}

pub fn free(device: &Device, pool: vk::DescriptorPool, count: u32, sets: Array<vk::DescriptorSet>) -> Result {
    device.get(pool)?.free(device, sets.values(count))
}

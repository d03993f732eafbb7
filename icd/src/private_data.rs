//! Private data slots. The values are kept with the device's [objects](crate::handle::Objects).

use ash::vk;

use crate::api::{Allocator, EntryPoint, Result, entry_points};
use crate::device::Device;
use crate::handle::object;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreatePrivateDataSlot => create, [V1_3, ext::private_data];
    PFN_vkDestroyPrivateDataSlot => destroy, [V1_3, ext::private_data];
    PFN_vkSetPrivateData => set, [V1_3, ext::private_data];
    PFN_vkGetPrivateData => get, [V1_3, ext::private_data];
};

object!(vk::PrivateDataSlot => ());

fn create(
    device: &Device,
    _: &vk::PrivateDataSlotCreateInfo,
    _: Allocator,
    out: &mut vk::PrivateDataSlot,
) -> Result {
    *out = device.add(())?;
    Ok(())
}

fn destroy(device: &Device, slot: vk::PrivateDataSlot, _: Allocator) -> Result {
    device.objects.private_data.forget_slot(slot);
    device.remove(slot)
}

fn set(device: &Device, kind: vk::ObjectType, handle: u64, slot: vk::PrivateDataSlot, value: u64) -> Result {
    device.get(slot)?;
    device.objects.private_data.set((kind, handle), slot, value);
    Ok(())
}

fn get(
    device: &Device,
    kind: vk::ObjectType,
    handle: u64,
    slot: vk::PrivateDataSlot,
    out: &mut u64,
) -> Result {
    *out = device.objects.private_data.get((kind, handle), slot);
    device.get(slot).map(drop)
}

//! `VK_KHR_object_refresh`: from a list of handles to the records that the device restores.

use ash::vk::{self, ObjectType};
use ash_object_refresh::{RefreshObjectKHR, RefreshObjectListKHR, STRUCTURE_TYPE_REFRESH_OBJECT_LIST_KHR};
use vkseu_device::command::Command;
use vkseu_device::memory::{Address, Run};
use vkseu_device::refresh::RefreshList;

use crate::api::{App, EntryPoint, OutArray, entry_points, values};
use crate::command::CommandBuffer;
use crate::device::{Device, Hazard, Scratch};
use crate::handle::{Objects, refreshable};
use crate::instance::PhysicalDevice;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkGetPhysicalDeviceRefreshableObjectTypesKHR => refreshable_types, [khr::object_refresh];
    PFN_vkCmdRefreshObjectsKHR => refresh, [khr::object_refresh];
};

/// Objects that are in no table of a device. They have no exposed data, so listing them does nothing.
const UNTABLED: [ObjectType; 10] = [
    ObjectType::INSTANCE,
    ObjectType::PHYSICAL_DEVICE,
    ObjectType::DEVICE,
    ObjectType::QUEUE,
    ObjectType::COMMAND_BUFFER,
    ObjectType::SURFACE_KHR,
    ObjectType::DISPLAY_KHR,
    ObjectType::DISPLAY_MODE_KHR,
    ObjectType::DEBUG_UTILS_MESSENGER_EXT,
    ObjectType::DEBUG_REPORT_CALLBACK_EXT,
];

/// The slots of a list this long do not fit in the cache, so each is asked for some entries early.
const PREFETCH_FROM: usize = 1 << 16;
const PREFETCH_DISTANCE: usize = 48;

#[cold]
fn report_unknown(device: &Device, object: &RefreshObjectKHR) {
    let RefreshObjectKHR { object_type, object_handle, .. } = *object;
    let is_ours = Objects::looks_like_ours(object_handle);
    // A display mode's handle is its parameters, which may look like anything.
    let is_plausible = object_handle != 0 && (!is_ours || object_type == ObjectType::DISPLAY_MODE_KHR);
    if UNTABLED.contains(&object_type) && is_plausible {
        return;
    }
    // Any other value may be a host address, which must not reach the log.
    let (hazard, handle) = match is_ours || object_handle == 0 {
        true => (Hazard::InvalidHandle, format!("{object_handle:#x}")),
        false => (Hazard::WrappedHandle, "a handle".into()),
    };
    device.report_hazard(
        hazard,
        format_args!("{handle} is not a live {object_type:?} of this device, and is not refreshed"),
    );
}

/// Reports the first object of a buffer's lists that has been destroyed since they were recorded.
pub fn check_still_live(CommandBuffer { device, listed, .. }: &CommandBuffer) {
    let mut stale = listed
        .iter()
        .filter(|object| device.objects.table(object.object_type).record(object.object_handle).is_none());
    if let Some(RefreshObjectKHR { object_type, object_handle, .. }) = stale.next() {
        let detail = format_args!(
            "the {object_type:?} {object_handle:#x} was destroyed after its refresh was recorded"
        );
        device.report_hazard(Hazard::InvalidHandle, detail);
    }
}

fn refreshable_types(physical: &PhysicalDevice, count: &mut u32, out: OutArray<ObjectType>) -> vk::Result {
    out.enumerate(count, refreshable(physical.instance.simulation.options().exposed))
}

/// Looks each object up, and keeps the records that upsets can reach. `note` hears of those objects.
fn resolve(
    device: &Device,
    objects: &[RefreshObjectKHR],
    Scratch { records, sorter }: &mut Scratch,
    mut note: impl FnMut(&RefreshObjectKHR),
) -> RefreshList {
    if records.len() < objects.len() {
        records.resize(objects.len(), Run::default());
    }
    let (mut found, mut flags) = (0, 0);
    let mut ahead = objects
        .get(PREFETCH_DISTANCE..)
        .filter(|_| objects.len() >= PREFETCH_FROM)
        .unwrap_or_default()
        .iter();
    for object in objects {
        if let Some(later) = ahead.next() {
            device.objects.table(later.object_type).prefetch(later.object_handle);
        }
        flags |= object.flags.0;
        let table = device.objects.table(object.object_type);
        match table.record(object.object_handle) {
            Some(record) => {
                records[found] = record;
                // A pipeline library has no record.
                found += usize::from(table.refreshable & (record.start != Address::NULL));
                if table.refreshable {
                    note(object);
                }
            }
            None => report_unknown(device, object),
        }
    }
    if flags != 0 {
        let detail = "an entry's flags are reserved and must be 0; the entry is refreshed all the same";
        device.report_hazard(Hazard::ReservedFlags, detail);
    }
    sorter.list(&mut records[..found])
}

fn refresh(buffer: &mut CommandBuffer, list: Option<&App<RefreshObjectListKHR>>) {
    let device = buffer.device;
    let well_formed = |list: &&App<RefreshObjectListKHR>| {
        list.s_type == STRUCTURE_TYPE_REFRESH_OBJECT_LIST_KHR
            && (list.object_count == 0 || !list.p_objects.is_null())
    };
    let Some(list) = list.filter(well_formed) else {
        let detail = "the list has a wrong sType or a null pointer, so nothing is refreshed";
        return device.report_hazard(Hazard::InvalidStructure, detail);
    };
    if buffer.subpass.is_some() {
        let detail = "the command is inside a render pass, so nothing is refreshed";
        return device.report_hazard(Hazard::InsideRenderPass, detail);
    }
    let objects = values!(list, p_objects, object_count);
    let mut list = match &mut *device.refreshes.scratch.lock() {
        scratch if device.gpu.is_observed() => {
            resolve(device, objects, scratch, |&object| buffer.listed.push(object))
        }
        scratch => resolve(device, objects, scratch, |_| ()),
    };
    device.gpu.date(&mut list);
    buffer.push(Command::Refresh(list));
}

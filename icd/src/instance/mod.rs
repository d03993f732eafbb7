//! The instance, which reads the configuration and has one physical device.

mod messengers;

use std::ffi::CStr;
use std::sync::Arc;

use ash::vk;
use messengers::Messengers;
use vkseu_sim::Simulation;

use crate::api::{
    Allocator, App, EntryPoint, Error, Level, OutArray, Result, Subject, entry_points, pointee, strings,
};
use crate::handle::{Dispatchable, dispatchable};
use crate::offered::{Variant, extensions};
use crate::surface::Surfaces;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkEnumerateInstanceVersion => version, [V1_0];
    PFN_vkEnumerateInstanceLayerProperties => layers, [V1_0];
    PFN_vkEnumerateInstanceExtensionProperties => list_extensions, [V1_0];
    PFN_vkCreateInstance => create, [V1_0];
    PFN_vkDestroyInstance => destroy, [V1_0];
    PFN_vkEnumeratePhysicalDevices => physical_devices, [V1_0];
    PFN_vkEnumeratePhysicalDeviceGroups => groups, [V1_1, khr::device_group_creation];
};

/// What the application and its configuration chose for an instance.
pub struct Settings {
    pub variant: Variant,
    /// The highest version that the application will use.
    pub version: u32,
    pub extensions: Vec<&'static CStr>,
    pub simulation: Simulation,
    pub surfaces: Surfaces,
}

pub struct Instance {
    pub settings: Arc<Settings>,
    pub messengers: Messengers,
    physical: Dispatchable<PhysicalDevice>,
}

dispatchable!(Instance, vk::Instance);

impl Subject for vk::Instance {
    const LEVEL: Level = Level::Instance;
}

/// The questions that it answers are in [`crate::physical`].
pub struct PhysicalDevice {
    pub instance: Arc<Settings>,
}

dispatchable!(PhysicalDevice, vk::PhysicalDevice);

impl Subject for vk::PhysicalDevice {
    const LEVEL: Level = Level::PhysicalDevice;
}

fn version(out: &mut u32) -> vk::Result {
    *out = Variant::of_caller().api_version();
    vk::Result::SUCCESS
}

fn layers(count: &mut u32, out: OutArray<vk::LayerProperties>) -> vk::Result {
    out.enumerate(count, [])
}

fn list_extensions(
    layer: Option<&CStr>,
    count: &mut u32,
    out: OutArray<vk::ExtensionProperties>,
) -> vk::Result {
    extensions::enumerate(&extensions::of_instance(Variant::of_caller()), layer, count, out)
}

fn create(info: &App<vk::InstanceCreateInfo>, _: Allocator, out: &mut vk::Instance) -> Result {
    let version = pointee!(info, p_application_info).map_or(0, |application| application.api_version);
    let (variant, version) = Variant::choose(version)?;
    let settings = Arc::new(Settings {
        variant,
        version,
        extensions: extensions::enable(
            &extensions::of_instance(variant),
            strings!(info, pp_enabled_extension_names, enabled_extension_count),
        )?,
        simulation: Simulation::from_env()
            .map_err(|error| Error::explained(vk::Result::ERROR_INITIALIZATION_FAILED, error))?,
        surfaces: Surfaces::default(),
    });
    let physical = Dispatchable::new(PhysicalDevice { instance: settings.clone() });
    *out =
        Dispatchable::new(Instance { settings, messengers: Messengers::default(), physical }).into_handle();
    Ok(())
}

fn destroy(instance: Option<Dispatchable<Instance>>, _: Allocator) {
    drop(instance);
}

fn physical_devices(instance: &Instance, count: &mut u32, out: OutArray<vk::PhysicalDevice>) -> vk::Result {
    out.enumerate(count, [instance.physical.handle()])
}

fn groups(
    instance: &Instance,
    count: &mut u32,
    out: OutArray<vk::PhysicalDeviceGroupProperties>,
) -> vk::Result {
    out.enumerate_with(count, [instance.physical.handle()], |group, physical| {
        group.physical_devices.fill(vk::PhysicalDevice::null());
        group.physical_devices[0] = physical;
        group.physical_device_count = 1;
        group.subset_allocation = vk::FALSE;
    })
}

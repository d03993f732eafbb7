//! A small layer over Vulkan 1.2.
//!
//! A [`Gpu`] owns every object made through it, gives each a debug name, and destroys them all when
//! it is dropped, so handles are plain values. Images stay in the general layout. The layer keeps
//! pointers and lifetimes right; matching shaders, sets and passes is left to the caller, and the
//! tests hold every caller to the validation layer.

mod buffer;
mod descriptor;
mod driver;
mod image;
mod instance;
pub mod loader_lock;
mod objects;
mod pass;
mod pipeline;
mod queue;
mod recorder;
mod sc;

use std::ffi::CStr;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use ash::{ext, khr, vk};
pub use buffer::{Buffer, Heap};
pub use descriptor::{Binding, Set};
pub use driver::Driver;
pub use image::{Image, ImageInfo, sampler_info};
pub use instance::{Instance, Messages, has_validation_layer, validation_layer_version};
pub use objects::Object;
pub use pass::{Attachment, Pass, Subpass};
pub use pipeline::{ALPHA_BLEND, Graphics, OPAQUE, Pipeline, depth_test};
pub use queue::Commands;
pub use recorder::Recorder;
pub use sc::{Offline, pipeline_identifier};

/// Enabled where the driver has them.
const EXTENSIONS: [&CStr; 9] = [
    ash_object_refresh::NAME,
    khr::swapchain::NAME,
    khr::dynamic_rendering::NAME,
    khr::synchronization2::NAME,
    ext::extended_dynamic_state::NAME,
    ext::line_rasterization::NAME,
    ext::device_fault::NAME,
    ext::custom_border_color::NAME,
    ext::depth_clip_enable::NAME,
];

/// A device extension, and its structure of features if it has one. All that are supported are enabled.
pub type Extension<'a> = (&'static CStr, Option<&'a mut dyn vk::ExtendsPhysicalDeviceFeatures2>);

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub driver: Driver,
    /// Runs under the validation layer, whose findings go to [`Instance::messages`].
    pub validate: bool,
    /// Turns robust buffer access on. Every other feature that the device has is always on.
    pub robust: bool,
}

/// A device with one queue, and all that was made on it.
pub struct Gpu {
    pub device: ash::Device,
    pub physical: vk::PhysicalDevice,
    /// `VK_KHR_object_refresh`, where the driver has it.
    pub refresh: Option<ash_object_refresh::Device>,
    /// The types of object that the device asks to have refreshed.
    pub refreshable: Vec<vk::ObjectType>,
    /// The commands of Vulkan SC, if the device is of that API.
    pub sc: Option<ash_vulkan_sc::Device>,
    pub offline: Option<Offline>,
    /// Puts all memory in the exposed heap from now on, to show what the safe heap is worth.
    pub avoids_safe_heap: bool,
    debug_utils: Option<ext::debug_utils::Device>,
    memory: vk::PhysicalDeviceMemoryProperties,
    device_addresses: bool,
    objects: Mutex<Vec<Object>>,
    queue: Mutex<queue::Queue>,
    pub instance: Instance,
}

impl Gpu {
    /// Opens the driver's first device, with a queue of its first family.
    pub fn new(options: &Options) -> Result<Self> {
        Self::open(options, None)
    }

    /// The same with `VK_EXT_frame_boundary`, for an application that marks the ends of its frames.
    pub fn marking_frames(options: &Options) -> Result<Self> {
        Self::extended(options, vec![(ext::frame_boundary::NAME, None)])
    }

    /// As [`new`](Self::new), with those of some more extensions that the driver has.
    pub fn extended(options: &Options, more: Vec<Extension<'_>>) -> Result<Self> {
        Self::open_with(options, None, more)
    }

    fn open(options: &Options, start: Option<sc::Start<'_>>) -> Result<Self> {
        Self::open_with(options, start, Vec::new())
    }

    fn open_with(options: &Options, start: Option<sc::Start<'_>>, more: Vec<Extension<'_>>) -> Result<Self> {
        let wanted = &Vec::from_iter(EXTENSIONS.into_iter().chain(more.iter().map(|&(name, _)| name)));
        let instance = Instance::new(options, start.is_some())?;
        // SAFETY: the instance is live, the physical device is its own, and extensions are used
        // only where they are enabled.
        let gpu = unsafe {
            let physical =
                *instance.enumerate_physical_devices()?.first().context("the driver has no device")?;
            let extensions =
                offered_among(&instance.enumerate_device_extension_properties(physical)?, wanted);
            let has_refresh = extensions.contains(&ash_object_refresh::NAME);
            let refreshable = if has_refresh {
                ash_object_refresh::Instance::new(instance.entry(), &instance)
                    .get_physical_device_refreshable_object_types(physical)?
            } else {
                Vec::new()
            };
            let (device, device_addresses) = loader_lock::freeing(|| {
                create_device(&instance, physical, &extensions, options.robust, start, more)
            })?;
            loader_lock::searching(|| Self {
                physical,
                refresh: has_refresh.then(|| ash_object_refresh::Device::new(&instance, &device)),
                refreshable,
                sc: ash_vulkan_sc::Device::new(&instance, &device),
                offline: None,
                debug_utils: (instance.has(ext::debug_utils::NAME))
                    .then(|| ext::debug_utils::Device::new(&instance, &device)),
                memory: instance.get_physical_device_memory_properties(physical),
                avoids_safe_heap: false,
                device_addresses,
                objects: Mutex::default(),
                queue: Mutex::default(),
                device,
                instance,
            })
        };
        gpu.open_queue()?;
        Ok(gpu)
    }

    pub fn properties(&self) -> vk::PhysicalDeviceProperties {
        // SAFETY: the physical device belongs to the instance.
        unsafe { self.instance.get_physical_device_properties(self.physical) }
    }

    pub fn name(&self) -> String {
        self.properties().device_name_as_c_str().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// Whether `error` is, or was caused by, `VK_ERROR_DEVICE_LOST`.
pub fn is_device_lost(error: &anyhow::Error) -> bool {
    error.downcast_ref() == Some(&vk::Result::ERROR_DEVICE_LOST)
}

/// Returns the device, and whether its buffers can have device addresses.
fn create_device(
    instance: &Instance,
    physical: vk::PhysicalDevice,
    extensions: &[&CStr],
    robust: bool,
    mut start: Option<sc::Start<'_>>,
    more: Vec<Extension<'_>>,
) -> Result<(ash::Device, bool)> {
    let mut vulkan11 = vk::PhysicalDeviceVulkan11Features::default();
    let mut vulkan12 = vk::PhysicalDeviceVulkan12Features::default();
    let mut rendering = vk::PhysicalDeviceDynamicRenderingFeatures::default();
    let mut synchronization = vk::PhysicalDeviceSynchronization2Features::default();
    let mut dynamic_state = vk::PhysicalDeviceExtendedDynamicStateFeaturesEXT::default();
    let mut lines = vk::PhysicalDeviceLineRasterizationFeaturesEXT::default();
    let mut fault = vk::PhysicalDeviceFaultFeaturesEXT::default();
    let mut borders = vk::PhysicalDeviceCustomBorderColorFeaturesEXT::default();
    let mut depth_clip = vk::PhysicalDeviceDepthClipEnableFeaturesEXT::default();
    let mut boundary = vk::PhysicalDeviceFrameBoundaryFeaturesEXT::default();
    let optional: [(&CStr, &mut dyn vk::ExtendsPhysicalDeviceFeatures2); 8] = [
        (ext::frame_boundary::NAME, &mut boundary),
        (khr::dynamic_rendering::NAME, &mut rendering),
        (khr::synchronization2::NAME, &mut synchronization),
        (ext::extended_dynamic_state::NAME, &mut dynamic_state),
        (ext::line_rasterization::NAME, &mut lines),
        (ext::device_fault::NAME, &mut fault),
        (ext::custom_border_color::NAME, &mut borders),
        (ext::depth_clip_enable::NAME, &mut depth_clip),
    ];
    let mut features =
        vk::PhysicalDeviceFeatures2::default().push_next(&mut vulkan11).push_next(&mut vulkan12);
    for (_, more) in optional.into_iter().filter(|(name, _)| extensions.contains(name)) {
        features = features.push_next(more);
    }
    for more in more.into_iter().filter(|(name, _)| extensions.contains(name)).filter_map(|(_, more)| more) {
        features = features.push_next(more);
    }
    // SAFETY: the physical device belongs to the instance, and the chain is live.
    unsafe { instance.get_physical_device_features2(physical, &mut features) };
    features.features.robust_buffer_access = robust.into();

    let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
    let info = start.iter_mut().fold(info, |info, start| start.extend(info));
    // SAFETY: only what the device offers is enabled.
    let device = unsafe { instance.create_device(physical, &info.push_next(&mut features), None) };
    Ok((device.context("cannot create a Vulkan device")?, vulkan12.buffer_device_address == vk::TRUE))
}

fn offered_among(offered: &[vk::ExtensionProperties], wanted: &[&'static CStr]) -> Vec<&'static CStr> {
    let is_offered = |name: &&CStr| offered.iter().any(|offer| offer.extension_name_as_c_str() == Ok(name));
    wanted.iter().copied().filter(is_offered).collect()
}

/// A panic elsewhere must not keep the device from being destroyed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

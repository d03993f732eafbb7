//! The logical device.

mod fault;
mod objects;
mod queue;
mod refreshes;
pub mod sc;

use std::ffi::CStr;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

use ash::vk;
pub use objects::destroy;
pub use queue::Queue;
use refreshes::Refreshes;
pub use refreshes::{Hazard, Scratch};
use sc::SafetyCritical;
use vkseu_device::queue::{Batch, QUEUES};
use vkseu_sim::capture::Attachments;

use crate::api::{
    Allocator, App, Argument, EntryPoint, Error, Level, Result, Subject, entry_points, strings,
    without_signals,
};
use crate::handle::{Dispatchable, Objects, dispatchable};
use crate::instance::{PhysicalDevice, Settings};
use crate::offered::{Variant, extensions, features, queues};

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateDevice => create, [V1_0];
    PFN_vkDestroyDevice => destroy_device, [V1_0];
    PFN_vkGetDeviceQueue => queue::get, [V1_0];
    PFN_vkGetDeviceQueue2 => queue::get2, [V1_1];
    PFN_vkGetDeviceFaultInfoEXT => fault::info, [ext::device_fault];
};

pub struct Device {
    pub instance: Arc<Settings>,
    pub extensions: Vec<&'static CStr>,
    pub objects: Objects,
    /// Each is made when the application first asks for it.
    pub queues: [OnceLock<Dispatchable<Queue>>; QUEUES],
    /// While there are any, frames end at presents.
    pub swapchains: AtomicUsize,
    pub refreshes: Refreshes,
    /// Present in Vulkan SC.
    pub sc: Option<SafetyCritical>,
    /// The process that made the device. A forked child has its memory, and none of its threads.
    process: u32,
    /// The simulated hardware.
    pub gpu: vkseu_device::Device,
}

dispatchable!(Device, vk::Device);

impl Device {
    /// Adds batches to a queue. If the configuration's last frame has been shown, it ends the
    /// process instead, as a success: by now the application has seen that frame's results.
    pub fn submit(&self, queue: usize, batches: impl IntoIterator<Item = Batch>) -> Result {
        if self.instance.simulation.has_reached_frame_limit() {
            vkseu_sim::finish();
            // SAFETY: both take plain values. Exit handlers would race with the application's other threads.
            unsafe {
                libc::fflush(std::ptr::null_mut());
                libc::_exit(0);
            }
        }
        Ok(self.gpu.submit(queue, batches)?)
    }

    /// An application could get the commands of Vulkan SC from one instance, and call them on another's device.
    pub fn safety_critical(&self) -> Result<&SafetyCritical> {
        self.sc.as_ref().ok_or_else(|| Error::invalid("the device is not one of Vulkan SC"))
    }
}

impl Subject for vk::Device {
    const LEVEL: Level = Level::Device;

    unsafe fn failed(self, error: &Error) {
        // SAFETY: the caller's promise.
        unsafe { <&Device>::from_raw(self) }.note_failure(error);
    }
}

fn create(
    physical: &PhysicalDevice,
    info: &App<vk::DeviceCreateInfo>,
    _: Allocator,
    out: &mut vk::Device,
) -> Result {
    let variant = physical.instance.variant;
    let extensions = extensions::enable(
        &extensions::of_device(variant),
        strings!(info, pp_enabled_extension_names, enabled_extension_count),
    )?;
    features::check(info)?;
    queues::check(info)?;
    let sc = (variant == Variant::SafetyCritical).then(|| SafetyCritical::new(info)).transpose()?;
    let simulation = &physical.instance.simulation;
    let Attachments { observer, recorder } = (simulation.attachments())
        .map_err(|error| Error::explained(vk::Result::ERROR_INITIALIZATION_FAILED, error))?;
    let gpu = without_signals(|| vkseu_device::Device::new(simulation.options().clone(), observer))
        .map(|gpu| gpu.recorded_by(recorder))
        .map_err(|error| {
            let cause =
                format_args!("cannot reserve the device's address space or start its thread: {error}");
            Error::explained(vk::Result::ERROR_OUT_OF_HOST_MEMORY, cause)
        })?;
    if !gpu.is_observed() {
        gpu.on_loss(fault::explain_loss);
    }
    let device = Device {
        instance: physical.instance.clone(),
        extensions,
        objects: Objects::new(gpu.options().exposed),
        queues: Default::default(),
        swapchains: AtomicUsize::new(0),
        refreshes: Refreshes::default(),
        sc,
        process: std::process::id(),
        gpu,
    };
    *out = Dispatchable::new(device).into_handle();
    Ok(())
}

fn destroy_device(mut device: Option<Dispatchable<Device>>, _: Allocator) {
    // A forked child has no thread to stop, and must not end its parent's log.
    if device.as_mut().is_some_and(|device| device.get_mut().process != std::process::id()) {
        return std::mem::forget(device);
    }
    // A panic must stop here: once the device is gone, the trampoline cannot report to it.
    let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(device)));
}

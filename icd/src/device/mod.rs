//! The logical device.

mod objects;

use ash::vk;
use vkseu_device::memory::Address;
use vkseu_device::observer::Event;
use vkseu_device::{Fault, Reason, Unit};

pub use objects::destroy;

use crate::api::{Argument, Error, Level, Subject};
use crate::handle::{Objects, dispatchable};

pub struct Device {
    pub objects: Objects,
    /// The simulated hardware.
    pub gpu: vkseu_device::Device,
}

dispatchable!(Device, vk::Device);

impl Device {
    /// Tells the observer of a panic, so that it is never counted as the effect of an upset.
    pub fn note_failure(&self, error: &Error) {
        if matches!(error, Error::DriverBug) {
            let bug = Fault::new(Unit::CommandProcessor, Reason::DriverBug, Address::NULL);
            self.gpu.notify(Event::Faulted(bug));
        }
    }
}

impl Subject for vk::Device {
    const LEVEL: Level = Level::Device;

    unsafe fn failed(self, error: &Error) {
        // SAFETY: the caller's promise.
        unsafe { <&Device>::from_raw(self) }.note_failure(error);
    }
}

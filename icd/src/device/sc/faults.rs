//! Fault handling. Each fault goes to the callback, and is kept for `vkGetFaultData`.

use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk;
use ash_vulkan_sc::{ERROR_VALIDATION_FAILED, FaultData, FaultLevel, FaultType, PFN_vkFaultCallbackFunction};
use parking_lot::Mutex;
use vkseu_device::{Fault, Reason};

use crate::api::{Error, OutArray};

/// The faults that are kept until the application asks.
pub const MAX_FAULTS: usize = 64;

/// What the application is told of a fault.
#[derive(Clone, Copy)]
pub struct Report(FaultLevel, FaultType);

impl Report {
    /// The driver has refused or skipped something, and the device is unharmed.
    pub const INVALID_USAGE: Self = Self(FaultLevel::RECOVERABLE, FaultType::INVALID_API_USAGE);
    pub const COMMAND_BUFFER_FULL: Self = Self(FaultLevel::RECOVERABLE, FaultType::COMMAND_BUFFER_FULL);
}

#[derive(Default)]
struct Kept {
    reports: Vec<Report>,
    overflowed: bool,
}

pub struct Faults {
    callback: PFN_vkFaultCallbackFunction,
    kept: Mutex<Kept>,
    /// A device is lost once.
    reported_loss: AtomicBool,
}

impl Faults {
    pub(super) fn new(callback: PFN_vkFaultCallbackFunction) -> Self {
        Self { callback, kept: Mutex::default(), reported_loss: false.into() }
    }

    /// Call it only from a command's handler: the callback must run on the application's thread.
    pub fn report(&self, report: Report) {
        let mut kept = self.kept.lock();
        if kept.reports.len() < MAX_FAULTS {
            kept.reports.push(report);
        } else {
            kept.overflowed = true;
        }
        drop(kept);
        if let Some(callback) = self.callback {
            let data = FaultData { fault_level: report.0, fault_type: report.1, ..Default::default() };
            // SAFETY: the application gave this callback for these arguments.
            unsafe { callback(vk::FALSE, 1, &data) };
        }
    }

    /// The device faults on its own thread, so the first command to learn of it reports it.
    pub fn note_loss(&self, fault: Option<Fault>) {
        if let Some(fault) = fault.filter(|_| !self.reported_loss.swap(true, Ordering::Relaxed)) {
            let is_bug = fault.reason == Reason::DriverBug;
            let kind = if is_bug { FaultType::IMPLEMENTATION } else { FaultType::PHYSICAL_DEVICE };
            self.report(Report(FaultLevel::CRITICAL, kind));
        }
    }

    /// Reports what lies behind a command's failure, if it is a fault.
    pub fn note_failure(&self, error: &Error, fault: Option<Fault>) {
        if let Error::InvalidHandle(..)
        | Error::Explained(vk::Result::ERROR_UNKNOWN | ERROR_VALIDATION_FAILED, _) = error
        {
            self.report(Report::INVALID_USAGE);
        }
        self.note_loss(fault);
    }

    /// Answers `vkGetFaultData`. Faults are cleared only by a call that returns all of them.
    pub fn take(&self, unrecorded: &mut vk::Bool32, count: &mut u32, out: OutArray<FaultData>) -> vk::Result {
        let (mut kept, is_counting) = (self.kept.lock(), out.is_null());
        *unrecorded = kept.overflowed.into();
        let result = out.enumerate_with(count, &kept.reports, |slot, &Report(level, kind)| {
            (slot.fault_level, slot.fault_type) = (level, kind);
        });
        if result == vk::Result::SUCCESS && !is_counting {
            *kept = Kept::default();
        }
        result
    }
}

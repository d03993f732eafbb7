//! The lost device, and `VK_EXT_device_fault`.

use ash::vk;
use vkseu_device::memory::{Address, kind_at};
use vkseu_device::{Fault, Reason, Unit};

use super::Device;
use super::sc::Report;
use crate::api::{App, Error, OutArray, Result, say, text};

impl Device {
    pub fn check_not_lost(&self) -> Result {
        self.gpu.fault().map_or(Ok(()), |fault| Err(fault.into()))
    }

    /// A panic loses the device and reaches the observer, so that it is never counted as the
    /// effect of an upset.
    pub fn note_failure(&self, error: &Error) {
        if matches!(error, Error::DriverBug) {
            self.gpu.lose(Fault::new(Unit::CommandProcessor, Reason::DriverBug, Address::NULL));
        }
        if let Some(sc) = &self.sc {
            sc.faults.note_failure(error, self.gpu.fault());
        }
    }

    /// Tells an application of Vulkan SC of a fault that fails no command.
    pub fn report(&self, report: Report) {
        if let Some(sc) = &self.sc {
            sc.faults.report(report);
        }
    }
}

/// Many applications ignore a lost device, and merely seem to freeze. An observer explains it itself.
pub(super) fn explain_loss(fault: Fault) {
    say(format_args!("the device is lost: {}{}", describe(fault), fault.reason.advice()));
}

fn describe(fault: Fault) -> String {
    match fault.object.and_then(|object| kind_at(object).zip(Some(object))) {
        Some((kind, object)) => format!("{fault}, by way of the {} record at {object}", kind.name()),
        None => fault.to_string(),
    }
}

fn address_info(fault: Fault) -> Option<vk::DeviceFaultAddressInfoEXT> {
    use vk::DeviceFaultAddressTypeEXT as Type;
    let address_type = match fault.reason {
        Reason::UnmappedRead | Reason::Uncorrectable => Type::READ_INVALID,
        Reason::UnmappedWrite => Type::WRITE_INVALID,
        Reason::IllegalInstruction => Type::INSTRUCTION_POINTER_FAULT,
        Reason::InvalidRecord(_) | Reason::Watchdog | Reason::FunctionalInterrupt | Reason::DriverBug => {
            return None;
        }
    };
    Some(vk::DeviceFaultAddressInfoEXT {
        address_type,
        reported_address: fault.address.0.into(),
        address_precision: 1,
    })
}

/// The faults that the device detects as radiation's doing have codes, so that an application can tell
/// them from its own mistakes.
fn vendor_info(fault: Fault) -> Option<vk::DeviceFaultVendorInfoEXT> {
    let vendor_fault_code = match fault.reason {
        Reason::Uncorrectable => 1,
        Reason::FunctionalInterrupt => 2,
        Reason::UnmappedRead
        | Reason::UnmappedWrite
        | Reason::InvalidRecord(_)
        | Reason::IllegalInstruction
        | Reason::Watchdog
        | Reason::DriverBug => return None,
    };
    let (description, vendor_fault_data) = (text(fault.reason.name()), fault.address.0.into());
    Some(vk::DeviceFaultVendorInfoEXT { description, vendor_fault_code, vendor_fault_data })
}

pub fn info(
    device: &Device,
    counts: &mut vk::DeviceFaultCountsEXT,
    out: Option<&mut App<vk::DeviceFaultInfoEXT>>,
) -> vk::Result {
    let fault = device.gpu.fault();
    counts.vendor_binary_size = 0;
    let (addresses, vendor_infos) = out.map_or((std::ptr::null_mut(), std::ptr::null_mut()), |out| {
        out.description = text(&fault.map_or("the device has not faulted".into(), describe));
        (out.p_address_infos, out.p_vendor_infos)
    });
    // SAFETY: each array is null, or as long as its count says.
    let (addresses, vendor_infos) = unsafe { (OutArray::new(addresses), OutArray::new(vendor_infos)) };
    let results = [
        addresses.enumerate(&mut counts.address_info_count, fault.and_then(address_info)),
        vendor_infos.enumerate(&mut counts.vendor_info_count, fault.and_then(vendor_info)),
    ];
    if results.contains(&vk::Result::INCOMPLETE) { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS }
}

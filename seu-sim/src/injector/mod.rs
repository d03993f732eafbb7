//! The schedules that decide when and where faults strike, and of which kind they are.

mod beam;
mod forecast;
mod script;
mod weights;

pub(crate) use beam::Beam;
pub(crate) use forecast::Forecast;
pub(crate) use script::{Miss, Script};

use crate::fault::{BitChange, FaultKind};
use crate::objects::Slot;

/// A strike that has found its target. One of no `width` is a control, which changes nothing.
pub(crate) struct Hit {
    pub fault: FaultKind,
    pub place: Place,
    pub width: u32,
}

pub(crate) enum Place {
    /// Adjacent cells of one object, from `bit` on. Those past the object's end are left out.
    Bits { slot: Slot, bit: u64, change: BitChange },
    /// The device as a whole.
    Device,
}

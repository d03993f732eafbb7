//! The schedules that decide when and where bits flip. A new kind of upset is a new source of
//! [`Hit`]s here.

mod beam;
mod forecast;
mod script;
mod weights;

pub(crate) use beam::Beam;
pub(crate) use forecast::Forecast;
pub(crate) use script::{Miss, Script};

use crate::objects::Slot;

/// Adjacent bits of one object to flip. Those past the object's end are left out.
pub(crate) struct Hit {
    pub slot: Slot,
    pub bit: u64,
    pub width: u32,
}

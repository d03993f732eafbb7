//! Vulkan's enumerations as fields of records.

use vkseu_device::record::Field;

use super::{Error, Result};

/// The device's value for a member of an enumeration that both number alike.
pub fn code<F: Field>(raw: i32) -> Result<F> {
    F::decode(raw as u32, u32::BITS).ok_or_else(|| {
        let name = std::any::type_name::<F>().rsplit(':').next().unwrap_or_default();
        Error::invalid(format_args!("{name} {raw} is not supported"))
    })
}

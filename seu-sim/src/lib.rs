//! The radiation that strikes vkseu's device.

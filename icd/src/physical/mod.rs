//! The physical device: what it is, and what it can do.

use ash::vk;

use crate::api::{Level, Subject};
use crate::handle::dispatchable;

pub struct PhysicalDevice {}

dispatchable!(PhysicalDevice, vk::PhysicalDevice);

impl Subject for vk::PhysicalDevice {
    const LEVEL: Level = Level::PhysicalDevice;
}

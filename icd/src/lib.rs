//! A software Vulkan driver with a single event upset fault model.
//!
//! This crate translates Vulkan into the records and commands of [`vkseu_device`], and holds no
//! device logic. Each module lists its commands in a table of entry points.

mod api;
mod buffer;
mod command;
mod device;
mod graphics;
mod handle;
mod image;
mod memory;
mod physical;

/// Every command of the driver.
const ENTRY_POINTS: &[&[api::EntryPoint]] = &[
    buffer::ENTRY_POINTS,
    command::ENTRY_POINTS,
    graphics::ENTRY_POINTS,
    image::ENTRY_POINTS,
    memory::ENTRY_POINTS,
];

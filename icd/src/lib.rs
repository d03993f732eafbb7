//! A software Vulkan driver with a single event upset fault model.
//!
//! This crate translates Vulkan into the records and commands of [`vkseu_device`], and holds no
//! device logic. Each module lists its commands in a table of entry points.

mod api;
mod buffer;
mod command;
mod debug;
mod descriptor;
mod device;
mod graphics;
mod handle;
mod image;
mod instance;
mod loader;
mod memory;
mod physical;
mod pipeline;
mod query;
mod queue;
mod refresh;
mod sc;
mod sync;
mod wsi;

/// Every command of desktop Vulkan. [`sc::Variant`] makes those of Vulkan SC from them.
const ENTRY_POINTS: &[&[api::EntryPoint]] = &[
    buffer::ENTRY_POINTS,
    command::ENTRY_POINTS,
    debug::ENTRY_POINTS,
    descriptor::ENTRY_POINTS,
    device::ENTRY_POINTS,
    graphics::ENTRY_POINTS,
    image::ENTRY_POINTS,
    instance::ENTRY_POINTS,
    loader::ENTRY_POINTS,
    memory::ENTRY_POINTS,
    physical::ENTRY_POINTS,
    pipeline::ENTRY_POINTS,
    query::ENTRY_POINTS,
    queue::ENTRY_POINTS,
    refresh::ENTRY_POINTS,
    sync::ENTRY_POINTS,
    wsi::ENTRY_POINTS,
];

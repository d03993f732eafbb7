//! A software Vulkan driver with a single event upset fault model.

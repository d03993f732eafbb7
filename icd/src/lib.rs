//! A software Vulkan driver with a single event upset fault model.
//!
//! This crate translates Vulkan into the records and commands of [`vkseu_device`], and holds no
//! device logic. Each module lists its commands in a table of entry points, and `loader` gathers those.
//!
//! A module imports only from the rows above its own, and from those before it in its row.
//!
//! | layer | modules |
//! | --- | --- |
//! | The C boundary | `api`, `handle` |
//! | What owns objects | `offered`, `surface`, `instance`, `device` |
//! | Objects | `memory`, `buffer`, `image`, `descriptor`, `render_pass`, `sync`, `private_data` |
//! | Recording | `command`, `pipeline`, `graphics`, `transfer`, `query`, `refresh` |
//! | What spans those | `submit`, `wsi`, `bind_memory`, `debug`, `physical` |
//! | The two APIs | `sc`, `loader` |

mod api;
mod bind_memory;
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
mod offered;
mod physical;
mod pipeline;
mod private_data;
mod query;
mod refresh;
mod render_pass;
mod sc;
mod submit;
mod surface;
mod sync;
mod transfer;
mod wsi;

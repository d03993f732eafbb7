//! What the black-box tests and the benchmarks stand on: the driver and the command as built for
//! this profile, the peer drivers, configured devices, and shaders compiled on demand.
//!
//! Everything here panics with the cause, and a missing tool names its Debian package.

mod build;
mod device;
pub mod job;
mod process;
pub mod rigs;
mod shader;
mod tools;

pub use build::{built, driver_library, driver_manifest, root, scratch, write_manifest};
pub use device::{Checked, Experiment, bare_vkseu, lavapipe, vkseu};
pub use process::{children_cpu_milliseconds, cpu_milliseconds, process_status};
pub use shader::{Stage, glsl, glsl_file, glsl_with_lines, hlsl};
pub use tools::{Display, LAVAPIPE, Package, SWIFTSHADER, on_driver, output, succeed, tool, unconfigured};

//! The simulation on a real device, without the Vulkan layer.

mod following;
mod holders;
mod ledger;
mod radiation;
mod rig;
mod scripts;
mod shared_log;
mod space;
mod strata;

//! The simulation on a real device, without the Vulkan layer.

mod codes;
mod fault_kinds;
mod following;
mod holders;
mod ledger;
mod protected_space;
mod radiation;
mod rig;
mod scripts;
mod shared_log;
mod space;
mod strata;

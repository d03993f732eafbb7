//! What an application can ask for when it makes an instance or a device, and the checks of that.

pub mod extensions;
mod feature_structures;
pub mod features;
pub mod queues;
mod variant;

pub use variant::Variant;

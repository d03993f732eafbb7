//! Handles. Dispatchable ones are pointers, as the loader demands; all others are looked up.

mod dispatchable;
mod objects;
mod private_data;
mod table;

pub use dispatchable::Dispatchable;
pub(crate) use dispatchable::dispatchable;
pub(crate) use objects::object;
pub use objects::{Handle, Objects, kind_of, refreshable};

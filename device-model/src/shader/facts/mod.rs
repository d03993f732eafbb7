//! What follows from a program alone, whichever tier runs it and whatever is bound.

mod constants;
mod distances;
mod flow;
mod shape;
mod slots;
mod traits;

pub use constants::Constants;
pub(super) use distances::Distances;
pub use flow::Flow;
pub use shape::{Shape, WAVE_LANES};
pub use slots::SlotUse;
pub use traits::Traits;

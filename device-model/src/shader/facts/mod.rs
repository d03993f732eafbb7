//! What follows from a program alone, whichever tier runs it and whatever is bound.

mod constants;
mod flow;
mod shape;
mod slots;
mod traits;

pub use constants::Constants;
pub use flow::Flow;
pub use shape::{Shape, WAVE_LANES};
pub use slots::SlotUse;
pub use traits::Traits;

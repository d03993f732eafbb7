//! What a draw reads from buffers: its indices, its vertices' attributes, and indirect parameters.

mod attributes;
mod indices;
mod indirect;

pub(super) use attributes::{Source, Words};
pub(super) use indices::Indices;
pub(super) use indirect::claim;

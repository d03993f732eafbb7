//! Recording the host's calls to a device, and playing them again with no application.
//!
//! A [`Recorder`] receives each [`Call`] and encodes it with an [`Encoder`]. A [`Player`] decodes
//! calls and carries them out on the calling thread, and can save and restore the device's [`State`].
//!
//! Users keep captures, so the encoding is written out here, apart from the types that it encodes.
//! A tag is never reused or renumbered, and the fields under a tag never change: a new command, or
//! a new form of an old one, takes a new tag. Encoded calls are untrusted input.

mod call;
mod commands;
mod player;
mod shared_objects;
mod state;
mod wire;

pub use call::{Call, Recorder};
pub use player::Player;
pub use state::{QueryResult, QueryResults, State, Timeline};
pub use wire::{Encoder, Malformed};

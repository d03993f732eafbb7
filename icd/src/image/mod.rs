//! Formats, images, views, samplers and transfer commands.

use crate::api::{EntryPoint, entry_points};

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {};

//! Command pools and buffers, and the commands that belong to no one unit.

mod buffer;

pub use buffer::{CommandBuffer, Subpass, commands_of};

use crate::api::{EntryPoint, entry_points};

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkBeginCommandBuffer => buffer::begin, [V1_0];
    PFN_vkEndCommandBuffer => buffer::end, [V1_0];
    PFN_vkResetCommandBuffer => buffer::reset, [V1_0];
    PFN_vkCmdExecuteCommands => buffer::execute, [V1_0];
};

//! Graphics pipelines, render passes, framebuffers and draws.

use ash::vk;

use crate::api::{App, EntryPoint, Result, entry_points};
use crate::command::CommandBuffer;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {};

/// What a command buffer remembers between graphics commands.
#[derive(Default)]
pub struct Recording {}

/// Begins a secondary command buffer that continues a render pass.
pub fn inherit(_: &mut CommandBuffer, _: &App<vk::CommandBufferInheritanceInfo>) -> Result {
    Ok(())
}

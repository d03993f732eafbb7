//! Transfer commands, on buffers and on images.

mod blit;
mod clear;
mod copy;

use crate::api::{EntryPoint, entry_points};

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCmdCopyBuffer => copy::buffer, [V1_0];
    PFN_vkCmdCopyBuffer2 => copy::buffer2, [V1_3, khr::copy_commands2];
    PFN_vkCmdCopyImage => copy::image, [V1_0];
    PFN_vkCmdCopyImage2 => copy::image2, [V1_3, khr::copy_commands2];
    PFN_vkCmdCopyBufferToImage => copy::buffer_to_image, [V1_0];
    PFN_vkCmdCopyBufferToImage2 => copy::buffer_to_image2, [V1_3, khr::copy_commands2];
    PFN_vkCmdCopyImageToBuffer => copy::image_to_buffer, [V1_0];
    PFN_vkCmdCopyImageToBuffer2 => copy::image_to_buffer2, [V1_3, khr::copy_commands2];
    PFN_vkCmdResolveImage => copy::resolve, [V1_0];
    PFN_vkCmdResolveImage2 => copy::resolve2, [V1_3, khr::copy_commands2];
    PFN_vkCmdBlitImage => blit::blit, [V1_0];
    PFN_vkCmdBlitImage2 => blit::blit2, [V1_3, khr::copy_commands2];
    PFN_vkCmdClearColorImage => clear::color, [V1_0];
    PFN_vkCmdClearDepthStencilImage => clear::depth_stencil, [V1_0];
    PFN_vkCmdFillBuffer => clear::fill_buffer, [V1_0];
    PFN_vkCmdUpdateBuffer => clear::update_buffer, [V1_0];
};

//! Command buffers, and what they remember while they are recorded.

use std::sync::Arc;

use ash::vk;
use ash_object_refresh::RefreshObjectKHR;
use vkseu_device::command::{Command, Commands};
use vkseu_device::memory::Address;
use vkseu_device::raster::Scope;

use super::Budget;
use crate::api::{App, Argument, Array, Error, Level, Result, Subject, pointee, say};
use crate::device::Device;
use crate::device::sc::Report;
use crate::handle::Dispatchable;
use crate::render_pass::RenderPass;

/// The subpass, or the dynamic rendering, that commands are being recorded into.
#[derive(Clone, Copy, Debug, Default)]
pub struct Subpass {
    /// Zero without multiview.
    pub view_mask: u32,
}

pub struct CommandBuffer {
    /// The application may not destroy a device before its command buffers.
    pub device: &'static Device,
    /// Present inside a render pass instance.
    pub subpass: Option<Subpass>,
    /// The subpass or the rendering that this buffer has begun, and so must end.
    pub scope: Option<Scope>,
    /// The render pass that this buffer has begun.
    pub pass: Option<Arc<RenderPass>>,
    /// Present in Vulkan SC.
    pub budget: Option<Budget>,
    /// The exposed objects that its refreshes list, if the device is observed.
    pub listed: Vec<RefreshObjectKHR>,
    /// For each bind point, the words of the descriptors that were last pushed.
    pub pushed: [Option<Arc<Vec<u32>>>; 2],
    level: vk::CommandBufferLevel,
    recording: Vec<Command>,
    recorded: Option<Commands>,
    /// The first failure of a command, which `vkEndCommandBuffer` returns.
    error: Option<vk::Result>,
}

impl CommandBuffer {
    pub(super) fn new(
        device: &'static Device,
        level: vk::CommandBufferLevel,
        budget: Option<Budget>,
    ) -> Self {
        let (subpass, scope, pass, listed, pushed, recording, recorded, error) = Default::default();
        Self { device, subpass, scope, pass, budget, listed, pushed, level, recording, recorded, error }
    }

    #[inline]
    pub fn push(&mut self, command: Command) {
        if self.budget.as_mut().is_some_and(|budget| !budget.admit(&command)) {
            return self.overflow();
        }
        self.recording.push(command);
    }

    /// Recording goes on, to no effect, until `vkEndCommandBuffer` fails.
    #[cold]
    fn overflow(&mut self) {
        const FULL: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
        if self.error.replace(FULL) != Some(FULL) {
            say("a command does not fit in what is left of its pool's commandPoolReservedSize");
            self.device.report(Report::COMMAND_BUFFER_FULL);
        }
    }

    /// The address of an object's record; null for a null handle.
    #[inline]
    pub fn address(&self, handle: impl vk::Handle + Copy) -> Result<Address> {
        self.device.address(handle)
    }

    /// What a submission or a primary command buffer runs.
    pub fn commands(&self) -> Result<Commands> {
        self.recorded.clone().ok_or_else(|| Error::invalid("a command buffer is not in the executable state"))
    }

    /// Returns to the initial state, and keeps the stream's memory unless told to `release` it.
    pub(super) fn reset(&mut self, release: bool) {
        let mut spare =
            self.recorded.take().and_then(Arc::into_inner).unwrap_or(std::mem::take(&mut self.recording));
        self.budget.iter_mut().for_each(Budget::reset);
        *self = Self::new(self.device, self.level, self.budget.take());
        if !release {
            spare.clear();
            self.recording = spare;
        }
    }
}

impl Argument<vk::CommandBuffer> for &mut CommandBuffer {
    #[inline]
    unsafe fn from_raw(handle: vk::CommandBuffer) -> Self {
        // SAFETY: the handle is valid, and the application synchronises recording.
        unsafe { &mut *Dispatchable::object(handle) }
    }
}

impl Subject for vk::CommandBuffer {
    const LEVEL: Level = Level::Device;

    unsafe fn failed(self, error: &Error) {
        // SAFETY: the caller's promise.
        let buffer = unsafe { <&mut CommandBuffer>::from_raw(self) };
        buffer.error.get_or_insert(error.code());
        buffer.device.note_failure(error);
    }
}

/// The buffer behind a handle within one of the application's arrays or structures.
pub fn in_use(handle: &App<vk::CommandBuffer>) -> &CommandBuffer {
    // SAFETY: the handle is the application's, and nothing records into a buffer that is in use.
    unsafe { &*Dispatchable::<CommandBuffer>::object(**handle) }
}

/// Begins a secondary command buffer that continues a render pass.
fn inherit(buffer: &mut CommandBuffer, info: &App<vk::CommandBufferInheritanceInfo>) -> Result {
    let view_mask = match buffer.device.get_optional(info.render_pass)? {
        Some(pass) => pass.subpass(info.subpass)?.view_mask,
        None => info.next::<vk::CommandBufferInheritanceRenderingInfo>().map_or(0, |info| info.view_mask),
    };
    buffer.subpass = Some(Subpass { view_mask });
    Ok(())
}

pub(super) fn begin(buffer: &mut CommandBuffer, info: &App<vk::CommandBufferBeginInfo>) -> Result {
    buffer.reset(false);
    if buffer.level == vk::CommandBufferLevel::SECONDARY
        && info.flags.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE)
        && let Some(inheritance) = pointee!(info, p_inheritance_info)
    {
        buffer.subpass = Some(Subpass::default());
        inherit(buffer, inheritance)?;
    }
    Ok(())
}

pub(super) fn end(buffer: &mut CommandBuffer) -> Result {
    buffer.error.map_or(Ok(()), Err)?;
    buffer.recorded = Some(Arc::new(std::mem::take(&mut buffer.recording)));
    Ok(())
}

pub(super) fn reset(buffer: &mut CommandBuffer, flags: vk::CommandBufferResetFlags) -> vk::Result {
    buffer.reset(flags.contains(vk::CommandBufferResetFlags::RELEASE_RESOURCES));
    vk::Result::SUCCESS
}

pub(super) fn execute(
    buffer: &mut CommandBuffer,
    count: u32,
    secondaries: Array<vk::CommandBuffer>,
) -> Result {
    for secondary in secondaries.structures(count).iter().map(in_use) {
        buffer.listed.extend(&secondary.listed);
        buffer.push(Command::Execute(secondary.commands()?));
    }
    Ok(())
}

/// A group has one device, so there is one valid mask.
pub(super) fn set_device_mask(_: &mut CommandBuffer, _mask: u32) {}

//! Command buffers and submission. Each submission is one batch, and returns when it has run.

use anyhow::Result;
use ash::vk;

use super::{Gpu, Recorder, lock};

/// A command buffer with a pool of its own. It can be submitted, and recorded, any number of times.
#[derive(Clone, Copy, Debug, Default)]
pub struct Commands {
    pub handle: vk::CommandBuffer,
    pool: vk::CommandPool,
}

type Preparation = Box<dyn FnOnce(&Recorder<'_>) + Send>;

#[derive(Default)]
pub(super) struct Queue {
    handle: vk::Queue,
    fence: vk::Fence,
    /// Layout changes and uploads that go ahead of the next submission, in the same batch.
    preparations: Vec<Preparation>,
    prologue: Commands,
    scratch: Commands,
}

impl Gpu {
    pub(super) fn open_queue(&self) -> Result<()> {
        // SAFETY: the device was made with this queue.
        let handle = unsafe { self.device.get_device_queue(0, 0) };
        let level = vk::CommandBufferLevel::PRIMARY;
        let (fence, prologue, scratch) = (self.fence()?, self.commands(level)?, self.commands(level)?);
        *lock(&self.queue) = Queue { handle, fence, preparations: Vec::new(), prologue, scratch };
        Ok(())
    }

    /// An unsignalled fence.
    pub fn fence(&self) -> Result<vk::Fence> {
        // SAFETY: the default create info is valid.
        self.keep("", unsafe { self.device.create_fence(&Default::default(), None) })
    }

    pub fn wait_and_reset(&self, fence: vk::Fence) -> Result<()> {
        // SAFETY: once the fence is signalled, no work refers to it.
        unsafe {
            self.device.wait_for_fences(&[fence], true, u64::MAX)?;
            Ok(self.device.reset_fences(&[fence])?)
        }
    }

    /// Lends the queue, which no other thread uses meanwhile.
    pub fn with_queue<T>(&self, work: impl FnOnce(vk::Queue) -> T) -> T {
        work(lock(&self.queue).handle)
    }

    pub(super) fn prepare(&self, preparation: impl FnOnce(&Recorder<'_>) + Send + 'static) {
        lock(&self.queue).preparations.push(Box::new(preparation));
    }

    /// An empty command buffer.
    pub fn commands(&self, level: vk::CommandBufferLevel) -> Result<Commands> {
        let reservation = ash_vulkan_sc::CommandPoolMemoryReservationCreateInfo {
            command_pool_reserved_size: super::sc::COMMAND_POOL_BYTES,
            command_pool_max_command_buffers: 1,
            ..Default::default()
        };
        let info = if self.sc.is_some() { reservation.pool_info() } else { Default::default() };
        // SAFETY: the device has queue family 0, and the pool is its own.
        unsafe {
            let pool = self.keep("", self.device.create_command_pool(&info, None))?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).level(level);
            Ok(Commands {
                handle: self.device.allocate_command_buffers(&info.command_buffer_count(1))?[0],
                pool,
            })
        }
    }

    /// Records a new primary command buffer.
    pub fn record(&self, record: impl FnOnce(&Recorder<'_>)) -> Result<Commands> {
        let commands = self.commands(vk::CommandBufferLevel::PRIMARY)?;
        self.record_into(commands, record)?;
        Ok(commands)
    }

    /// Replaces what a command buffer holds. A secondary one is for use outside render passes.
    pub fn record_into(&self, commands: Commands, record: impl FnOnce(&Recorder<'_>)) -> Result<()> {
        let inheritance = vk::CommandBufferInheritanceInfo::default();
        let info = vk::CommandBufferBeginInfo::default().inheritance_info(&inheritance);
        // SAFETY: submissions return only when they have run, so the buffer is not pending.
        unsafe {
            self.device.reset_command_pool(commands.pool, vk::CommandPoolResetFlags::empty())?;
            self.device.begin_command_buffer(commands.handle, &info)?;
            record(&Recorder::new(self, commands.handle));
            Ok(self.device.end_command_buffer(commands.handle)?)
        }
    }

    /// Records commands, runs them, and makes what they wrote visible to the host.
    pub fn run(&self, record: impl FnOnce(&Recorder<'_>)) -> Result<()> {
        self.run_marked(None, record)
    }

    /// The same as the last batch of frame `number`, on a device that is [marking frames](Self::marking_frames).
    pub fn run_frame(&self, number: u64, record: impl FnOnce(&Recorder<'_>)) -> Result<()> {
        let mark = vk::FrameBoundaryEXT::default().flags(vk::FrameBoundaryFlagsEXT::FRAME_END);
        self.run_marked(Some(mark.frame_id(number)), record)
    }

    fn run_marked(
        &self,
        mark: Option<vk::FrameBoundaryEXT<'_>>,
        record: impl FnOnce(&Recorder<'_>),
    ) -> Result<()> {
        let mut queue = lock(&self.queue);
        let scratch = queue.scratch;
        self.record_into(scratch, |recorder| {
            record(recorder);
            recorder.barrier();
        })?;
        self.submit_to(&mut queue, scratch, mark)
    }

    pub fn submit(&self, commands: Commands) -> Result<()> {
        self.submit_to(&mut lock(&self.queue), commands, None)
    }

    fn submit_to(
        &self,
        queue: &mut Queue,
        commands: Commands,
        mut mark: Option<vk::FrameBoundaryEXT<'_>>,
    ) -> Result<()> {
        let mut buffers = &[queue.prologue.handle, commands.handle][..];
        if queue.preparations.is_empty() {
            buffers = &buffers[1..];
        } else {
            let preparations = std::mem::take(&mut queue.preparations);
            self.record_into(queue.prologue, |recorder| {
                preparations.into_iter().for_each(|prepare| prepare(recorder));
                recorder.barrier();
            })?;
        }
        let batch = vk::SubmitInfo::default().command_buffers(buffers);
        let batch = mark.iter_mut().fold(batch, |batch, mark| batch.push_next(mark));
        // SAFETY: the buffers are recorded, and the queue and its fence are locked.
        unsafe { self.device.queue_submit(queue.handle, &[batch], queue.fence) }?;
        self.wait_and_reset(queue.fence)
    }
}

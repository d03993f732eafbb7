//! Vulkan SC's command pools have a fixed size. This is what each command takes from them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use vkseu_device::command::Command;
use vkseu_device::raster::GraphicsCommand;
use vkseu_device::raster::state::Override;
use vkseu_device::transfer::Transfer;

use crate::api::{Error, Result};

/// One command of the device, without its data.
const COMMAND_BYTES: u64 = 16;
const REFRESHED_OBJECT_BYTES: usize = 8;

/// It depends on the command's parameters alone, and not on where records happen to lie or on
/// whether the device is observed.
fn size_in_pool(command: &Command) -> u64 {
    let data = match command {
        // These are recorded only for an observer.
        Command::Depend(_) => return 0,
        Command::BindSet { set, .. } => size_of_val(&set.dynamic_offsets[..]),
        Command::PushConstants { bytes, .. } => bytes.len(),
        Command::Transfer(Transfer::UpdateBuffer { bytes, .. }) => bytes.len(),
        Command::Graphics(GraphicsCommand::Override(Override::VertexInput(input))) => {
            size_of::<u32>() * (input.bindings.len() + input.attributes.len())
        }
        Command::Refresh(list) => list.objects() as usize * REFRESHED_OBJECT_BYTES,
        _ => 0,
    };
    COMMAND_BYTES + data as u64
}

/// What the command buffers of a pool share.
pub struct PoolMemory {
    pub reserved: u64,
    max_buffers: u32,
    /// Includes what freed buffers held, until the pool is reset.
    allocated: AtomicU64,
}

impl PoolMemory {
    pub fn new(reserved: u64, max_buffers: u32) -> Self {
        Self { reserved, max_buffers, allocated: AtomicU64::new(0) }
    }

    pub fn allocated(&self) -> u64 {
        self.allocated.load(Ordering::Relaxed)
    }

    pub fn check_buffers(&self, needed: usize) -> Result {
        if needed > self.max_buffers as usize {
            return Err(Error::violation(format_args!(
                "this needs commandPoolMaxCommandBuffers to be {needed}, and the pool was created with {}",
                self.max_buffers
            )));
        }
        Ok(())
    }

    /// Call it once the pool's buffers are reset.
    pub fn reset(&self) {
        self.allocated.store(0, Ordering::Relaxed);
    }
}

/// One command buffer's share of its pool.
pub struct Budget {
    pool: Arc<PoolMemory>,
    allocated: u64,
    /// From the first command that does not fit until the buffer is reset.
    is_full: bool,
}

impl Budget {
    pub fn new(pool: Arc<PoolMemory>) -> Self {
        Self { pool, allocated: 0, is_full: false }
    }

    pub fn allocated(&self) -> u64 {
        self.allocated
    }

    /// Takes room for a command, if there is any. The application synchronises access to a pool.
    pub fn admit(&mut self, command: &Command) -> bool {
        let size = size_in_pool(command);
        self.is_full |= size > self.pool.reserved.saturating_sub(self.pool.allocated());
        if !self.is_full {
            self.pool.allocated.fetch_add(size, Ordering::Relaxed);
            self.allocated += size;
        }
        !self.is_full
    }

    pub fn reset(&mut self) {
        self.pool.allocated.fetch_sub(std::mem::take(&mut self.allocated), Ordering::Relaxed);
        self.is_full = false;
    }
}

//! The command stream. It lies outside the address space, so neither upsets nor shaders reach it.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::bindings::{BindPoint, BoundSet};
use crate::bus::Bus;
use crate::compute::Dispatch;
use crate::memory::Address;
use crate::query::QueryCommand;
use crate::queue::Counter;
use crate::raster::GraphicsCommand;
use crate::refresh::RefreshList;
use crate::scanout::Scanout;
use crate::shader::ShaderCache;
use crate::time::{self, Nanos};
use crate::transfer::Transfer;
use crate::workers::Workers;

/// An indirect command may process this share of the work limit, and at least this many items.
const INDIRECT_SHARE: u64 = 256;
const MIN_INDIRECT_LIMIT: u64 = 1 << 28;

/// A recorded command buffer.
pub type Commands = Arc<Vec<Command>>;

/// A memory dependency, in the bits of `VkPipelineStageFlags2` and `VkAccessFlags2`. The device
/// runs commands in order regardless; dependencies tell the observer what a real one could assume.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dependency {
    pub source_stages: u64,
    pub source_access: u64,
    pub target_stages: u64,
    pub target_access: u64,
}

#[derive(Debug)]
pub enum Command {
    BindPipeline {
        point: BindPoint,
        pipeline: Address,
    },
    BindSet {
        point: BindPoint,
        index: u8,
        set: BoundSet,
    },
    PushConstants {
        point: BindPoint,
        offset: u16,
        bytes: SmallVec<[u8; 32]>,
    },
    Dispatch(Dispatch),
    Graphics(GraphicsCommand),
    Transfer(Transfer),
    Refresh(RefreshList),
    Query(QueryCommand),
    Scanout(Scanout),
    /// Finishes deferred raster work.
    Barrier,
    /// A dependency on all earlier commands of the queue. It changes nothing.
    Depend(Dependency),
    SetEvent {
        event: Counter,
        set: bool,
    },
    /// Blocks the queue until `event` is set; then `dependency` holds from where it was set.
    WaitEvent {
        event: Counter,
        dependency: Dependency,
    },
    /// A secondary command buffer.
    Execute(Commands),
}

impl Command {
    /// The device time that the command takes. Those that only set state take none.
    pub fn cost(&self) -> Nanos {
        match self {
            Self::Dispatch(dispatch) => dispatch.cost(),
            Self::Graphics(command) => command.cost(),
            Self::Transfer(transfer) => transfer.cost(),
            Self::Refresh(list) => list.cost(),
            Self::Query(QueryCommand::CopyResults { .. }) | Self::Scanout(_) => time::COMMAND,
            _ => 0,
        }
    }

    /// Whether the command must wait for another queue or for the host before it can run.
    #[inline]
    pub(crate) fn is_blocked(&self) -> bool {
        match self {
            Self::WaitEvent { event, .. } => event.value() == 0,
            Self::Query(QueryCommand::CopyResults(copy)) => copy.is_blocked(),
            _ => false,
        }
    }
}

/// What the command processor lends a unit for one command.
pub struct Context<'a> {
    pub bus: Bus<'a>,
    pub workers: Workers,
    pub shaders: ShaderCache,
    /// Instructions that one invocation may run.
    pub watchdog: u64,
    /// The most instructions that an invocation has run. Units raise it.
    pub longest_invocation: u64,
    /// Invocations, vertices or texels that one command may process.
    pub work_limit: u64,
    /// The most of those in a command so far.
    pub largest_work: u64,
}

impl Context<'_> {
    /// Lets a command process `items`, unless that is an absurd extent.
    pub fn admit(&mut self, unit: crate::Unit, items: u64, record: Address) -> Result<(), crate::Fault> {
        self.largest_work = self.largest_work.max(items);
        if items > self.work_limit {
            return Err(crate::Fault::in_record(unit, crate::Reason::Watchdog, record));
        }
        Ok(())
    }

    /// As [`admit`](Self::admit), for an extent that was read from memory. One struck bit there asks
    /// for billions of items, so it gets a share of a generous limit.
    pub fn admit_indirect(
        &mut self,
        unit: crate::Unit,
        items: u64,
        record: Address,
    ) -> Result<(), crate::Fault> {
        if items > MIN_INDIRECT_LIMIT.max(self.work_limit / INDIRECT_SHARE) {
            return Err(crate::Fault::in_record(unit, crate::Reason::Watchdog, record));
        }
        self.admit(unit, items, record)
    }
}

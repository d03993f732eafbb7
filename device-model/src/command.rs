//! The command stream. It lies outside the address space, so neither upsets nor shaders reach it.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::bindings::{BindPoint, BoundSet};
use crate::compute::Dispatch;
use crate::condition::Condition;
use crate::counter::Counter;
use crate::memory::Address;
use crate::query::QueryCommand;
use crate::raster::GraphicsCommand;
use crate::refresh::RefreshList;
use crate::scanout::Scanout;
use crate::time::{Costs, Nanos, Usage};
use crate::transfer::Transfer;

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

/// One step of a command buffer. Objects go by the addresses of their live records.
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
    /// Begins conditional rendering, or ends it.
    Condition(Option<Condition>),
}

impl Command {
    /// What its parameters tell of the command's work. Those that only set state or synchronise do none.
    #[inline]
    pub fn usage(&self) -> Option<Usage> {
        match self {
            Self::Dispatch(dispatch) => Some(dispatch.usage()),
            Self::Graphics(command) => command.usage(),
            Self::Transfer(transfer) => Some(transfer.usage()),
            Self::Refresh(list) => Some(list.usage()),
            Self::Query(QueryCommand::CopyResults(_)) | Self::Scanout(_) | Self::Condition(Some(_)) => {
                Some(Usage::command())
            }
            Self::Query(
                QueryCommand::Reset { .. }
                | QueryCommand::BeginOcclusion
                | QueryCommand::EndOcclusion { .. }
                | QueryCommand::BeginCounting(_)
                | QueryCommand::EndCounting { .. }
                | QueryCommand::Timestamp { .. },
            )
            | Self::BindPipeline { .. }
            | Self::BindSet { .. }
            | Self::PushConstants { .. }
            | Self::Barrier
            | Self::Depend(_)
            | Self::SetEvent { .. }
            | Self::WaitEvent { .. }
            | Self::Condition(None)
            | Self::Execute(_) => None,
        }
    }

    /// The device time that the command takes under fixed timing.
    pub fn cost(&self) -> Nanos {
        self.usage().map_or(0, |usage| Costs::FIXED.time(&usage))
    }

    /// Whether a [`Condition`] that does not hold discards the command.
    pub(crate) fn is_conditional(&self) -> bool {
        matches!(self, Self::Dispatch(_)) || matches!(self, Self::Graphics(command) if command.renders())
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

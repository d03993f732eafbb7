//! What draws go into: render passes, framebuffers, and dynamic rendering.

mod records;
mod targets;

use smallvec::SmallVec;

pub use records::{
    AttachmentUse, FramebufferRecord, LoadOp, MAX_ATTACHMENTS, PassInstance, ResolveUse, StoreOp, Subpass,
    pack_render_pass,
};
pub(super) use targets::{Ending, Fill, Targets};

use super::state::Scissor;
use crate::format::Aspect;
use crate::memory::Address;
use crate::transfer::{ClearValue, ResolveMode};

crate::field_enum! {
    /// Where a subpass has an attachment. Depth and stencil are separate, as they are in memory.
    pub enum Slot { Color0, Color1, Color2, Color3, Color4, Color5, Color6, Color7, Depth, Stencil, }
}

impl Slot {
    pub(super) const COUNT: usize = Self::ALL.len();

    /// The slot of a fragment output's location, if there is one.
    pub fn color(location: usize) -> Option<Self> {
        Self::ALL[..super::MAX_COLOR_ATTACHMENTS].get(location).copied()
    }

    fn aspect(self) -> Aspect {
        match self {
            Self::Depth => Aspect::Depth,
            Self::Stencil => Aspect::Stencil,
            _ => Aspect::Color,
        }
    }
}

/// One aspect of a view, as a subpass uses it.
#[derive(Clone, Copy, Debug)]
pub struct Attachment {
    pub view: Address,
    pub slot: Slot,
    /// False if it is only cleared.
    pub drawn: bool,
    pub clear: Option<ClearValue>,
    /// With multiview, the views to clear.
    pub clear_views: u8,
    /// False if its contents may be dropped at the end.
    pub store: bool,
}

/// Clears a part of one attachment of the current subpass.
#[derive(Clone, Copy, Debug)]
pub struct Clear {
    pub slot: Slot,
    pub value: ClearValue,
    pub rect: Scissor,
    /// With multiview, the subpass's views take the place of the layers.
    pub first_layer: u16,
    pub layers: u16,
}

/// A resolve at the end of a subpass, between two views.
#[derive(Clone, Copy, Debug)]
pub struct Resolve {
    pub source: Address,
    pub target: Address,
    pub slot: Slot,
    pub mode: ResolveMode,
}

/// One subpass, or one dynamic rendering.
#[derive(Clone, Debug, Default)]
pub struct Rendering {
    pub area: Scissor,
    pub layers: u32,
    /// Zero without multiview.
    pub view_mask: u8,
    /// Whether shaders may read what has been cleared.
    pub reads_attachments: bool,
    pub attachments: SmallVec<[Attachment; 4]>,
    pub resolves: SmallVec<[Resolve; 2]>,
    /// The record that named the views, which a fault blames.
    pub source: Option<Address>,
}

//! The records of render passes and framebuffers, and the [`Rendering`] that they describe.

use smallvec::SmallVec;

use super::{Attachment, Rendering, Resolve, Slot};
use crate::bus::Bus;
use crate::memory::Address;
use crate::raster::MAX_VIEWS;
use crate::raster::reader::Reader;
use crate::raster::state::Scissor;
use crate::record::Packed;
use crate::transfer::{ClearValue, ResolveMode};
use crate::{Fault, Unit};

/// The most attachments of a render pass or a framebuffer.
pub const MAX_ATTACHMENTS: u32 = (1 << 12) - 1;
/// The widths of the fields of a [`SubpassRecord`] that a large pass could overflow.
const OFFSET_BITS: u32 = 14;
const USES_BITS: u32 = 5;

crate::field_enum! {
    pub enum LoadOp { Load, Clear, DontCare, }
}

crate::field_enum! {
    pub enum StoreOp { Store, DontCare, }
}

crate::record! {
    /// A render pass is an array of these, then the uses and resolves of each subpass in turn.
    struct SubpassRecord {
        view_mask: u8 = MAX_VIEWS,
        input_attachments: bool = 1,
        /// Words from the start of the pass to the subpass's first use.
        offset: u32 = OFFSET_BITS,
        attachment_count: u32 = USES_BITS,
        resolve_count: u32 = 4,
    }
}

crate::record! {
    /// One aspect of an attachment in one subpass.
    pub struct AttachmentUse {
        attachment: u32 = 12,
        slot: Slot = 4,
        /// False if the subpass does not draw to it, and only performs its load operation.
        drawn: bool = 1,
        /// `Load` in all but the first subpass that uses it.
        load_op: LoadOp = 2,
        /// With multiview, the views whose first use this is.
        load_views: u8 = MAX_VIEWS,
        /// `Store` in all but the last.
        store_op: StoreOp = 1,
    }
}

crate::record! {
    /// A resolve at the end of a subpass, between two attachments.
    pub struct ResolveUse {
        source: u32 = 12,
        target: u32 = 12,
        slot: Slot = 4,
        mode: ResolveMode = 2,
    }
}

crate::record! {
    /// A framebuffer. Unless it is imageless, an array of views follows.
    pub struct FramebufferRecord {
        width: u16 = 15,
        height: u16 = 15,
        layers: u32 = 12,
        imageless: bool = 1,
        attachment_count: u32 = 12,
    }
}

crate::record! {
    struct FramebufferAttachment {
        view: Address = 32,
    }
}

impl FramebufferRecord {
    /// The whole record.
    pub fn packed(&self, views: &[Address]) -> Packed {
        let views: SmallVec<[_; 8]> = views.iter().map(|&view| FramebufferAttachment { view }).collect();
        let mut packed = Packed::of(self);
        packed.push_array("attachments", &views);
        packed
    }
}

/// What the device needs to know of a subpass.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Subpass {
    /// Zero without multiview.
    pub view_mask: u8,
    pub has_input_attachments: bool,
    pub uses: Vec<AttachmentUse>,
    pub resolves: Vec<ResolveUse>,
}

/// A render pass's record, unless the subpasses are too many for it.
pub fn pack_render_pass(subpasses: &[Subpass]) -> Option<Packed> {
    let mut offset = subpasses.len() as u32;
    let mut headers = Vec::new();
    for subpass in subpasses {
        let (attachment_count, resolve_count) = (subpass.uses.len() as u32, subpass.resolves.len() as u32);
        if offset >> OFFSET_BITS != 0 || attachment_count >> USES_BITS != 0 {
            return None;
        }
        let (view_mask, input_attachments) = (subpass.view_mask, subpass.has_input_attachments);
        headers.push(SubpassRecord { view_mask, input_attachments, offset, attachment_count, resolve_count });
        offset += attachment_count + resolve_count;
    }
    let mut packed = Packed::default();
    packed.push_array("subpasses", &headers);
    for (index, subpass) in subpasses.iter().enumerate() {
        packed.push_array(format!("subpasses[{index}].attachments"), &subpass.uses);
        packed.push_array(format!("subpasses[{index}].resolves"), &subpass.resolves);
    }
    Some(packed)
}

/// What `vkCmdBeginRenderPass` was given.
#[derive(Clone, Debug)]
pub struct PassInstance {
    pub pass: Address,
    pub framebuffer: Address,
    pub area: Scissor,
    pub clear_values: Vec<ClearValue>,
    /// The attachments of an imageless framebuffer.
    pub views: Vec<Address>,
}

impl PassInstance {
    /// Reads a subpass from the records of the pass and the framebuffer.
    pub(in crate::raster) fn read(&self, bus: &mut Bus<'_>, index: u32) -> Result<Rendering, Fault> {
        let mut reader = Reader::new(bus, self.pass);
        reader.skip::<SubpassRecord>(index);
        let subpass: SubpassRecord = reader.next()?;
        reader.at = self.pass.offset(4 * subpass.offset);
        let uses: SmallVec<[AttachmentUse; 4]> = reader.array(subpass.attachment_count)?;
        let resolves: SmallVec<[ResolveUse; 2]> = reader.array(subpass.resolve_count)?;

        let framebuffer: FramebufferRecord = bus.record(Unit::Rasteriser, self.framebuffer)?;
        let Scissor { x, y, width, height } = self.area;
        let width = width.min(framebuffer.width.saturating_sub(x));
        let mut rendering = Rendering {
            area: Scissor { x, y, width, height: height.min(framebuffer.height.saturating_sub(y)) },
            layers: framebuffer.layers,
            view_mask: subpass.view_mask,
            reads_attachments: subpass.input_attachments,
            source: Some(self.framebuffer),
            ..Rendering::default()
        };
        for used in uses {
            let value = self.clear_values.get(used.attachment as usize).copied().unwrap_or_default();
            rendering.attachments.push(Attachment {
                view: self.view(bus, &framebuffer, used.attachment)?,
                slot: used.slot,
                drawn: used.drawn,
                clear: (used.load_op == LoadOp::Clear).then_some(value),
                clear_views: used.load_views,
                store: used.store_op == StoreOp::Store,
            });
        }
        for ResolveUse { source, target, slot, mode } in resolves {
            let (source, target) =
                (self.view(bus, &framebuffer, source)?, self.view(bus, &framebuffer, target)?);
            rendering.resolves.push(Resolve { source, target, slot, mode });
        }
        Ok(rendering)
    }

    fn view(&self, bus: &mut Bus<'_>, framebuffer: &FramebufferRecord, index: u32) -> Result<Address, Fault> {
        let invalid = |field, record| Fault::invalid(Unit::Rasteriser, field, record);
        if index >= framebuffer.attachment_count {
            return Err(invalid("attachment", self.pass));
        }
        if framebuffer.imageless {
            return self.views.get(index as usize).copied().ok_or(invalid("imageless", self.framebuffer));
        }
        let mut reader = Reader::new(bus, self.framebuffer);
        reader.skip::<FramebufferRecord>(1);
        reader.skip::<FramebufferAttachment>(index);
        Ok(reader.next::<FramebufferAttachment>()?.view)
    }
}

//! Works out what each subpass does with its attachments: where they are loaded, stored and resolved.

use ash::vk;
use vkseu_device::format::Format;
use vkseu_device::raster::{AttachmentUse, LoadOp, ResolveUse, Slot, StoreOp, Subpass};
use vkseu_device::transfer::ResolveMode;

/// An attachment of a render pass, from either version of its description.
pub(super) struct Attachment {
    pub format: Option<Format>,
    /// For colour or depth, and then for stencil.
    pub load: [vk::AttachmentLoadOp; 2],
    pub store: [vk::AttachmentStoreOp; 2],
}

/// A subpass likewise. An attachment's number may be `VK_ATTACHMENT_UNUSED`.
#[derive(Default)]
pub(super) struct Outline {
    pub view_mask: u32,
    pub inputs: Vec<u32>,
    pub colors: Vec<u32>,
    pub resolves: Vec<u32>,
    pub depth_stencil: Option<u32>,
    /// With the modes for depth and for stencil.
    pub depth_stencil_resolve: Option<(u32, [Option<ResolveMode>; 2])>,
}

impl Outline {
    /// The attachments that draws go to.
    pub fn drawn(&self) -> impl Iterator<Item = u32> {
        self.colors.iter().copied().chain(self.depth_stencil)
    }

    fn all(&self) -> impl Iterator<Item = u32> {
        let resolved =
            self.resolves.iter().copied().chain(self.depth_stencil_resolve.map(|(target, _)| target));
        self.drawn().chain(resolved).chain(self.inputs.iter().copied())
    }
}

/// The slots of an attachment's aspects, if a colour would be in `color`.
fn slots(attachment: Option<&Attachment>, color: Slot) -> impl Iterator<Item = Slot> + use<> {
    let format = attachment.and_then(|attachment| attachment.format);
    let (depth, stencil) = (format.is_some_and(Format::has_depth), format.is_some_and(Format::has_stencil));
    let present =
        [(color, format.is_some() && !depth && !stencil), (Slot::Depth, depth), (Slot::Stencil, stencil)];
    present.into_iter().filter_map(|(slot, present)| present.then_some(slot))
}

fn resolves(attachments: &[Attachment], outline: &Outline) -> Vec<ResolveUse> {
    let colors = outline.colors.iter().zip(&outline.resolves).zip(Slot::ALL);
    let colors = colors.map(|((&source, &target), &slot)| (source, target, slot, Some(ResolveMode::Average)));
    let others = outline.depth_stencil.zip(outline.depth_stencil_resolve).into_iter().flat_map(
        |(source, (target, modes))| {
            [(source, target, Slot::Depth, modes[0]), (source, target, Slot::Stencil, modes[1])]
        },
    );
    let has = |number: u32, slot| slots(attachments.get(number as usize), slot).any(|own| own == slot);
    let valid =
        colors.chain(others).filter(|&(source, target, slot, _)| has(source, slot) && has(target, slot));
    valid
        .filter_map(|(source, target, slot, mode)| Some(ResolveUse { source, target, slot, mode: mode? }))
        .collect()
}

pub(super) fn describe(attachments: &[Attachment], outlines: &[Outline]) -> Vec<Subpass> {
    let mut last_use = vec![0; attachments.len()];
    for (index, outline) in outlines.iter().enumerate() {
        for number in outline.all().filter(|&number| (number as usize) < attachments.len()) {
            last_use[number as usize] = index;
        }
    }
    // The views of each attachment that some subpass has used. Without multiview there is one.
    let mut seen = vec![0; attachments.len()];
    let subpass = |(index, outline): (usize, &Outline)| {
        let (views, resolves, mut uses) =
            (outline.view_mask.max(1), resolves(attachments, outline), Vec::new());
        let drawn = outline.drawn().count();
        for (place, number) in outline.all().enumerate() {
            let Some(attachment) = attachments.get(number as usize) else { continue };
            let new_views = views & !seen[number as usize];
            seen[number as usize] |= views;
            for slot in slots(Some(attachment), Slot::color(place).unwrap_or(Slot::Color0)) {
                let aspect = usize::from(slot == Slot::Stencil);
                let load_op = match attachment.load[aspect] {
                    vk::AttachmentLoadOp::CLEAR if new_views != 0 => LoadOp::Clear,
                    vk::AttachmentLoadOp::DONT_CARE if new_views != 0 => LoadOp::DontCare,
                    _ => LoadOp::Load,
                };
                let is_dropped = last_use[number as usize] == index
                    && attachment.store[aspect] == vk::AttachmentStoreOp::DONT_CARE;
                let is_replaced = resolves.iter().any(|resolve| {
                    resolve.target == number
                        && (resolve.slot == slot || !matches!(slot, Slot::Depth | Slot::Stencil))
                });
                if place < drawn || (load_op == LoadOp::Clear && !is_replaced) {
                    let store_op = if is_dropped { StoreOp::DontCare } else { StoreOp::Store };
                    let (drawn, load_views) = (place < drawn, new_views as u8);
                    uses.push(AttachmentUse {
                        attachment: number,
                        slot,
                        drawn,
                        load_op,
                        load_views,
                        store_op,
                    });
                }
            }
        }
        let has_input_attachments =
            outline.inputs.iter().any(|&input| outline.drawn().any(|drawn| drawn == input));
        Subpass { view_mask: outline.view_mask as u8, has_input_attachments, uses, resolves }
    };
    outlines.iter().enumerate().map(subpass).collect()
}

//! Render pass instances and dynamic rendering, as they are recorded.

use std::sync::Arc;

use ash::vk;
use vkseu_device::raster::{Attachment, GraphicsCommand, PassInstance, Rendering, Resolve, Scope, Slot};
use vkseu_device::transfer::ClearValue;

use super::{push, scissor};
use crate::api::{App, Error, Result, pointee, values};
use crate::command::{CommandBuffer, Subpass, depend};
use crate::render_pass::{RenderPass, resolve_mode};

pub(super) fn clear_value(value: &vk::ClearValue) -> ClearValue {
    // SAFETY: every member of the union is plain numbers, and this one is the largest.
    ClearValue(unsafe { value.color.uint32 })
}

fn enter(buffer: &mut CommandBuffer, scope: Scope, view_mask: u32) {
    push(buffer, GraphicsCommand::Begin(scope.clone()));
    (buffer.scope, buffer.subpass) = (Some(scope), Some(Subpass { view_mask }));
}

fn leave(buffer: &mut CommandBuffer) -> Option<Scope> {
    let scope = buffer.scope.take()?;
    push(buffer, GraphicsCommand::End(scope.clone()));
    buffer.subpass = None;
    Some(scope)
}

/// Emits the dependencies of the current pass that lead to `subpass`.
fn depend_for(buffer: &mut CommandBuffer, pass: &RenderPass, subpass: u32) {
    pass.dependencies
        .iter()
        .filter(|(target, _)| *target == subpass)
        .for_each(|&(_, scopes)| depend(buffer, scopes));
}

fn enter_subpass(
    buffer: &mut CommandBuffer,
    pass: &RenderPass,
    instance: Arc<PassInstance>,
    index: u32,
) -> Result {
    depend_for(buffer, pass, index);
    enter(buffer, Scope::Subpass(instance, index), pass.subpass(index)?.view_mask);
    Ok(())
}

pub(super) fn begin_pass<Contents>(
    buffer: &mut CommandBuffer,
    info: &App<vk::RenderPassBeginInfo>,
    _: Contents,
) -> Result {
    let pass = buffer.device.share(info.render_pass)?;
    let views = info.next::<vk::RenderPassAttachmentBeginInfo>();
    let views = views.map_or(&[][..], |views| values!(views, p_attachments, attachment_count));
    // The array may be anything where no attachment is cleared.
    let clear_values = if pass.clears { values!(info, p_clear_values, clear_value_count) } else { &[] };
    let instance = PassInstance {
        pass: buffer.address(info.render_pass)?,
        framebuffer: buffer.address(info.framebuffer)?,
        area: scissor(info.render_area),
        clear_values: clear_values.iter().map(clear_value).collect(),
        views: views.iter().map(|&view| buffer.address(view)).collect::<Result<_>>()?,
    };
    buffer.pass = Some(pass.clone());
    enter_subpass(buffer, &pass, Arc::new(instance), 0)
}

pub(super) fn next_subpass(buffer: &mut CommandBuffer, _: vk::SubpassContents) -> Result {
    match (leave(buffer), buffer.pass.clone()) {
        (Some(Scope::Subpass(instance, index)), Some(pass)) => {
            enter_subpass(buffer, &pass, instance, index + 1)
        }
        _ => Err(Error::invalid("no render pass has begun")),
    }
}

pub(super) fn next_subpass2(
    buffer: &mut CommandBuffer,
    begin: &vk::SubpassBeginInfo,
    _: *const vk::SubpassEndInfo,
) -> Result {
    next_subpass(buffer, begin.contents)
}

pub(super) fn end(buffer: &mut CommandBuffer) {
    leave(buffer);
    if let Some(pass) = buffer.pass.take() {
        depend_for(buffer, &pass, vk::SUBPASS_EXTERNAL);
    }
}

pub(super) fn end2(buffer: &mut CommandBuffer, _: *const vk::SubpassEndInfo) {
    end(buffer);
}

/// A resumed rendering performs no load operations, and a suspended one no stores or resolves.
pub(super) fn begin_dynamic(buffer: &mut CommandBuffer, info: &App<vk::RenderingInfo>) -> Result {
    let resumes = info.flags.contains(vk::RenderingFlags::RESUMING);
    let suspends = info.flags.contains(vk::RenderingFlags::SUSPENDING);
    let (area, view_mask) = (scissor(info.render_area), info.view_mask as u8);
    let mut rendering = Rendering { area, layers: info.layer_count, view_mask, ..Rendering::default() };
    let colors = values!(info, p_color_attachments, color_attachment_count).iter().enumerate();
    let colors = colors.filter_map(|(location, color)| Some((Slot::color(location)?, color)));
    let depth = pointee!(info, p_depth_attachment).map(|depth| (Slot::Depth, &**depth));
    let stencil = pointee!(info, p_stencil_attachment).map(|stencil| (Slot::Stencil, &**stencil));
    for (slot, attachment) in colors.chain(depth).chain(stencil) {
        if attachment.image_view == vk::ImageView::null() {
            continue;
        }
        let view = buffer.address(attachment.image_view)?;
        let clears = attachment.load_op == vk::AttachmentLoadOp::CLEAR && !resumes;
        rendering.attachments.push(Attachment {
            view,
            slot,
            drawn: true,
            clear: clears.then(|| clear_value(&attachment.clear_value)),
            clear_views: view_mask,
            store: suspends || attachment.store_op != vk::AttachmentStoreOp::DONT_CARE,
        });
        let resolves = !suspends && attachment.resolve_image_view != vk::ImageView::null();
        if let Some(mode) = resolve_mode(attachment.resolve_mode).filter(|_| resolves) {
            let target = buffer.address(attachment.resolve_image_view)?;
            rendering.resolves.push(Resolve { source: view, target, slot, mode });
        }
    }
    enter(buffer, Scope::Dynamic(Arc::new(rendering)), info.view_mask);
    Ok(())
}

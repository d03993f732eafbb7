//! Render passes and framebuffers.

mod subpasses;

use ash::vk;
use subpasses::{Attachment, Outline, describe};
use vkseu_device::command::Dependency;
use vkseu_device::format::Format;
use vkseu_device::raster::{FramebufferRecord, MAX_ATTACHMENTS, pack_render_pass};
use vkseu_device::transfer::ResolveMode;

use crate::api::{Allocator, App, EntryPoint, Error, Result, entry_points, pointee, structures, values};
use crate::device::{Device, destroy};
use crate::handle::object;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateRenderPass => create, [V1_0];
    PFN_vkCreateRenderPass2 => create2, [V1_2, khr::create_renderpass2];
    PFN_vkDestroyRenderPass => destroy::<vk::RenderPass>, [V1_0];
    PFN_vkGetRenderAreaGranularity => granularity, [V1_0];
    PFN_vkCreateFramebuffer => create_framebuffer, [V1_0];
    PFN_vkDestroyFramebuffer => destroy::<vk::Framebuffer>, [V1_0];
};

/// What pipelines and command buffers need to know of a subpass.
#[derive(Clone, Copy)]
pub struct SubpassInfo {
    pub view_mask: u32,
    pub has_color: bool,
    pub has_depth_stencil: bool,
}

pub struct RenderPass {
    subpasses: Vec<SubpassInfo>,
    /// Each with the subpass that waits for it.
    pub dependencies: Vec<(u32, Dependency)>,
    /// Whether any load operation is a clear.
    pub clears: bool,
}

object!(vk::RenderPass => RenderPass);
object!(vk::Framebuffer => ());

impl RenderPass {
    pub fn subpass(&self, index: u32) -> Result<SubpassInfo> {
        let subpass = self.subpasses.get(index as usize).copied();
        subpass.ok_or_else(|| Error::invalid(format_args!("the render pass has no subpass {index}")))
    }
}

pub fn resolve_mode(mode: vk::ResolveModeFlags) -> Option<ResolveMode> {
    ResolveMode::ALL.get(mode.as_raw().trailing_zeros() as usize).copied()
}

/// The two versions of the structures have these members in common.
macro_rules! common {
    (attachments of $info:expr) => {
        (values!($info, p_attachments, attachment_count).iter())
            .map(|attachment| Attachment {
                format: Format::from_vulkan(attachment.format.as_raw()),
                load: [attachment.load_op, attachment.stencil_load_op],
                store: [attachment.store_op, attachment.stencil_store_op],
            })
            .collect::<Vec<_>>()
    };
    (outline of $subpass:expr) => {
        Outline {
            inputs: common!(numbers in values!($subpass, p_input_attachments, input_attachment_count)),
            colors: common!(numbers in values!($subpass, p_color_attachments, color_attachment_count)),
            resolves: common!(numbers in values!($subpass, p_resolve_attachments, color_attachment_count)),
            depth_stencil: pointee!($subpass, p_depth_stencil_attachment).map(|used| used.attachment),
            ..Outline::default()
        }
    };
    (numbers in $references:expr) => {
        $references.iter().map(|reference| reference.attachment).collect()
    };
    (scopes of $masks:expr) => {
        Dependency {
            source_stages: $masks.src_stage_mask.as_raw().into(),
            source_access: $masks.src_access_mask.as_raw().into(),
            target_stages: $masks.dst_stage_mask.as_raw().into(),
            target_access: $masks.dst_access_mask.as_raw().into(),
        }
    };
}

pub fn create(
    device: &Device,
    info: &App<vk::RenderPassCreateInfo>,
    _: Allocator,
    out: &mut vk::RenderPass,
) -> Result {
    let multiview = info.next::<vk::RenderPassMultiviewCreateInfo>();
    let masks = multiview.map_or(&[][..], |multiview| values!(multiview, p_view_masks, subpass_count));
    let outlines =
        structures!(info, p_subpasses, subpass_count).iter().enumerate().map(|(index, subpass)| Outline {
            view_mask: masks.get(index).copied().unwrap_or(0),
            ..common!(outline of subpass)
        });
    // One of a subpass on itself only allows barriers, which speak for themselves.
    let dependencies = values!(info, p_dependencies, dependency_count).iter();
    let dependencies = dependencies.filter(|link| link.src_subpass != link.dst_subpass);
    let dependencies = dependencies.map(|link| (link.dst_subpass, common!(scopes of link))).collect();
    *out = add(device, &common!(attachments of info), &outlines.collect::<Vec<_>>(), dependencies)?;
    Ok(())
}

pub fn create2(
    device: &Device,
    info: &App<vk::RenderPassCreateInfo2>,
    _: Allocator,
    out: &mut vk::RenderPass,
) -> Result {
    let outlines = structures!(info, p_subpasses, subpass_count).iter().map(|subpass| Outline {
        view_mask: subpass.view_mask,
        depth_stencil_resolve: subpass.next::<vk::SubpassDescriptionDepthStencilResolve>().and_then(
            |resolve| {
                let modes = [resolve.depth_resolve_mode, resolve.stencil_resolve_mode].map(resolve_mode);
                Some((pointee!(resolve, p_depth_stencil_resolve_attachment)?.attachment, modes))
            },
        ),
        ..common!(outline of subpass)
    });
    let dependencies = structures!(info, p_dependencies, dependency_count).iter();
    let dependencies = dependencies.filter(|link| link.src_subpass != link.dst_subpass).map(|link| {
        let wide = link.next::<vk::MemoryBarrier2>();
        (link.dst_subpass, wide.map_or_else(|| common!(scopes of link), |wide| common!(scopes of wide)))
    });
    *out = add(device, &common!(attachments of info), &outlines.collect::<Vec<_>>(), dependencies.collect())?;
    Ok(())
}

fn too_many() -> Error {
    Error::explained(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, "there are too many attachments or subpasses")
}

fn add(
    device: &Device,
    attachments: &[Attachment],
    outlines: &[Outline],
    dependencies: Vec<(u32, Dependency)>,
) -> Result<vk::RenderPass> {
    let record = pack_render_pass(&describe(attachments, outlines));
    let record = record.filter(|_| attachments.len() <= MAX_ATTACHMENTS as usize).ok_or_else(too_many)?;
    let is_used = |&number: &u32| number != vk::ATTACHMENT_UNUSED;
    let subpasses = outlines.iter().map(|outline| SubpassInfo {
        view_mask: outline.view_mask,
        has_color: outline.colors.iter().any(is_used),
        has_depth_stencil: outline.depth_stencil.iter().any(is_used),
    });
    let clears = attachments.iter().any(|attachment| attachment.load.contains(&vk::AttachmentLoadOp::CLEAR));
    let pass = device
        .add_with_record(RenderPass { subpasses: subpasses.collect(), dependencies, clears }, &record)?;
    device.describe(pass, format_args!("subpasses: {}, attachments: {}", outlines.len(), attachments.len()));
    Ok(pass)
}

/// Tiles keep to the render area exactly.
fn granularity(_: &Device, _: vk::RenderPass, out: &mut vk::Extent2D) {
    *out = vk::Extent2D { width: 1, height: 1 };
}

pub fn create_framebuffer(
    device: &Device,
    info: &App<vk::FramebufferCreateInfo>,
    _: Allocator,
    out: &mut vk::Framebuffer,
) -> Result {
    if info.attachment_count > MAX_ATTACHMENTS {
        return Err(too_many());
    }
    let imageless = info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS);
    let views = if imageless { &[] } else { values!(info, p_attachments, attachment_count) };
    let views = views.iter().map(|&view| device.address(view)).collect::<Result<Vec<_>>>()?;
    let (width, height, layers) = (info.width as u16, info.height as u16, info.layers);
    let record =
        FramebufferRecord { width, height, layers, imageless, attachment_count: info.attachment_count };
    *out = device.add_with_record((), &record.packed(&views))?;
    device.describe(*out, format_args!("{width}x{height}, attachments: {}", info.attachment_count));
    Ok(())
}

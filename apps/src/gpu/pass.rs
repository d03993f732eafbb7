//! A render pass together with its framebuffer.

use anyhow::Result;
use ash::vk;

use super::{Gpu, Image};

#[derive(Clone, Copy)]
pub struct Attachment {
    pub image: Image,
    pub load: vk::AttachmentLoadOp,
    pub store: vk::AttachmentStoreOp,
    pub clear: vk::ClearValue,
}

impl Attachment {
    /// A colour attachment that starts as `colour`.
    pub fn cleared(image: Image, colour: [f32; 4]) -> Self {
        let clear = vk::ClearValue { color: vk::ClearColorValue { float32: colour } };
        Self { image, load: vk::AttachmentLoadOp::CLEAR, store: vk::AttachmentStoreOp::STORE, clear }
    }

    /// A depth attachment that starts at the far plane, with a stencil of zero.
    pub fn depth(image: Image) -> Self {
        let clear = vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth: 1.0, stencil: 0 } };
        Self { clear, ..Self::cleared(image, [0.0; 4]) }
    }

    /// An attachment that the pass overwrites whole.
    pub fn overwritten(image: Image) -> Self {
        Self { load: vk::AttachmentLoadOp::DONT_CARE, ..Self::cleared(image, [0.0; 4]) }
    }

    /// The same, but of no use once the pass has ended.
    #[must_use]
    pub fn transient(self) -> Self {
        Self { store: vk::AttachmentStoreOp::DONT_CARE, ..self }
    }

    fn description(&self) -> vk::AttachmentDescription2<'static> {
        vk::AttachmentDescription2::default()
            .format(self.image.info.format)
            .samples(self.image.info.samples)
            .load_op(self.load)
            .store_op(self.store)
            .stencil_load_op(self.load)
            .stencil_store_op(self.store)
            .initial_layout(vk::ImageLayout::GENERAL)
            .final_layout(vk::ImageLayout::GENERAL)
    }
}

/// The attachments that a subpass uses, by their places in the pass's list.
#[derive(Clone, Copy, Debug, Default)]
pub struct Subpass<'a> {
    pub colours: &'a [u32],
    pub depth: Option<u32>,
    /// None, or one for each colour.
    pub resolves: &'a [u32],
    /// Receives sample zero of `depth`.
    pub depth_resolve: Option<u32>,
    pub inputs: &'a [u32],
    pub view_mask: u32,
}

#[derive(Clone)]
pub struct Pass {
    pub handle: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pub area: vk::Rect2D,
    pub clears: Vec<vk::ClearValue>,
}

type List = Vec<vk::AttachmentReference2<'static>>;

/// The lists of a [`Subpass`], as Vulkan takes them.
struct References {
    colours: List,
    depth: List,
    resolves: List,
    depth_resolve: List,
    inputs: List,
}

impl References {
    fn new(subpass: &Subpass<'_>, attachments: &[Attachment]) -> Self {
        let reference = |&index: &u32| {
            let aspects = attachments[index as usize].image.info.aspects();
            vk::AttachmentReference2::default()
                .attachment(index)
                .layout(vk::ImageLayout::GENERAL)
                .aspect_mask(aspects)
        };
        let list = |places: &[u32]| places.iter().map(reference).collect();
        Self {
            colours: list(subpass.colours),
            depth: list(subpass.depth.as_slice()),
            resolves: list(subpass.resolves),
            depth_resolve: list(subpass.depth_resolve.as_slice()),
            inputs: list(subpass.inputs),
        }
    }

    fn depth_resolve(&self) -> Option<vk::SubpassDescriptionDepthStencilResolve<'_>> {
        let resolve = vk::SubpassDescriptionDepthStencilResolve::default()
            .depth_resolve_mode(vk::ResolveModeFlags::SAMPLE_ZERO)
            .stencil_resolve_mode(vk::ResolveModeFlags::SAMPLE_ZERO);
        Some(resolve.depth_stencil_resolve_attachment(self.depth_resolve.first()?))
    }

    fn description(&self) -> vk::SubpassDescription2<'_> {
        let Self { colours, depth, resolves, inputs, .. } = self;
        let mut description =
            vk::SubpassDescription2::default().color_attachments(colours).input_attachments(inputs);
        if !resolves.is_empty() {
            description = description.resolve_attachments(resolves);
        }
        depth.first().map_or(description, |depth| description.depth_stencil_attachment(depth))
    }
}

impl Gpu {
    /// One subpass that draws to every attachment.
    pub fn pass(&self, name: &str, attachments: &[Attachment]) -> Result<Pass> {
        let is_colour =
            |&index: &u32| attachments[index as usize].image.info.aspects() == vk::ImageAspectFlags::COLOR;
        let (colours, depths): (Vec<u32>, Vec<u32>) = (0..attachments.len() as u32).partition(is_colour);
        let subpass = Subpass { colours: &colours, depth: depths.first().copied(), ..Default::default() };
        self.pass_of(name, attachments, &[subpass])
    }

    /// `<name>_pass` and `<name>_framebuffer`. Each subpass depends on the one before it.
    pub fn pass_of(&self, name: &str, attachments: &[Attachment], subpasses: &[Subpass<'_>]) -> Result<Pass> {
        let handle = self.render_pass(&format!("{name}_pass"), attachments, subpasses)?;
        let views: Vec<_> = attachments.iter().map(|attachment| attachment.image.view).collect();
        let vk::Extent3D { width, height, .. } = attachments[0].image.info.extent;
        let info = vk::FramebufferCreateInfo::default().render_pass(handle).attachments(&views);
        let layers = if subpasses[0].view_mask == 0 { attachments[0].image.info.layers } else { 1 };
        // SAFETY: the views are those that the render pass was described from.
        let framebuffer =
            unsafe { self.device.create_framebuffer(&info.width(width).height(height).layers(layers), None) };
        Ok(Pass {
            handle,
            framebuffer: self.keep(&format!("{name}_framebuffer"), framebuffer)?,
            area: vk::Extent2D { width, height }.into(),
            clears: attachments.iter().map(|attachment| attachment.clear).collect(),
        })
    }

    fn render_pass(
        &self,
        name: &str,
        attachments: &[Attachment],
        subpasses: &[Subpass<'_>],
    ) -> Result<vk::RenderPass> {
        let references: Vec<_> =
            subpasses.iter().map(|subpass| References::new(subpass, attachments)).collect();
        let mut depth_resolves: Vec<_> = references.iter().map(References::depth_resolve).collect();
        let mut descriptions = Vec::new();
        for ((subpass, references), resolve) in subpasses.iter().zip(&references).zip(&mut depth_resolves) {
            let description = references.description().view_mask(subpass.view_mask);
            descriptions.push(resolve.as_mut().map_or(description, |resolve| description.push_next(resolve)));
        }
        let after_previous = |subpass: u32| {
            vk::SubpassDependency2::default()
                .src_subpass(subpass - 1)
                .dst_subpass(subpass)
                .src_stage_mask(vk::PipelineStageFlags::ALL_GRAPHICS)
                .dst_stage_mask(vk::PipelineStageFlags::ALL_GRAPHICS)
                .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
                .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
                .dependency_flags(vk::DependencyFlags::BY_REGION)
        };
        let dependencies: Vec<_> = (1..subpasses.len() as u32).map(after_previous).collect();
        let attachments: Vec<_> = attachments.iter().map(Attachment::description).collect();
        let info = vk::RenderPassCreateInfo2::default().attachments(&attachments).subpasses(&descriptions);
        // SAFETY: the create info borrows all that it points at.
        self.keep(name, unsafe { self.device.create_render_pass2(&info.dependencies(&dependencies), None) })
    }
}

//! Recording commands.

use std::ops::Range;

use ash::vk;
use ash_object_refresh::{RefreshObjectKHR, RefreshObjectListKHR};
use bytemuck::Pod;

use super::descriptor::STAGES;
use super::{Buffer, Gpu, Image, Pass, Pipeline, Set};

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// A command buffer that is being recorded.
pub struct Recorder<'a> {
    pub gpu: &'a Gpu,
    pub handle: vk::CommandBuffer,
}

macro_rules! record {
    ($recorder:ident . $command:ident ($($argument:expr),*)) => {
        // SAFETY: a recorder's command buffer is recording, and its device owns every handle for
        // longer than that. The arguments borrow all that they point at.
        unsafe { $recorder.gpu.device.$command($recorder.handle, $($argument),*) }
    };
}

impl<'a> Recorder<'a> {
    pub(super) fn new(gpu: &'a Gpu, handle: vk::CommandBuffer) -> Self {
        Self { gpu, handle }
    }

    /// Refreshes `objects`, and orders that before all later commands. Without the extension there
    /// is nothing to refresh.
    pub fn refresh(&self, objects: &[RefreshObjectKHR]) {
        self.refresh_without_barrier(objects);
        self.dependency(vk::PipelineStageFlags::TRANSFER, vk::AccessFlags::TRANSFER_WRITE);
    }

    pub fn refresh_without_barrier(&self, objects: &[RefreshObjectKHR]) {
        if let Some(extension) = self.gpu.refresh.as_ref().filter(|_| !objects.is_empty()) {
            // SAFETY: the command buffer is recording, and the list borrows the objects.
            unsafe {
                extension.cmd_refresh_objects(self.handle, &RefreshObjectListKHR::default().objects(objects))
            };
        }
    }

    /// Orders all earlier commands before all later ones, and before the host's reads.
    pub fn barrier(&self) {
        self.dependency(vk::PipelineStageFlags::ALL_COMMANDS, vk::AccessFlags::MEMORY_WRITE);
    }

    fn dependency(&self, stages: vk::PipelineStageFlags, writes: vk::AccessFlags) {
        let accesses =
            vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE | vk::AccessFlags::HOST_READ;
        let barrier = vk::MemoryBarrier::default().src_access_mask(writes).dst_access_mask(accesses);
        let later = vk::PipelineStageFlags::ALL_COMMANDS | vk::PipelineStageFlags::HOST;
        record!(self.cmd_pipeline_barrier(stages, later, Default::default(), &[barrier], &[], &[]));
    }

    pub fn transition(&self, image: Image, from: vk::ImageLayout, to: vk::ImageLayout) {
        let barrier = vk::ImageMemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
            .old_layout(from)
            .new_layout(to)
            .image(image.handle)
            .subresource_range(image.info.range());
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        record!(self.cmd_pipeline_barrier(all, all, Default::default(), &[], &[], &[barrier]));
    }

    /// Binds a pipeline, and its sets from number zero.
    pub fn bind(&self, pipeline: Pipeline, sets: &[Set]) {
        record!(self.cmd_bind_pipeline(pipeline.point, pipeline.handle));
        (0..).zip(sets).for_each(|(number, &set)| self.bind_set(pipeline, number, set, &[]));
    }

    pub fn bind_set(&self, pipeline: Pipeline, number: u32, set: Set, offsets: &[u32]) {
        record!(self.cmd_bind_descriptor_sets(
            pipeline.point,
            pipeline.layout,
            number,
            &[set.handle],
            offsets
        ));
    }

    pub fn push<T: Pod>(&self, pipeline: Pipeline, constants: &T) {
        record!(self.cmd_push_constants(pipeline.layout, STAGES, 0, bytemuck::bytes_of(constants)));
    }

    pub fn dispatch(&self, [x, y, z]: [u32; 3]) {
        record!(self.cmd_dispatch(x, y, z));
    }

    /// Runs `draw` inside a render pass.
    pub fn pass(&self, pass: &Pass, draw: impl FnOnce()) {
        let info = vk::RenderPassBeginInfo::default().render_pass(pass.handle).framebuffer(pass.framebuffer);
        let info = info.render_area(pass.area).clear_values(&pass.clears);
        record!(self.cmd_begin_render_pass(&info, vk::SubpassContents::INLINE));
        draw();
        record!(self.cmd_end_render_pass());
    }

    pub fn next_subpass(&self) {
        record!(self.cmd_next_subpass(vk::SubpassContents::INLINE));
    }

    pub fn scissor(&self, area: vk::Rect2D) {
        record!(self.cmd_set_scissor(0, &[area]));
    }

    pub fn vertices(&self, binding: u32, buffer: Buffer) {
        record!(self.cmd_bind_vertex_buffers(binding, &[buffer.handle], &[0]));
    }

    pub fn indices(&self, buffer: Buffer, index_type: vk::IndexType) {
        record!(self.cmd_bind_index_buffer(buffer.handle, 0, index_type));
    }

    pub fn draw(&self, vertices: Range<u32>, instances: u32) {
        record!(self.cmd_draw(vertices.len() as u32, instances, vertices.start, 0));
    }

    pub fn draw_indexed(&self, indices: Range<u32>, instances: u32) {
        record!(self.cmd_draw_indexed(indices.len() as u32, instances, indices.start, 0, 0));
    }

    pub fn fill(&self, buffer: Buffer, word: u32) {
        record!(self.cmd_fill_buffer(buffer.handle, 0, vk::WHOLE_SIZE, word));
    }

    pub fn copy_to_image(&self, buffer: Buffer, image: Image, regions: &[vk::BufferImageCopy]) {
        record!(self.cmd_copy_buffer_to_image(buffer.handle, image.handle, GENERAL, regions));
    }

    /// Copies an image's first level.
    pub fn copy_to_buffer(&self, image: Image, buffer: Buffer) {
        record!(self.cmd_copy_image_to_buffer(
            image.handle,
            GENERAL,
            buffer.handle,
            &[image.info.buffer_copy(0)]
        ));
    }

    /// Scales one level of an image onto another.
    pub fn blit(&self, (source, source_level): (Image, u32), (target, target_level): (Image, u32)) {
        let corners = |image: Image, level| {
            let vk::Extent3D { width, height, depth } = image.info.level_extent(level);
            [vk::Offset3D::default(), vk::Offset3D { x: width as i32, y: height as i32, z: depth as i32 }]
        };
        let region = vk::ImageBlit {
            src_subresource: source.info.level(source_level),
            src_offsets: corners(source, source_level),
            dst_subresource: target.info.level(target_level),
            dst_offsets: corners(target, target_level),
        };
        record!(self.cmd_blit_image(
            source.handle,
            GENERAL,
            target.handle,
            GENERAL,
            &[region],
            vk::Filter::LINEAR
        ));
    }
}

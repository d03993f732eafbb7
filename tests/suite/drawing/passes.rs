//! Attachments, subpasses and multisampling.

use ash::vk::{self, SampleCountFlags as Samples};
use vkseu_apps::gpu::{ALPHA_BLEND, Attachment, Binding, Graphics, ImageInfo, OPAQUE, Subpass, depth_test};

use super::{BACKGROUND, CLOSE, CROSSED, Easel, RGBA, SHADED, SIZE, Tolerance, attachment, compare};

#[test]
fn four_samples_are_resolved_whether_shaded_once_or_each() {
    let by_sample = "void main() { colour = vec4(shade.rg, gl_SamplePosition.x * gl_SampleID / 2.0, 1.0); }";
    for fragment in [SHADED, by_sample] {
        compare("multisampling", Tolerance(4, 0.01), |gpu| {
            let shown = attachment(gpu, RGBA, Samples::TYPE_1)?;
            let attachments = [
                Attachment::cleared(attachment(gpu, RGBA, Samples::TYPE_4)?, BACKGROUND),
                Attachment::depth(attachment(gpu, vk::Format::D16_UNORM, Samples::TYPE_4)?),
                Attachment::overwritten(shown),
            ];
            let subpass = Subpass { colours: &[0], depth: Some(1), resolves: &[2], ..Default::default() };
            let easel = Easel::on(gpu, gpu.pass_of("pass", &attachments, &[subpass])?, shown, fragment);
            let mut state = Graphics { depth_stencil: depth_test(), ..easel.state() };
            state.multisample.rasterization_samples = Samples::TYPE_4;
            easel.paint(&state, &CROSSED)
        });
    }
}

#[test]
fn a_subpass_reads_what_the_last_one_blended_and_resolved() {
    let first = "layout(location = 1) out vec4 second; void main() { colour = shade; second = shade.bgra; }";
    let reading = "layout(input_attachment_index = 0, binding = 0) uniform subpassInput blended;
        layout(input_attachment_index = 1, binding = 1) uniform subpassInput opaque;
        layout(input_attachment_index = 2, binding = 2) uniform subpassInput depth;
        void main() { colour = vec4(subpassLoad(blended).rg, subpassLoad(opaque).b, subpassLoad(depth).r); }";
    compare("subpasses", Tolerance(4, 0.01), |gpu| {
        let colour =
            |samples| attachment(gpu, RGBA, samples).map(|image| Attachment::cleared(image, BACKGROUND));
        let depth = |samples| attachment(gpu, vk::Format::D32_SFLOAT, samples).map(Attachment::depth);
        let (four, one) = (Samples::TYPE_4, Samples::TYPE_1);
        let resolved = |format| attachment(gpu, format, one).map(Attachment::overwritten);
        let all = [
            colour(four)?,
            colour(four)?,
            depth(four)?,
            resolved(RGBA)?,
            resolved(RGBA)?,
            resolved(vk::Format::D32_SFLOAT)?,
            colour(one)?,
        ];
        let subpasses = [
            Subpass {
                colours: &[0, 1],
                depth: Some(2),
                resolves: &[3, 4],
                depth_resolve: Some(5),
                ..Default::default()
            },
            Subpass { colours: &[6], inputs: &[3, 4, 5], ..Default::default() },
        ];
        let pass = gpu.pass_of("pass", &all, &subpasses)?;
        let [first, second] =
            [first, reading].map(|fragment| Easel::on(gpu, pass.clone(), all[6].image, fragment));
        let sets = [gpu.set("inputs", &[3, 4, 5].map(|index| Binding::Input(all[index].image.view)))?];
        let reader = second.pipeline(&Graphics { sets: &sets, subpass: 1, ..second.state() })?;
        let mut state =
            Graphics { blend: &[ALPHA_BLEND, OPAQUE], depth_stencil: depth_test(), ..first.state() };
        state.multisample.rasterization_samples = four;
        first.paint_with(&state, &CROSSED, |recorder| {
            recorder.draw(0..6, 1);
            recorder.next_subpass();
            recorder.bind(reader, &sets);
            recorder.draw(0..6, 2);
        })
    });
}

#[test]
fn each_view_has_its_own_layer() {
    compare("multiview", CLOSE, |gpu| {
        let info = ImageInfo::new(RGBA, SIZE, vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let shown =
            gpu.image("views", ImageInfo { layers: 2, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..info })?;
        let subpass = Subpass { colours: &[0], view_mask: 0b11, ..Default::default() };
        let pass = gpu.pass_of("pass", &[Attachment::cleared(shown, BACKGROUND)], &[subpass])?;
        let easel =
            Easel::on(gpu, pass, shown, "void main() { colour = gl_ViewIndex == 0 ? shade : shade.gbra; }");
        easel.paint(&easel.state(), &CROSSED)
    });
}

#[test]
fn dynamic_rendering_needs_no_render_pass() {
    compare("dynamic-rendering", CLOSE, |gpu| {
        let easel = Easel::new(gpu, RGBA, SHADED)?;
        let extension = ash::khr::dynamic_rendering::Device::new(&gpu.instance, &gpu.device);
        let rendering = Some(vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&[RGBA]));
        let (pipeline, vertices) =
            (easel.pipeline(&Graphics { rendering, ..easel.state() })?, gpu.buffer("vertices", &CROSSED)?);
        let target = vk::RenderingAttachmentInfo::default()
            .image_view(easel.shown.view)
            .image_layout(vk::ImageLayout::GENERAL);
        let targets = [target.load_op(vk::AttachmentLoadOp::CLEAR)];
        let info = vk::RenderingInfo::default()
            .render_area(easel.pass.area)
            .layer_count(1)
            .color_attachments(&targets);
        // SAFETY: the extension is enabled, and the rendering is begun and ended in one command buffer.
        gpu.run(|recorder| unsafe {
            extension.cmd_begin_rendering(recorder.handle, &info);
            recorder.bind(pipeline, &[]);
            recorder.vertices(0, vertices);
            recorder.draw(0..6, 1);
            extension.cmd_end_rendering(recorder.handle);
        })?;
        gpu.download(easel.shown)
    });
}

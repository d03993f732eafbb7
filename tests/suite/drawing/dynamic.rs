//! State that commands give draws the same picture as that state in the pipeline.

use ash::ext;
use ash::vk::{self, DynamicState as State};
use vkseu_apps::gpu::{ALPHA_BLEND, Graphics, OPAQUE, Recorder};
use vkseu_tests::rigs::{conditionally, predicates};
use vkseu_tests::{bare_vkseu, vkseu};

use super::{CROSSED, Easel, RGBA, SHADED};

#[test]
fn each_later_dynamic_state_draws_what_the_static_one_does() {
    const RED: vk::PipelineColorBlendAttachmentState =
        vk::PipelineColorBlendAttachmentState { color_write_mask: vk::ColorComponentFlags::R, ..ALPHA_BLEND };
    let gpu = vkseu();
    let (easel, api) = (
        Easel::new(&gpu, RGBA, SHADED).unwrap(),
        ext::extended_dynamic_state3::Device::new(&gpu.instance, &gpu.device),
    );
    let equation = vk::ColorBlendEquationEXT::default()
        .src_color_blend_factor(RED.src_color_blend_factor)
        .dst_color_blend_factor(RED.dst_color_blend_factor)
        .src_alpha_blend_factor(RED.src_alpha_blend_factor)
        .dst_alpha_blend_factor(RED.dst_alpha_blend_factor);
    // Some vertices lie beyond the far plane.
    let vertices =
        CROSSED.map(|[x, y, z, rest @ ..]| [&[x, y, 1.7 * z][..], &rest].concat().try_into().unwrap());
    let plain = easel.paint(&easel.state(), &vertices).unwrap();
    let check = |dynamic: &[State], change: fn(&mut Graphics<'_>), set: &dyn Fn(vk::CommandBuffer)| {
        let mut fixed = easel.state();
        change(&mut fixed);
        let expected = easel.paint(&fixed, &vertices).unwrap();
        let drawn = easel.paint_with(&Graphics { dynamic, ..easel.state() }, &vertices, |recorder| {
            set(recorder.handle);
            recorder.draw(0..6, 1);
        });
        assert!(drawn.unwrap() == expected && expected != plain, "{dynamic:?}");
    };
    // SAFETY: the extension is enabled, and each command buffer is recording.
    unsafe {
        check(
            &[State::POLYGON_MODE_EXT],
            |state| state.raster.polygon_mode = vk::PolygonMode::LINE,
            &|commands| {
                api.cmd_set_polygon_mode(commands, vk::PolygonMode::LINE);
            },
        );
        check(
            &[State::DEPTH_CLAMP_ENABLE_EXT],
            |state| state.raster.depth_clamp_enable = vk::TRUE,
            &|commands| {
                api.cmd_set_depth_clamp_enable(commands, true);
            },
        );
        check(
            &[State::DEPTH_CLIP_ENABLE_EXT],
            |state| state.raster.depth_clamp_enable = vk::TRUE,
            &|commands| {
                api.cmd_set_depth_clip_enable(commands, false);
            },
        );
        check(
            &[State::ALPHA_TO_ONE_ENABLE_EXT],
            |state| state.multisample.alpha_to_one_enable = vk::TRUE,
            &|commands| {
                api.cmd_set_alpha_to_one_enable(commands, true);
            },
        );
        check(
            &[State::ALPHA_TO_COVERAGE_ENABLE_EXT],
            |state| state.multisample.alpha_to_coverage_enable = vk::TRUE,
            &|commands| {
                api.cmd_set_alpha_to_coverage_enable(commands, true);
            },
        );
        // The factors of the plain state count once blending is on.
        check(&[State::COLOR_BLEND_ENABLE_EXT], |state| state.blend = &[ALPHA_BLEND], &|commands| {
            api.cmd_set_color_blend_enable(commands, 0, &[vk::TRUE]);
        });
        let blending =
            [State::COLOR_BLEND_ENABLE_EXT, State::COLOR_BLEND_EQUATION_EXT, State::COLOR_WRITE_MASK_EXT];
        check(&blending, |state| state.blend = &[RED], &|commands| {
            api.cmd_set_color_write_mask(commands, 0, &[RED.color_write_mask]);
            api.cmd_set_color_blend_enable(commands, 0, &[vk::TRUE]);
            api.cmd_set_color_blend_equation(commands, 0, &[equation]);
        });
        const UNWRITTEN: vk::PipelineColorBlendAttachmentState = vk::PipelineColorBlendAttachmentState {
            color_write_mask: vk::ColorComponentFlags::empty(),
            ..OPAQUE
        };
        let writes = ext::color_write_enable::Device::new(&gpu.instance, &gpu.device);
        check(&[State::COLOR_WRITE_ENABLE_EXT], |state| state.blend = &[UNWRITTEN], &|commands| {
            (writes.fp().cmd_set_color_write_enable_ext)(commands, 1, &vk::FALSE);
        });
    }
}

#[test]
fn the_vertex_input_can_change_between_draws_and_a_condition_discards_draws_and_clears() {
    let gpu = vkseu();
    let easel = Easel::new(&gpu, RGBA, SHADED).unwrap();
    let (api, predicates) = (
        ext::vertex_input_dynamic_state::Device::new(&gpu.instance, &gpu.device),
        predicates(&gpu, &[0]).unwrap(),
    );
    let set_input = |recorder: &Recorder<'_>, stride, offsets: [u32; 2]| {
        let binding = vk::VertexInputBindingDescription2EXT::default().stride(stride).divisor(1);
        let attribute =
            vk::VertexInputAttributeDescription2EXT::default().format(vk::Format::R32G32B32A32_SFLOAT);
        let attributes = [0, 1].map(|at| attribute.location(at).offset(offsets[at as usize]));
        // SAFETY: the extension is enabled, and the command buffer is recording.
        unsafe { api.cmd_set_vertex_input(recorder.handle, &[binding], &attributes) };
    };
    let state = Graphics { dynamic: &[State::VERTEX_INPUT_EXT], per_vertex: &[], ..easel.state() };
    let drawn = easel.paint_with(&state, &CROSSED, |recorder| {
        set_input(recorder, 32, [0, 16]);
        recorder.draw(0..3, 1);
        // Every other vertex, coloured by its position.
        set_input(recorder, 64, [0, 0]);
        conditionally(recorder, predicates, 0, true, || recorder.draw(0..3, 1));
        conditionally(recorder, predicates, 0, false, || {
            set_input(recorder, 32, [0, 16]);
            recorder.draw(3..6, 1);
            let clear = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
            let rect = vk::ClearRect::default().rect(easel.pass.area).layer_count(1);
            // SAFETY: the subpass has this attachment.
            unsafe { gpu.device.cmd_clear_attachments(recorder.handle, &[clear], &[rect]) };
        });
    });
    let by_position = [0, 2, 4].map(|at| std::array::from_fn(|n| CROSSED[at][n % 4]));
    assert!(drawn.unwrap() == easel.paint(&easel.state(), &[&CROSSED[..3], &by_position].concat()).unwrap());
}

#[test]
fn a_dynamic_state_that_the_device_lacks_may_be_set_to_no_effect() {
    // Zink does this, and the validation layer would object.
    let gpu = bare_vkseu();
    let (easel, api) = (
        Easel::new(&gpu, RGBA, SHADED).unwrap(),
        ext::extended_dynamic_state3::Device::new(&gpu.instance, &gpu.device),
    );
    let drawn = easel.paint_with(&easel.state(), &CROSSED, |recorder| {
        // SAFETY: the extension is enabled, and the command buffer is recording.
        unsafe { api.cmd_set_depth_clip_negative_one_to_one(recorder.handle, true) };
        recorder.draw(0..6, 1);
    });
    assert!(drawn.unwrap() == easel.paint(&easel.state(), &CROSSED).unwrap());
}

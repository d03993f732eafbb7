//! From fragments to pixels.

use ash::vk;
use vkseu_apps::gpu::{ALPHA_BLEND, Binding, Graphics, depth_test};
use vkseu_tests::{lavapipe, vkseu};

use super::{CLOSE, CROSSED, Easel, RGBA, SHADED, compare, compare_state};

#[test]
fn derivatives_and_the_fragment_coordinate_follow_the_screen() {
    let fragment = "void main() { colour = vec4(0.5 + 9.0 * dFdxFine(shade.r), 9.0 * abs(dFdyFine(shade.b)), gl_FragCoord.zw); }";
    compare_state("derivatives", CLOSE, fragment, &CROSSED, |_| ());
}

#[test]
fn depth_is_tested_early_or_after_a_discard_or_a_written_depth() {
    let fragments = [
        SHADED,
        "void main() { if (int(gl_FragCoord.x) % 8 < 3 && shade.r < 0.5) discard; colour = shade; }",
        "void main() { gl_FragDepth = shade.g; colour = shade; }",
    ];
    for fragment in fragments {
        compare_state("depth", CLOSE, fragment, &CROSSED, |state| state.depth_stencil = depth_test());
    }
}

#[test]
fn a_demoted_invocation_still_serves_derivatives_and_writes_nothing() {
    let gpu = vkseu();
    let draw = |demotes: bool| {
        let fragment = format!(
            "\n#extension GL_EXT_demote_to_helper_invocation : require
            layout(binding = 0) buffer Counts {{ uint shaded, stored; }};
            void main() {{
                bool odd = int(gl_FragCoord.x) % 2 == 1;
                if (odd && {demotes}) demote;
                atomicAdd(shaded, 1);
                if (odd) stored = 1;
                colour = vec4(9.0 * abs(dFdxFine(shade.rg)), abs(dFdxFine(float(helperInvocationEXT()))), 1);
            }}"
        );
        let (easel, counts) =
            (Easel::new(&gpu, RGBA, &fragment).unwrap(), gpu.buffer("counts", &[0_u32; 2]).unwrap());
        let sets = [gpu.set("set", &[Binding::Storage(counts)]).unwrap()];
        let picture = easel.paint(&Graphics { sets: &sets, ..easel.state() }, &CROSSED[..3]).unwrap();
        (picture, gpu.read::<u32>(counts).unwrap())
    };
    let [(whole, _), (demoted, counts)] = [false, true].map(draw);
    let (background, mut kept) = (whole.pixel(0, 0), 0);
    for (at, (&whole, &demoted)) in whole.pixels.iter().zip(&demoted.pixels).enumerate() {
        let is_kept = at % 2 == 0 && whole != background;
        // Blue says that the neighbour is a helper.
        assert_eq!(demoted, if is_kept { [whole[0], whole[1], 255, 255] } else { background }, "pixel {at}");
        kept += u32::from(is_kept);
    }
    assert!(kept > 400 && counts == [kept, 0], "{kept} pixels, {counts:?}");
}

#[test]
fn a_signed_blend_factor_may_exceed_one() {
    let gpu = vkseu();
    let easel = Easel::new(&gpu, vk::Format::R8G8B8A8_SNORM, "void main() { colour = vec4(-0.5); }").unwrap();
    let blend = ALPHA_BLEND.src_color_blend_factor(vk::BlendFactor::ONE_MINUS_SRC_COLOR);
    let blend = [blend.dst_color_blend_factor(vk::BlendFactor::ZERO)];
    let picture = easel.paint(&Graphics { blend: &blend, ..easel.state() }, &CROSSED).unwrap();
    // -0.5 times 1.5, out of 127.
    assert_eq!(picture.pixels.iter().map(|pixel| pixel[0].cast_signed()).min(), Some(-95));
}

#[test]
fn one_face_masks_the_other_through_the_stencil() {
    let marking = vk::StencilOpState::default()
        .compare_op(vk::CompareOp::ALWAYS)
        .pass_op(vk::StencilOp::INCREMENT_AND_WRAP);
    let masked =
        vk::StencilOpState::default().compare_op(vk::CompareOp::EQUAL).reference(1).compare_mask(255);
    compare_state("stencil", CLOSE, SHADED, &CROSSED, |state| {
        state.depth_stencil =
            state.depth_stencil.stencil_test_enable(true).back(marking.write_mask(255)).front(masked);
    });
}

#[test]
fn blending_works_in_linear_and_in_srgb_formats() {
    for format in [RGBA, vk::Format::B8G8R8A8_SRGB] {
        compare("blending", CLOSE, |gpu| {
            let easel = Easel::new(gpu, format, SHADED)?;
            easel.paint(&Graphics { blend: &[ALPHA_BLEND], ..easel.state() }, &CROSSED)
        });
    }
}

#[test]
fn a_second_source_can_weigh_the_blend() {
    const BLEND: vk::PipelineColorBlendAttachmentState = vk::PipelineColorBlendAttachmentState {
        dst_color_blend_factor: vk::BlendFactor::SRC1_COLOR,
        ..ALPHA_BLEND
    };
    let fragment = "layout(location = 0, index = 1) out vec4 weight; void main() { colour = shade; weight = shade.gbra; }";
    compare_state("dual-source", CLOSE, fragment, &CROSSED, |state| state.blend = &[BLEND]);
}

#[test]
fn an_occlusion_query_counts_the_samples_that_pass() {
    let [ours, theirs] = [vkseu(), lavapipe()].map(|gpu| {
        let easel = Easel::new(&gpu, RGBA, SHADED).unwrap();
        let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(1);
        let (state, mut count) = (Graphics { depth_stencil: depth_test(), ..easel.state() }, [0_u32]);
        // SAFETY: the query is reset, then begun and ended within one subpass, then read.
        unsafe {
            let pool = gpu.keep("pool", gpu.device.create_query_pool(&info, None)).unwrap();
            gpu.device.reset_query_pool(pool, 0, 1);
            let painted = easel.paint_with(&state, &CROSSED, |recorder| {
                gpu.device.cmd_begin_query(recorder.handle, pool, 0, vk::QueryControlFlags::PRECISE);
                recorder.draw(0..6, 1);
                gpu.device.cmd_end_query(recorder.handle, pool, 0);
            });
            painted.unwrap();
            gpu.device.get_query_pool_results(pool, 0, &mut count, vk::QueryResultFlags::WAIT).unwrap();
        }
        count[0]
    });
    assert!(theirs > 1000 && ours.abs_diff(theirs) <= 4, "{ours}, not {theirs}");
}

//! Sampling from a fragment shader.

use ash::vk::{self, ImageViewType as View};
use vkseu_apps::gpu::{Binding, Graphics, ImageInfo, sampler_info};
use vkseu_tests::vkseu;

use super::{CLOSE, CROSSED, Easel, LOOSE, RGBA, Tolerance, compare};

const FLAT: ImageInfo = ImageInfo::new(RGBA, [16, 16], vk::ImageUsageFlags::SAMPLED);

fn smooth() -> vk::SamplerCreateInfo<'static> {
    sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::MIRRORED_REPEAT)
}

/// `lookup` is GLSL that samples `image`, of the type `kind`.
fn compare_sampling(
    tolerance: Tolerance,
    info: ImageInfo,
    sampler: vk::SamplerCreateInfo<'_>,
    kind: &str,
    lookup: &str,
) {
    let fragment =
        format!("layout(binding = 0) uniform {kind} image; void main() {{ colour = vec4({lookup}); }}");
    // Ramps across, down and through the layers.
    let texels: Vec<_> = (0..16 * 16 * 12_u32)
        .map(|at| [at % 16 * 17, at / 16 % 16 * 17, at / 256 * 23, at * 5 % 256].map(|value| value as u8))
        .collect();
    compare(&format!("{kind}-{:?}", info.format), tolerance, |gpu| {
        let easel = Easel::new(gpu, RGBA, &fragment)?;
        let binding =
            Binding::Combined(gpu.texture("texture", info, &texels)?.view, gpu.sampler("sampler", &sampler)?);
        easel.paint(&Graphics { sets: &[gpu.set("set", &[binding])?], ..easel.state() }, &CROSSED)
    });
}

#[test]
fn the_mip_level_follows_the_derivatives() {
    compare_sampling(
        LOOSE,
        FLAT.mipmapped(),
        smooth(),
        "sampler2D",
        "texture(image, 12.0 * shade.rg).rg, 0, 1",
    );
}

#[test]
fn anisotropic_filtering_keeps_the_sharp_axis() {
    let sampler = smooth().anisotropy_enable(true).max_anisotropy(8.0);
    let lookup = "0, texture(image, gl_FragCoord.xy * vec2(0.5, 0.02)).g, 0, 1";
    compare_sampling(LOOSE, FLAT.mipmapped(), sampler, "sampler2D", lookup);
}

#[test]
fn arrays_cubes_and_arrays_of_cubes_pick_their_layer() {
    let cases = [
        (View::TYPE_2D_ARRAY, 4, "sampler2DArray", "texture(image, vec3(shade.rg, 3.0 * shade.b))"),
        (View::CUBE, 6, "samplerCube", "texture(image, shade.rgb - 0.45)"),
        (View::CUBE_ARRAY, 12, "samplerCubeArray", "texture(image, vec4(shade.rgb - 0.45, shade.a))"),
    ];
    for (view_type, layers, kind, lookup) in cases {
        compare_sampling(
            Tolerance(4, 0.005),
            ImageInfo { view_type, layers, ..FLAT },
            smooth(),
            kind,
            lookup,
        );
    }
}

#[test]
fn depth_is_compared_as_it_is_sampled() {
    let sampler = sampler_info(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT).compare_enable(true);
    let info = ImageInfo { format: vk::Format::D16_UNORM, ..FLAT };
    compare_sampling(
        CLOSE,
        info,
        sampler.compare_op(vk::CompareOp::LESS),
        "sampler2DShadow",
        "texture(image, shade.rgb)",
    );
}

#[test]
fn a_custom_border_keeps_its_channels_in_any_format() {
    let colour = vk::ClearColorValue { float32: [0.9, 0.5, 0.1, 0.7] };
    for format in [RGBA, vk::Format::B8G8R8A8_UNORM, vk::Format::R16G16_UNORM, vk::Format::BC3_UNORM_BLOCK] {
        let mut custom = vk::SamplerCustomBorderColorCreateInfoEXT::default().custom_border_color(colour);
        let sampler = sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::CLAMP_TO_BORDER);
        let sampler = sampler.border_color(vk::BorderColor::FLOAT_CUSTOM_EXT).push_next(&mut custom);
        let lookup = "texture(image, 2.0 * shade.rg - 0.5)";
        compare_sampling(Tolerance(8, 0.002), ImageInfo { format, ..FLAT }, sampler, "sampler2D", lookup);
    }
}

#[test]
fn neighbouring_pixels_may_sample_different_descriptors() {
    let gpu = vkseu();
    let images = [0, 100, 200].map(|blue| {
        let texels = Vec::from_iter((0..=255_u8).map(|at| [at % 16 * 17, at / 16 * 17, blue, 255]));
        let view = gpu.texture("texture", FLAT.mipmapped(), &texels).unwrap().view;
        Binding::Combined(view, gpu.sampler("sampler", &smooth()).unwrap())
    });
    let sets = [gpu.set("set", &[Binding::Array(&images)]).unwrap()];
    let lookups = [
        "texture(images[nonuniformEXT(choice)], at)",
        "mat3x4(texture(images[0], at), texture(images[1], at), texture(images[2], at))[choice]",
    ];
    let [indexed, selected] = lookups.map(|lookup| {
        let fragment = format!(
            "layout(binding = 0) uniform sampler2D images[3];
            void main() {{
                int choice = (int(gl_FragCoord.x) + int(gl_FragCoord.y) / 7) % 3;
                vec2 at = 9.0 * shade.rg;
                colour = {lookup};
            }}"
        );
        let easel = Easel::new(&gpu, RGBA, &fragment).unwrap();
        easel.paint(&Graphics { sets: &sets, ..easel.state() }, &CROSSED).unwrap()
    });
    assert!([0, 100, 200].iter().all(|&blue| indexed.pixels.iter().any(|pixel| pixel[2] == blue)));
    assert_eq!(indexed.difference(&selected, 0), 0.0);
}

#[test]
fn compressed_blocks_are_decoded() {
    for format in [vk::Format::BC1_RGBA_UNORM_BLOCK, vk::Format::BC3_UNORM_BLOCK] {
        compare_sampling(
            Tolerance(8, 0.002),
            ImageInfo { format, ..FLAT },
            smooth(),
            "sampler2D",
            "texture(image, shade.rg)",
        );
    }
}

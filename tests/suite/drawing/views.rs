//! Flat views of volumes, swizzled borders, and doubles between stages.

use ash::vk::{self, ComponentSwizzle as Swizzle, ImageUsageFlags as Usage};
use vkseu_apps::gpu::{Binding, Graphics, ImageInfo, sampler_info};
use vkseu_tests::{Stage, glsl};

use super::{CLOSE, CROSSED, Easel, RGBA, compare};

#[test]
fn a_slice_of_a_volume_is_sampled_as_a_flat_image_with_its_border_swizzled() {
    let fragment = "layout(binding = 0) uniform sampler2D image; void main() { colour = texture(image, 2 * shade.rg - 0.5); }";
    let extent = vk::Extent3D { width: 4, height: 4, depth: 4 };
    let info = ImageInfo { extent, ..ImageInfo::new(RGBA, [4, 4], Usage::SAMPLED | Usage::TRANSFER_DST) };
    let texels = Vec::from_iter((0..64_u8).map(|at| [at % 4 * 80, at / 4 % 4 * 80, at / 16 * 80, 200]));
    compare("slice", CLOSE, |gpu| {
        let volume = vk::ImageCreateInfo::default()
            .flags(vk::ImageCreateFlags::TYPE_2D_VIEW_COMPATIBLE_EXT)
            .image_type(vk::ImageType::TYPE_3D)
            .format(RGBA)
            .extent(extent)
            .mip_levels(1)
            .array_layers(1)
            .samples(info.samples)
            .usage(info.usage);
        let image = gpu.image_from("volume", &volume, info)?;
        gpu.upload("staging", image, vec![info.buffer_copy(0)], &texels)?;
        let components =
            vk::ComponentMapping { r: Swizzle::B, g: Swizzle::A, b: Swizzle::R, a: Swizzle::ONE };
        let slice =
            image.view_info().components(components).subresource_range(info.range().base_array_layer(2));
        let sampler = sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::CLAMP_TO_BORDER);
        let sampler = gpu.sampler("sampler", &sampler.border_color(vk::BorderColor::FLOAT_OPAQUE_BLACK))?;
        let sets = [gpu.set("set", &[Binding::Combined(gpu.view("slice", &slice)?, sampler)])?];
        let easel = Easel::new(gpu, RGBA, fragment)?;
        easel.paint(&Graphics { sets: &sets, ..easel.state() }, &CROSSED)
    });
}

#[test]
fn doubles_pass_between_stages_with_all_their_bits() {
    let vertex = "layout(location = 0) in vec4 position; layout(location = 1) in vec4 tint;
        layout(location = 0) out vec4 shade; layout(location = 1) out dvec3 fine; layout(location = 3) out float last;
        void main() { gl_Position = position; shade = tint; fine = 1 + dvec3(tint) * 1e-12LF; last = tint.a; }";
    let fragment = "layout(location = 1) flat in dvec3 fine; layout(location = 3) in float last;
        void main() { colour = vec4((fine - 1) * 1e12LF * last, 1); }";
    let vertex = glsl(Stage::Vertex, vertex);
    compare("doubles", CLOSE, |gpu| {
        let mut easel = Easel::new(gpu, RGBA, fragment)?;
        easel.shaders[0].clone_from(&vertex);
        easel.paint(&easel.state(), &CROSSED)
    });
}

//! Arbitrary texels, sampled at arbitrary places, against lavapipe.

use ash::vk::{self, Format, ImageViewType as View, SamplerAddressMode as Mode};
use vkseu_apps::gpu::{Binding, Gpu, ImageInfo, sampler_info};
use vkseu_tests::{Stage, glsl, lavapipe, vkseu};
use xxhash_rust::xxh3::xxh3_64;

const SAMPLES: u32 = 512;

/// One way of sampling: `call` is GLSL that may use `image` and a random `vec4 at` in `-1..2`.
struct Probe {
    shader: Vec<u32>,
    sampler: vk::SamplerCreateInfo<'static>,
}

fn noise(count: u32) -> impl Iterator<Item = u64> {
    (0..count).map(|index| xxh3_64(&index.to_le_bytes()))
}

impl Probe {
    fn new(kind: &str, call: &str, sampler: vk::SamplerCreateInfo<'static>) -> Self {
        let source = format!(
            "layout(local_size_x = 64) in;
            layout(binding = 0) uniform {kind} image;
            layout(binding = 1) buffer Values {{ vec4 values[]; }};
            void main() {{
                vec4 at = values[gl_GlobalInvocationID.x];
                values[gl_GlobalInvocationID.x] = vec4({call});
            }}"
        );
        Self { shader: glsl(Stage::Compute, &source), sampler }
    }

    fn run(&self, gpu: &Gpu, info: ImageInfo) -> Vec<f32> {
        let image = gpu.image("image", info).unwrap();
        let levels = (0..info.levels).map(|level| info.buffer_copy(level)).collect();
        gpu.upload("texels", image, levels, &noise(4096).collect::<Vec<_>>()).unwrap();
        // Odd multiples of 1/1024 keep clear of the edges of texels, where drivers may differ.
        let places: Vec<_> =
            noise(4 * SAMPLES).map(|bits| ((bits % 3072) | 1) as f32 / 1024.0 - 1.0).collect();
        let values = gpu.buffer("values", &places).unwrap();
        let sampler = gpu.sampler("sampler", &self.sampler).unwrap();
        let set =
            gpu.set("set", &[Binding::Combined(image.view, sampler), Binding::Storage(values)]).unwrap();
        let pipeline = gpu.compute("sample", &self.shader, &[set]).unwrap();
        gpu.run(|recorder| {
            recorder.barrier();
            recorder.bind(pipeline, &[set]);
            recorder.dispatch([SAMPLES / 64, 1, 1]);
        })
        .unwrap();
        gpu.read(values).unwrap()
    }

    fn assert_agrees(&self, gpus: [&Gpu; 2], info: ImageInfo, tolerance: f32) {
        let [ours, theirs] = gpus.map(|gpu| self.run(gpu, info));
        assert!(theirs.iter().any(|&value| value != theirs[0]));
        for (index, (ours, theirs)) in ours.into_iter().zip(theirs).enumerate() {
            let close = (ours - theirs).abs() <= tolerance * theirs.abs().max(1.0);
            let same = ours == theirs || ours.is_nan() && theirs.is_nan();
            assert!(close || same, "value {index} of {info:?}: {ours}, and not {theirs}");
        }
    }
}

fn image(format: Format) -> ImageInfo {
    ImageInfo::new(format, [16, 16], vk::ImageUsageFlags::SAMPLED)
}

#[test]
fn each_kind_of_format_decodes_as_on_lavapipe() {
    let gpus = [&*vkseu(), &*lavapipe()];
    let probe = Probe::new(
        "sampler2D",
        "textureLod(image, at.xy, 0)",
        sampler_info(vk::Filter::NEAREST, Mode::REPEAT),
    );
    for format in [
        Format::B4G4R4A4_UNORM_PACK16,
        Format::A1R5G5B5_UNORM_PACK16,
        Format::B8G8R8A8_SRGB,
        Format::R16G16_SNORM,
        Format::R16G16B16A16_SFLOAT,
        Format::B10G11R11_UFLOAT_PACK32,
        Format::E5B9G9R9_UFLOAT_PACK32,
        Format::BC1_RGBA_UNORM_BLOCK,
        Format::BC2_UNORM_BLOCK,
        Format::BC3_UNORM_BLOCK,
        Format::BC5_UNORM_BLOCK,
        Format::BC6H_SFLOAT_BLOCK,
        Format::BC7_UNORM_BLOCK,
    ] {
        probe.assert_agrees(gpus, image(format), 0.01);
    }
}

#[test]
fn each_kind_of_image_filters_as_on_lavapipe() {
    let gpus = [&*vkseu(), &*lavapipe()];
    let flat = image(Format::R8G8B8A8_UNORM).mipmapped();
    let volume = ImageInfo { view_type: View::TYPE_3D, extent: flat.extent.depth(4), ..flat };
    let cubes = ImageInfo { view_type: View::CUBE_ARRAY, layers: 12, ..flat };
    let layers = ImageInfo { view_type: View::TYPE_2D_ARRAY, layers: 3, ..flat };
    for (info, kind, call, mode) in [
        (flat, "sampler2D", "textureLod(image, at.xy, 2 * at.z)", Mode::REPEAT),
        (flat, "sampler2D", "textureLodOffset(image, at.xy, 1, ivec2(-3, 2))", Mode::CLAMP_TO_BORDER),
        (flat, "sampler2D", "textureGather(image, at.xy, 2)", Mode::MIRRORED_REPEAT),
        (flat, "sampler2D", "texelFetch(image, ivec2(abs(at.xy) * 4), 1)", Mode::REPEAT),
        (layers, "sampler2DArray", "textureLod(image, at.xyz, at.w)", Mode::CLAMP_TO_EDGE),
        (volume, "sampler3D", "textureLod(image, at.xyz, at.w)", Mode::MIRRORED_REPEAT),
        (cubes, "samplerCubeArray", "textureLod(image, at - vec4(0.5, 0.5, 0.5, 0), 1)", Mode::REPEAT),
    ] {
        Probe::new(kind, call, sampler_info(vk::Filter::LINEAR, mode)).assert_agrees(gpus, info, 0.02);
    }
}

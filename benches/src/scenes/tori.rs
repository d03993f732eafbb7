//! 72 tori of 576 triangles, culled and depth-tested, under the usual kinds of renderer.

use anyhow::Result;
use ash::vk;
use vkseu_apps::gpu::{
    Attachment, Binding, Gpu, Graphics, ImageInfo, OPAQUE, Pass, Recorder, Subpass, depth_test, sampler_info,
};

use super::stage::{BACKGROUND, COLOUR, DEPTH, Grid, POINT, Screen, pattern, scatter, shader, texture_info};
use super::work::{Target, Work};

const PROJECTION: [[f32; 4]; 4] =
    [[0.9, 0.0, 0.0, 0.0], [0.0, 1.6, 0.0, 0.0], [0.0, 0.0, 1.02, 1.0], [0.0, 0.0, -1.02, 0.0]];

/// How the tori are drawn.
struct Look<'a> {
    /// Empty for depth alone.
    fragment: &'a [u32],
    texture: Binding<'a>,
    colours: usize,
    samples: vk::SampleCountFlags,
}

impl<'a> Look<'a> {
    /// With a texture that is filtered between its levels.
    fn new(gpu: &Gpu, fragment: &'a [u32]) -> Result<Self> {
        let texture = pattern(gpu, texture_info(512).mipmapped())?;
        Ok(Self { fragment, texture, colours: 1, samples: vk::SampleCountFlags::TYPE_1 })
    }

    fn draw(self, gpu: &Gpu, pass: &Pass) -> Result<impl Fn(&Recorder<'_>) + use<>> {
        let (grid, vertex) = (Grid::new(gpu, 24, 12)?, shader("torus.vert")?);
        let sets = [gpu.set("set", &[self.texture, Binding::Uniform(gpu.buffer("camera", &PROJECTION)?)])?];
        let mut state = Graphics {
            sets: &sets,
            per_vertex: POINT,
            depth_stencil: depth_test(),
            blend: &[OPAQUE; 3][..self.colours],
            ..Graphics::new(&vertex, self.fragment)
        };
        state.raster.cull_mode = vk::CullModeFlags::BACK;
        state.multisample.rasterization_samples = self.samples;
        let pipeline = gpu.graphics("tori", pass, &state)?;
        Ok(move |recorder: &Recorder<'_>| {
            recorder.bind(pipeline, &sets);
            grid.bind(recorder);
            grid.draw(recorder, 72);
        })
    }
}

pub fn lit(gpu: &Gpu, samples: vk::SampleCountFlags) -> Result<Work> {
    let screen = Screen::with_depth(gpu, samples)?;
    let draw = Look { samples, ..Look::new(gpu, &shader("lit.frag")?)? }.draw(gpu, &screen.pass)?;
    Ok(screen.draw(draw))
}

pub fn shadowed(gpu: &Gpu) -> Result<Work> {
    let usage = DEPTH.usage | vk::ImageUsageFlags::SAMPLED;
    let map = gpu.image("map", ImageInfo::new(DEPTH.format, [1024; 2], usage))?;
    let casting = gpu.pass("map", &[Attachment::depth(map)])?;
    let cast = Look { colours: 0, ..Look::new(gpu, &[])? }.draw(gpu, &casting)?;

    let compare = sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::CLAMP_TO_BORDER)
        .border_color(vk::BorderColor::FLOAT_OPAQUE_WHITE)
        .compare_enable(true)
        .compare_op(vk::CompareOp::LESS);
    let texture = Binding::Combined(map.view, gpu.sampler("compare", &compare)?);
    let screen = Screen::with_depth(gpu, vk::SampleCountFlags::TYPE_1)?;
    let draw = Look { texture, ..Look::new(gpu, &shader("shadowed.frag")?)? }.draw(gpu, &screen.pass)?;
    Ok(Work::new(Target::Image(screen.image), move |recorder| {
        recorder.pass(&casting, || cast(recorder));
        recorder.barrier();
        recorder.pass(&screen.pass, || draw(recorder));
    }))
}

/// One subpass fills three attachments, and the next one lights them.
pub fn deferred(gpu: &Gpu) -> Result<Work> {
    let usage = COLOUR.usage | vk::ImageUsageFlags::INPUT_ATTACHMENT;
    let halves = vk::Format::R16G16B16A16_SFLOAT;
    let (mut attachments, mut inputs) = (Vec::new(), Vec::new());
    for format in [COLOUR.format, halves, halves] {
        let image = gpu.image("surface", ImageInfo { format, usage, ..COLOUR })?;
        attachments.push(Attachment::cleared(image, BACKGROUND).transient());
        inputs.push(Binding::Input(image.view));
    }
    let image = gpu.image("screen", COLOUR)?;
    attachments.push(Attachment::depth(gpu.image("depth", DEPTH)?).transient());
    attachments.push(Attachment::overwritten(image));
    let subpasses = [
        Subpass { colours: &[0, 1, 2], depth: Some(3), ..Default::default() },
        Subpass { colours: &[4], inputs: &[0, 1, 2], ..Default::default() },
    ];
    let pass = gpu.pass_of("screen", &attachments, &subpasses)?;
    let fill = Look { colours: 3, ..Look::new(gpu, &shader("surface.frag")?)? }.draw(gpu, &pass)?;

    inputs.push(Binding::Uniform(gpu.buffer("lamps", &Vec::from_iter((0..32).map(scatter)))?));
    let sets = [gpu.set("surfaces", &inputs)?];
    let (vertex, fragment) = (shader("layer.vert")?, shader("lamps.frag")?);
    let state = Graphics { sets: &sets, subpass: 1, ..Graphics::new(&vertex, &fragment) };
    let light = gpu.graphics("lamps", &pass, &state)?;
    Ok(Screen { image, pass }.draw(move |recorder| {
        fill(recorder);
        recorder.next_subpass();
        recorder.bind(light, &sets);
        recorder.draw(0..3, 1);
    }))
}

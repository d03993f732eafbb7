//! Each graphics feature, drawn on this driver and on lavapipe and compared.

mod astc;
mod dynamic;
mod feedback;
mod fragments;
mod libraries;
mod passes;
mod primitives;
mod stages;
mod textures;
mod views;

use anyhow::Result;
use ash::vk;
use vkseu_apps::gpu::{Attachment, Gpu, Graphics, Image, ImageInfo, Pass, Pipeline, Recorder};
use vkseu_apps::picture::Picture;
use vkseu_tests::{Stage, glsl, lavapipe, scratch, vkseu};

const SIZE: [u32; 2] = [64, 64];
const RGBA: vk::Format = vk::Format::R8G8B8A8_UNORM;
const BACKGROUND: [f32; 4] = [0.1, 0.2, 0.3, 0.5];

/// A position in clip space, then a colour.
type Vertex = [f32; 8];

/// Two triangles of opposite winding that pass through each other, in perspective.
const CROSSED: [Vertex; 6] = [
    [-0.91, -0.83, 0.1, 1.0, 1.0, 0.0, 0.0, 0.9],
    [1.77, -0.61, 1.7, 2.0, 0.0, 1.0, 0.0, 0.2],
    [-0.33, 1.37, 0.8, 1.5, 0.0, 0.0, 1.0, 0.6],
    [0.87, 0.79, 0.2, 1.0, 1.0, 1.0, 0.0, 0.4],
    [0.43, -1.13, 0.3, 1.2, 0.0, 1.0, 1.0, 0.8],
    [-1.61, 0.27, 1.6, 1.8, 1.0, 0.0, 1.0, 0.7],
];

/// How far a channel may differ, and in what fraction of the pixels it may differ by more.
#[derive(Clone, Copy)]
struct Tolerance(u8, f64);

/// Rounding, and a few pixels whose centres lie all but on an edge.
const CLOSE: Tolerance = Tolerance(3, 0.002);
/// For what the specification leaves loose: the ends of lines, and the level of detail.
const LOOSE: Tolerance = Tolerance(24, 0.02);

fn compare(name: &str, Tolerance(steps, fraction): Tolerance, draw: impl Fn(&Gpu) -> Result<Picture>) {
    let (theirs, ours) = (draw(&lavapipe()).unwrap(), draw(&vkseu()).unwrap());
    assert!(theirs.pixels.iter().any(|&pixel| pixel != theirs.pixels[0]), "{name} draws nothing");
    let difference = ours.difference(&theirs, steps);
    if difference > fraction {
        let folder = scratch("pictures");
        ours.save(&folder.join(format!("{name}-vkseu.png"))).unwrap();
        theirs.save(&folder.join(format!("{name}-lavapipe.png"))).unwrap();
        panic!("{:.1}% of {name} differs; see {}", 100.0 * difference, folder.display());
    }
}

fn attachment(gpu: &Gpu, format: vk::Format, samples: vk::SampleCountFlags) -> Result<Image> {
    use vk::ImageUsageFlags as Usage;
    let info = ImageInfo { samples, ..ImageInfo::new(format, SIZE, Usage::COLOR_ATTACHMENT) };
    let usage = if info.aspects() == vk::ImageAspectFlags::COLOR {
        info.usage
    } else {
        Usage::DEPTH_STENCIL_ATTACHMENT
    };
    gpu.image("attachment", ImageInfo { usage: usage | Usage::INPUT_ATTACHMENT, ..info })
}

/// A pass, the image that shows its result, and shaders for it.
struct Easel<'a> {
    gpu: &'a Gpu,
    pass: Pass,
    shown: Image,
    shaders: [Vec<u32>; 2],
}

impl<'a> Easel<'a> {
    /// `fragment` is GLSL with an input `shade` and an output `colour`.
    fn on(gpu: &'a Gpu, pass: Pass, shown: Image, fragment: &str) -> Self {
        let vertex = "layout(location = 0) in vec4 position; layout(location = 1) in vec4 tint;
            layout(location = 0) out vec4 shade;
            void main() { gl_Position = position + vec4(0.13 * gl_InstanceIndex, 0, 0, 0); gl_PointSize = 5.0; shade = tint; }";
        let fragment = format!(
            "#extension GL_EXT_multiview : enable
            #extension GL_EXT_nonuniform_qualifier : enable
            layout(location = 0) in vec4 shade; layout(location = 0) out vec4 colour; {fragment}"
        );
        Self { gpu, pass, shown, shaders: [glsl(Stage::Vertex, vertex), glsl(Stage::Fragment, &fragment)] }
    }

    /// One colour attachment, with depth and stencil.
    fn new(gpu: &'a Gpu, format: vk::Format, fragment: &str) -> Result<Self> {
        let one = vk::SampleCountFlags::TYPE_1;
        let (shown, depth) =
            (attachment(gpu, format, one)?, attachment(gpu, vk::Format::D32_SFLOAT_S8_UINT, one)?);
        let pass = gpu.pass("easel", &[Attachment::cleared(shown, BACKGROUND), Attachment::depth(depth)])?;
        Ok(Self::on(gpu, pass, shown, fragment))
    }

    fn state(&self) -> Graphics<'_> {
        Graphics {
            per_vertex: &[vk::Format::R32G32B32A32_SFLOAT; 2],
            ..Graphics::new(&self.shaders[0], &self.shaders[1])
        }
    }

    fn pipeline(&self, state: &Graphics<'_>) -> Result<Pipeline> {
        self.gpu.graphics("pipeline", &self.pass, state)
    }

    /// Runs `draw` inside the pass, with the pipeline and the vertices bound.
    fn paint_with(
        &self,
        state: &Graphics<'_>,
        vertices: &[Vertex],
        draw: impl FnOnce(&Recorder<'_>),
    ) -> Result<Picture> {
        let (pipeline, vertices) = (self.pipeline(state)?, self.gpu.buffer("vertices", vertices)?);
        self.gpu.run(|recorder| {
            recorder.pass(&self.pass, || {
                recorder.bind(pipeline, state.sets);
                recorder.vertices(0, vertices);
                draw(recorder);
            });
        })?;
        self.gpu.download(self.shown)
    }

    fn paint(&self, state: &Graphics<'_>, vertices: &[Vertex]) -> Result<Picture> {
        self.paint_with(state, vertices, |recorder| recorder.draw(0..vertices.len() as u32, 1))
    }
}

const SHADED: &str = "void main() { colour = shade; }";

/// Compares `vertices` drawn with one fragment shader and a change to the plain state.
fn compare_state(
    name: &str,
    tolerance: Tolerance,
    fragment: &str,
    vertices: &[Vertex],
    change: impl Fn(&mut Graphics<'_>),
) {
    compare(name, tolerance, |gpu| {
        let easel = Easel::new(gpu, RGBA, fragment)?;
        let mut state = easel.state();
        change(&mut state);
        easel.paint(&state, vertices)
    });
}

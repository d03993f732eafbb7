//! The scenes that every driver runs.

mod compute;
mod graphics;

use std::fs;

use anyhow::Result;
use vkseu_apps::gpu::{Buffer, Gpu, Image, Recorder};
use vkseu_apps::picture::Picture;
use vkseu_tests::{Stage, glsl, root};

pub struct Scene {
    pub name: &'static str,
    pub build: fn(&Gpu) -> Result<Work>,
}

pub const SCENES: [Scene; 13] = [
    Scene { name: "blended-layers", build: graphics::layers },
    Scene { name: "fragment-arithmetic", build: graphics::waves },
    Scene { name: "texture-taps", build: graphics::blur },
    Scene { name: "small-triangles", build: graphics::mesh },
    Scene { name: "small-draws", build: graphics::sprites },
    Scene { name: "lit-3d", build: graphics::tori },
    Scene { name: "lit-3d-msaa", build: graphics::multisampled_tori },
    Scene { name: "compute-memory", build: |gpu| compute::kernel(gpu, "stream.comp", [16384, 1], 256, 2) },
    Scene { name: "compute-float", build: |gpu| compute::kernel(gpu, "gravity.comp", [2048, 1], 64, 3) },
    Scene { name: "compute-integer", build: |gpu| compute::kernel(gpu, "hash.comp", [8192, 1], 64, 1) },
    Scene {
        name: "compute-divergent",
        build: |gpu| compute::kernel(gpu, "mandelbrot.comp", [96, 96], 64, 1),
    },
    Scene { name: "barriers-matrix", build: |gpu| compute::kernel(gpu, "matrix.comp", [16, 16], 256, 1) },
    Scene { name: "barriers-scan", build: |gpu| compute::kernel(gpu, "scan.comp", [2048, 1], 256, 1) },
];

/// A scene on one device. Every frame is recorded anew, so recording is timed too.
pub struct Work {
    pub frame: Box<dyn Fn(&Recorder<'_>)>,
    target: Target,
}

enum Target {
    Image(Image),
    Floats(Buffer),
}

pub enum Outcome {
    Picture(Picture),
    Floats(Vec<f32>),
}

impl Work {
    pub fn outcome(&self, gpu: &Gpu) -> Result<Outcome> {
        Ok(match self.target {
            Target::Image(image) => Outcome::Picture(gpu.download(image)?),
            Target::Floats(buffer) => Outcome::Floats(gpu.read(buffer)?),
        })
    }
}

impl Outcome {
    /// The fraction of pixels or values that differ by more than rounding and filtering explain.
    pub fn difference(&self, other: &Self) -> f64 {
        match (self, other) {
            (Self::Picture(ours), Self::Picture(theirs)) => ours.difference(theirs, 8),
            (Self::Floats(ours), Self::Floats(theirs)) => {
                let close = |(a, b): &(&f32, &f32)| (*a - *b).abs() <= 1e-3 * b.abs().max(1.0);
                1.0 - ours.iter().zip(theirs).filter(close).count() as f64 / ours.len() as f64
            }
            _ => 1.0,
        }
    }
}

fn shader(file: &str) -> Result<Vec<u32>> {
    let stage = match file.rsplit('.').next() {
        Some("vert") => Stage::Vertex,
        Some("frag") => Stage::Fragment,
        _ => Stage::Compute,
    };
    Ok(glsl(stage, &fs::read_to_string(root().join("benches/shaders").join(file))?))
}

/// A number in `0.0..1.0` that looks unrelated to `index`.
fn scatter(index: u32) -> f32 {
    let mixed = index.wrapping_mul(0x9e37_79b9);
    ((mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b) >> 8) as f32 / (1 << 24) as f32
}

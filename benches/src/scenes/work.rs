//! A scene as built on one device, and what comes of it.

use anyhow::Result;
use vkseu_apps::gpu::{Buffer, Gpu, Image, Recorder};
use vkseu_apps::picture::Picture;

/// Every frame is recorded anew, so recording is timed too.
pub struct Work {
    pub frame: Box<dyn Fn(&Recorder<'_>)>,
    target: Target,
}

/// Where a frame leaves its result.
pub enum Target {
    Image(Image),
    Floats(Buffer),
}

pub enum Outcome {
    Picture(Picture),
    Floats(Vec<f32>),
}

impl Work {
    pub fn new(target: Target, frame: impl Fn(&Recorder<'_>) + 'static) -> Self {
        Self { frame: Box::new(frame), target }
    }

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

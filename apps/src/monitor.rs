//! An integrity monitor: a second channel draws each frame again, and the host compares the two before
//! the frame is shown. The habits to copy:
//!
//! - Give the second channel objects and memory of its own. Two draws that read one struck record
//!   agree with each other.
//! - Compare as late as possible. A check of the render target says nothing of the copy to the
//!   swapchain image.
//! - Check before presenting, so that a wrong frame is never shown.
//! - Say so at once, on a stream that is not buffered. Then refresh, and draw the frame again.

use anyhow::{Context, Result, ensure};

use crate::gpu::{Buffer, Gpu, Heap, Recorder};
use crate::picture::Picture;
use crate::refresh_loop::Workload;
use crate::screen::Acquired;

/// What the second channel's picture is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Scope {
    /// The first channel's render target
    Target,
    /// That, and the swapchain image which is about to be presented
    Screen,
}

pub struct Monitor {
    channel: Box<dyn Workload>,
    drawn: Buffer,
    /// For a copy of the swapchain image, if that is in scope.
    shown: Option<Buffer>,
}

impl Monitor {
    /// `channel` draws the same as the workload that is monitored.
    pub fn new(gpu: &Gpu, channel: Box<dyn Workload>, scope: Scope) -> Result<Self> {
        let extent = channel.output().info.extent;
        let buffer =
            |name| gpu.empty_buffer(Heap::Exposed, name, u64::from(4 * extent.width * extent.height));
        let drawn = buffer("monitor_readback")?;
        let shown = (scope == Scope::Screen).then(|| buffer("screen_readback")).transpose()?;
        Ok(Self { channel, drawn, shown })
    }

    pub fn update(&mut self, gpu: &Gpu, frame: u32) -> Result<()> {
        self.channel.update(gpu, frame)
    }

    /// Fails if the monitor cannot check this image, rather than let it pass unchecked.
    pub fn admit(&self, acquired: Option<Acquired>) -> Result<()> {
        if self.shown.is_some() {
            let acquired = acquired.context("there is no screen to monitor")?;
            let is_scaled = acquired.extent() != self.channel.output().info.extent;
            ensure!(!is_scaled, "a screen of another size than the picture cannot be monitored");
        }
        Ok(())
    }

    /// Follows the commands that fill the swapchain image.
    pub fn record(&self, recorder: &Recorder<'_>, acquired: Option<Acquired>) {
        self.channel.record(recorder);
        recorder.barrier();
        recorder.copy_to_buffer(self.channel.output(), self.drawn);
        if let Some((acquired, shown)) = acquired.zip(self.shown) {
            acquired.copy_to(recorder, shown);
        }
    }

    /// Whether the frame is fit to show, once the commands have run. `picture` is the first channel's.
    pub fn accepts(&self, gpu: &Gpu, picture: &Picture) -> Result<bool> {
        let drawn: Vec<[u8; 4]> = gpu.read(self.drawn)?;
        let shown: Option<Vec<[u8; 4]>> = self.shown.map(|shown| gpu.read(shown)).transpose()?;
        // The screen's channels are in another order, and its alpha is never seen.
        let is_same =
            |(&[blue, green, red, _], drawn): (&[u8; 4], &[u8; 4])| [red, green, blue] == drawn[..3];
        Ok(drawn == picture.pixels && shown.is_none_or(|shown| shown.iter().zip(&drawn).all(is_same)))
    }
}

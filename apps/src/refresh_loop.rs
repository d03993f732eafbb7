//! A frame loop that refreshes as `VK_KHR_object_refresh` intends. The habits to copy:
//!
//! - List every object of every type that the device reports, swapchain images included. A refresh
//!   does not follow references, so listing a descriptor set does nothing for its sampler.
//! - Refresh first in the frame, outside any render pass, and follow it with a barrier.
//! - Refresh never restores contents. Keep what is written once in the safe heap, and rewrite the
//!   rest in every frame.

use anyhow::{Result, ensure};
use ash_object_refresh::RefreshObjectKHR;

use crate::gpu::{Buffer, Gpu, Heap, Image, Recorder};
use crate::picture::Picture;
use crate::screen::Screen;

/// Something that makes a picture in each frame, from the frame's number alone.
pub trait Workload {
    /// Writes the frame's data from the host.
    fn update(&mut self, gpu: &Gpu, frame: u32) -> Result<()>;

    fn record(&self, recorder: &Recorder<'_>);

    /// Holds the picture once the commands have run.
    fn output(&self) -> Image;
}

/// When to refresh, and what to leave out. The default never refreshes.
#[derive(Clone, Debug, Default)]
pub struct Refresh {
    /// Frames from one refresh to the next, or zero for none.
    pub every: u32,
    /// Debug names of objects to forget, as a faulty application would.
    pub forget: Vec<String>,
}

impl Refresh {
    pub const EVERY_FRAME: Self = Self { every: 1, forget: Vec::new() };
}

pub struct RefreshLoop<'a> {
    gpu: &'a Gpu,
    workload: Box<dyn Workload>,
    screen: Option<Screen<'a>>,
    readback: Buffer,
    every: u32,
    objects: Vec<RefreshObjectKHR>,
    frame: u32,
}

impl<'a> RefreshLoop<'a> {
    pub fn new(
        gpu: &'a Gpu,
        workload: Box<dyn Workload>,
        screen: Option<Screen<'a>>,
        refresh: &Refresh,
    ) -> Result<Self> {
        let extent = workload.output().info.extent;
        let readback =
            gpu.empty_buffer(Heap::Exposed, "readback", u64::from(4 * extent.width * extent.height))?;
        let names: Vec<_> = gpu.exposed_objects().into_iter().map(|object| object.name).collect();
        for name in refresh.forget.iter().filter(|_| gpu.refresh.is_some()) {
            ensure!(
                names.contains(name),
                "no exposed object is called {name}; there are {}",
                names.join(", ")
            );
        }
        let objects = gpu.refresh_list(|name| !refresh.forget.iter().any(|forgotten| forgotten == name));
        Ok(Self { gpu, workload, screen, readback, every: refresh.every, objects, frame: 0 })
    }

    /// Whether the user has closed the window.
    pub fn is_closed(&mut self) -> Result<bool> {
        self.screen.as_mut().map_or(Ok(false), Screen::is_closed)
    }

    /// Makes the next frame, and shows it if there is a screen.
    pub fn step(&mut self) -> Result<Picture> {
        let output = self.workload.output();
        self.workload.update(self.gpu, self.frame)?;
        let acquired = self.screen.as_mut().map(Screen::acquire).transpose()?;
        let mut objects = Vec::new();
        if self.every != 0 && self.frame.is_multiple_of(self.every) {
            objects.extend(&self.objects);
            // These change when the window is resized.
            objects.extend(self.screen.iter().flat_map(Screen::refresh_list));
        }
        self.gpu.run(|recorder| {
            recorder.refresh(&objects);
            self.workload.record(recorder);
            recorder.barrier();
            recorder.copy_to_buffer(output, self.readback);
            acquired.inspect(|acquired| acquired.fill(recorder, output));
        })?;
        if let Some((screen, acquired)) = self.screen.as_mut().zip(acquired) {
            screen.present(acquired)?;
        }
        self.frame += 1;
        let extent = output.info.extent;
        Ok(Picture { width: extent.width, height: extent.height, pixels: self.gpu.read(self.readback)? })
    }
}

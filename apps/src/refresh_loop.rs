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
use crate::monitor::Monitor;
use crate::picture::Picture;
use crate::screen::{Acquired, Screen};

/// How often a frame that the monitor rejects is drawn again.
const MAX_REDRAWS: u32 = 2;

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
    monitor: Option<Monitor>,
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
        Ok(Self { gpu, workload, screen, monitor: None, readback, every: refresh.every, objects, frame: 0 })
    }

    /// Shows only the frames that `monitor` accepts. Make the monitor before the loop, so that its
    /// objects are refreshed too.
    #[must_use]
    pub fn monitored(self, monitor: Option<Monitor>) -> Self {
        Self { monitor, ..self }
    }

    /// Starts at `frame`, as after the loss of a device.
    #[must_use]
    pub fn starting_at(self, frame: u32) -> Self {
        Self { frame, ..self }
    }

    /// Whether the user has closed the window.
    pub fn is_closed(&mut self) -> Result<bool> {
        self.screen.as_mut().map_or(Ok(false), Screen::is_closed)
    }

    /// Makes the next frame, and shows it if there is a screen.
    pub fn step(&mut self) -> Result<Picture> {
        self.update()?;
        let acquired = self.screen.as_mut().map(Screen::acquire).transpose()?;
        self.draw(acquired, self.every != 0 && self.frame.is_multiple_of(self.every))?;
        let checked = self.check(acquired)?;
        if let Some((screen, acquired)) = self.screen.as_mut().zip(acquired) {
            screen.present(acquired)?;
        }
        self.frame += 1;
        checked.map_or_else(|| self.read_back(), Ok)
    }

    fn update(&mut self) -> Result<()> {
        self.workload.update(self.gpu, self.frame)?;
        self.monitor.iter_mut().try_for_each(|monitor| monitor.update(self.gpu, self.frame))
    }

    fn draw(&self, acquired: Option<Acquired>, refresh: bool) -> Result<()> {
        let output = self.workload.output();
        let mut objects = Vec::new();
        if refresh {
            objects.extend(&self.objects);
            // These change when the window is resized.
            objects.extend(self.screen.iter().flat_map(Screen::refresh_list));
        }
        self.monitor.iter().try_for_each(|monitor| monitor.admit(acquired))?;
        self.gpu.run(|recorder| {
            recorder.refresh(&objects);
            self.workload.record(recorder);
            recorder.barrier();
            recorder.copy_to_buffer(output, self.readback);
            acquired.inspect(|acquired| acquired.fill(recorder, output));
            self.monitor.iter().for_each(|monitor| monitor.record(recorder, acquired));
        })
    }

    /// With a monitor, draws the frame again until the monitor accepts it, and gives that picture.
    fn check(&mut self, acquired: Option<Acquired>) -> Result<Option<Picture>> {
        let mut redraws = 0;
        while let Some(monitor) = &self.monitor {
            let picture = self.read_back()?;
            if monitor.accepts(self.gpu, &picture)? {
                return Ok(Some(picture));
            }
            eprintln!("monitor: the two channels disagree on frame {}", self.frame);
            ensure!(
                redraws < MAX_REDRAWS,
                "the fault outlasts {MAX_REDRAWS} refreshes, so the frame is withheld"
            );
            redraws += 1;
            // The upset may be in a record, or in the data that the host writes.
            self.update()?;
            self.draw(acquired, true)?;
        }
        Ok(None)
    }

    fn read_back(&self) -> Result<Picture> {
        let extent = self.workload.output().info.extent;
        Ok(Picture { width: extent.width, height: extent.height, pixels: self.gpu.read(self.readback)? })
    }
}

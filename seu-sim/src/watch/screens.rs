//! Presented images, which stay exposed for as long as they are on a display.

use vkseu_device::Unit;
use vkseu_device::memory::{Address, Run};
use vkseu_device::observer::Exposed;
use vkseu_device::scanout::Displayed;

use super::Watch;
use crate::trace::Step;
use crate::upsets::Scene;

#[derive(Clone)]
pub(super) struct OnScreen {
    image: Displayed,
    /// The number of its present.
    pub frame: u64,
    /// Whether a strike has hit it since it was last read out.
    is_struck: bool,
}

impl OnScreen {
    pub fn note_strike(&mut self, address: Address) {
        self.is_struck |= self.image.pixels.contains(address);
    }
}

impl Watch {
    /// The frame that has just been presented takes the place of the one on its display.
    pub(super) fn displayed(&mut self, image: &Displayed) {
        self.leave_screen(|other| other.display == image.display);
        self.on_screen.push(OnScreen { image: *image, frame: self.frames.latest(), is_struck: false });
    }

    /// An image that is drawn into again, or freed, is no longer the frame that was presented.
    #[inline]
    pub(super) fn reused(&mut self, run: Run) {
        if self.on_screen.iter().any(|shown| shown.image.pixels.overlaps(run)) {
            self.leave_screen(|image| image.pixels.overlaps(run));
        }
    }

    /// One read at the end stands for all the display's reads, since nothing has written the pixels.
    pub(super) fn leave_screen(&mut self, leaves: impl Fn(&Displayed) -> bool) {
        while let Some(index) = self.on_screen.iter().position(|shown| leaves(&shown.image)) {
            let pixels = self.on_screen.remove(index).image.pixels;
            self.record(Step::Read(pixels.into()));
        }
    }

    /// The displays show at once what strikes have done to their images.
    pub(super) fn redisplay(&mut self, device: &dyn Exposed) {
        for shown in &mut self.on_screen {
            if std::mem::take(&mut shown.is_struck) {
                let scene = &mut Scene { now: self.now, device, log: &mut self.log };
                self.upsets.read(shown.image.pixels, Unit::Scanout, scene);
                if let Some(frame) = device.read_out(&shown.image) {
                    self.frames.changed(self.now, shown.frame, &frame, &mut self.log);
                }
            }
        }
    }
}

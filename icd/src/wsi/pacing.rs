//! Holds FIFO presents to the wall clock, for a person who watches the application. Only the host
//! waits, so device time and every result are the same without it.

use std::time::{Duration, Instant};

use ash::vk;
use parking_lot::Mutex;
use vkseu_device::time::Nanos;

/// The vertical blanks of one swapchain's display.
pub struct Pacer {
    period: Duration,
    /// When the next frame may be shown.
    due: Mutex<Instant>,
}

impl Pacer {
    /// Nothing unless the user has asked for pacing and `mode` waits for vertical blanks.
    pub fn new(mode: vk::PresentModeKHR, frame_period: Nanos) -> Option<Self> {
        let asked = std::env::var_os("VKSEU_PACE").is_some_and(|value| value == "1");
        let waits = [vk::PresentModeKHR::FIFO, vk::PresentModeKHR::FIFO_RELAXED].contains(&mode);
        let period = Duration::from_nanos(frame_period);
        (asked && waits).then(|| Self { period, due: Mutex::new(Instant::now()) })
    }

    /// A late frame goes at once, and the frames after it do not hurry to catch up.
    pub fn wait(&self) {
        let (mut due, now) = (self.due.lock(), Instant::now());
        std::thread::sleep(due.saturating_duration_since(now));
        *due = now.max(*due) + self.period;
    }
}

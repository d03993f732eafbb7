//! Counts a device's frames as a user does.

use vkseu_device::observer::Event;

/// An application that presents may first end some frames off screen, while it starts. Those do
/// not count.
#[derive(Clone, Copy, Default)]
pub(crate) struct FrameCount {
    /// The frames that have ended since the first present, or all if there has been none.
    ended: u64,
    has_presented: bool,
}

impl FrameCount {
    pub const NONE: Self = Self { ended: 0, has_presented: false };

    pub fn notice(&mut self, event: Event<'_>) {
        if matches!(event, Event::Presented(_)) && !self.has_presented {
            *self = Self { ended: 0, has_presented: true };
        }
        self.ended += u64::from(matches!(event, Event::FrameEnded));
    }

    pub fn count(self) -> u64 {
        self.ended
    }

    pub fn has_presented(self) -> bool {
        self.has_presented
    }
}

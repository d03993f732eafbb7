//! The visuals that frames can be shown in: those with 32-bit pixels of 8 or 10 bits per channel.

use vkseu_device::scanout::Pixel;
use x11rb::protocol::xproto::{ImageOrder, Setup, VisualClass};

/// Where a visual's pixel has its blue, green and red.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Channels {
    bits: u32,
    shifts: [u32; 3],
}

impl Channels {
    /// As scan-out writes them.
    const BGRA: Self = Self { bits: 8, shifts: [0, 8, 16] };
    const ALL: [Self; 4] = [
        Self::BGRA,
        Self { bits: 8, shifts: [16, 8, 0] },
        Self { bits: 10, shifts: [0, 10, 20] },
        Self { bits: 10, shifts: [20, 10, 0] },
    ];

    pub fn of(setup: &Setup, visual: u32) -> Option<Self> {
        let is_wide =
            |depth| setup.pixmap_formats.iter().any(|each| (each.depth, each.bits_per_pixel) == (depth, 32));
        let depths = setup.roots.iter().flat_map(|screen| &screen.allowed_depths);
        let mut visuals = depths.filter(|depth| is_wide(depth.depth)).flat_map(|depth| &depth.visuals);
        let visual = visuals.find(|each| each.visual_id == visual)?;
        let usable = setup.image_byte_order == ImageOrder::LSB_FIRST
            && [VisualClass::TRUE_COLOR, VisualClass::DIRECT_COLOR].contains(&visual.class);
        let masks = [visual.blue_mask, visual.green_mask, visual.red_mask];
        Self::ALL.into_iter().find(|channels| usable && channels.masks() == masks)
    }

    fn masks(self) -> [u32; 3] {
        self.shifts.map(|shift| ((1 << self.bits) - 1) << shift)
    }

    /// Turns scan-out's pixels into the visual's. A channel is widened by repeating its top bits.
    pub fn convert(self, pixels: &mut [Pixel]) {
        if self == Self::BGRA {
            return;
        }
        let opaque = u32::MAX << (3 * self.bits);
        for pixel in pixels {
            let channel = |at: usize| (u32::from(pixel[at]) * 0x0101) >> (16 - self.bits) << self.shifts[at];
            *pixel = (opaque | channel(0) | channel(1) | channel(2)).to_le_bytes();
        }
    }
}

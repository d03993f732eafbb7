//! What the device can do with each format.

use super::{Format, Numeric, Packing};

impl Format {
    fn is_color(self) -> bool {
        self.info().packing == Packing::Color
    }

    /// Whether the channels sit in wider words, as those of video planes do.
    fn is_padded(self) -> bool {
        let used: u32 = self.info().channels.iter().map(|channel| u32::from(channel.bits)).sum();
        used < 8 * self.bytes() && self.info().numeric == Numeric::Unorm
    }

    /// Whether images can have this format, and so be sampled and copied.
    pub fn can_sample(self) -> bool {
        !matches!(self.info().numeric, Numeric::Uscaled | Numeric::Sscaled)
    }

    pub fn can_filter(self) -> bool {
        self.can_sample() && !self.is_integer()
    }

    /// Whether it can be a colour attachment.
    pub fn can_render(self) -> bool {
        self.is_color()
            && self.can_sample()
            && self.bytes().is_power_of_two()
            && self.info().numeric != Numeric::SharedExponent
            && !self.is_padded()
    }

    pub fn can_blend(self) -> bool {
        self.can_render() && !self.is_integer()
    }

    /// Whether shaders can write images and texel buffers of this format.
    pub fn can_store(self) -> bool {
        let bytewise = self.info().channels[0].bits >= 8;
        self.can_render() && bytewise && self.info().numeric != Numeric::Srgb
    }

    pub fn has_atomics(self) -> bool {
        matches!(self, Self::R32_UINT | Self::R32_SINT | Self::R32_SFLOAT)
    }

    /// Whether vertex attributes and uniform texel buffers can have this format.
    pub fn can_fetch(self) -> bool {
        self.is_color() && !self.is_padded() && self.info().numeric != Numeric::Srgb
    }
}

//! The types of object that have bits in the device's heaps.

/// A type of object. All but `DeviceMemory` have a record and a backup.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Pipeline,
    DescriptorSet,
    Sampler,
    Image,
    ImageView,
    Buffer,
    BufferView,
    RenderPass,
    Framebuffer,
    SamplerYcbcrConversion,
    DeviceMemory,
}

impl Kind {
    /// The kinds that have records.
    pub const RECORDS: [Self; 10] = [
        Self::Pipeline,
        Self::DescriptorSet,
        Self::Sampler,
        Self::Image,
        Self::ImageView,
        Self::Buffer,
        Self::BufferView,
        Self::RenderPass,
        Self::Framebuffer,
        Self::SamplerYcbcrConversion,
    ];

    /// The `VkObjectType` name, in lower case and without its prefix.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Pipeline => "pipeline",
            Self::DescriptorSet => "descriptor_set",
            Self::Sampler => "sampler",
            Self::Image => "image",
            Self::ImageView => "image_view",
            Self::Buffer => "buffer",
            Self::BufferView => "buffer_view",
            Self::RenderPass => "render_pass",
            Self::Framebuffer => "framebuffer",
            Self::SamplerYcbcrConversion => "sampler_ycbcr_conversion",
            Self::DeviceMemory => "device_memory",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        let mut all = Self::RECORDS.into_iter().chain([Self::DeviceMemory]);
        all.find(|kind| kind.name() == name)
    }
}

/// A set of kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kinds(u16);

impl Kinds {
    /// Every kind that has records.
    pub const RECORDS: Self = Self((1 << Kind::RECORDS.len()) - 1);

    pub const fn contains(self, kind: Kind) -> bool {
        self.0 >> kind as u16 & 1 != 0
    }
}

impl FromIterator<Kind> for Kinds {
    fn from_iter<I: IntoIterator<Item = Kind>>(kinds: I) -> Self {
        Self(kinds.into_iter().fold(0, |bits, kind| bits | 1 << kind as u16))
    }
}

//! Buffers, and the descriptors that a descriptor set's record is an array of.

use crate::memory::Address;

crate::record! {
    /// A buffer. Its address is null until memory is bound.
    pub struct BufferRecord {
        address: Address = 32,
        size: u32 = 32,
    }
}

crate::record! {
    /// A uniform or storage buffer: the part of `offset..offset + range` that lies in the buffer.
    pub struct BufferDescriptor {
        buffer: Address = 32,
        offset: u32 = 32,
        range: u32 = 32,
    }
}

crate::record! {
    /// A sampled or storage image, an input attachment or a texel buffer.
    pub struct ViewDescriptor {
        view: Address = 32,
    }
}

crate::record! {
    pub struct SamplerDescriptor {
        sampler: Address = 32,
    }
}

crate::record! {
    /// A [`ViewDescriptor`] followed by a [`SamplerDescriptor`].
    pub struct CombinedDescriptor {
        view: Address = 32,
        sampler: Address = 32,
    }
}

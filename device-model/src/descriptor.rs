//! Buffers, and the descriptors that a descriptor set's record is an array of.

use crate::memory::Address;

/// As the buffer or the view of a descriptor that was written with a null handle. It reads as zero,
/// whereas an unwritten descriptor faults. Nothing is mapped there, and no record's address is within
/// a few bits of it.
pub const NULL_DESCRIPTOR: Address = Address(0xff55_5555);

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

impl BufferDescriptor {
    /// As the `buffer` of an inline uniform block, whose bytes lie in the set itself, `offset` from
    /// the descriptor. Nothing is mapped there, and no record's address is within a few bits of it.
    pub const INLINE: Address = Address(0xfeaa_aaaa);
}

crate::record! {
    /// Four bytes of an inline uniform block.
    pub struct InlineWord {
        value: u32 = 32,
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

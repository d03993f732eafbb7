//! A little device memory with images in it, for the tests of the units that use them.

use proptest::prelude::*;

use super::{ImageRecord, ImageViewRecord, Swizzle};
use crate::bus::{Access, Use};
use crate::format::{Aspect, Format};
use crate::memory::{Address, Heap, Memory, Span};
use crate::record::{Packed, Record};
use crate::{Kind, Kinds};

pub struct Rig {
    pub memory: Memory,
    /// The only allocation.
    pub data: Span,
}

impl Rig {
    pub fn new(bytes: u64) -> Self {
        let memory = Memory::new(Kinds::RECORDS).unwrap();
        let data = memory.raw(memory.allocate(Heap::Unsafe, bytes).unwrap());
        Self { memory, data }
    }

    pub fn add_packed(&self, kind: Kind, packed: &Packed) -> Address {
        let at = self.memory.allocate_record(kind, packed.bytes()).unwrap().start;
        self.memory.write_record(at, packed.words());
        at
    }

    pub fn add(&self, kind: Kind, record: &impl Record) -> Address {
        self.add_packed(kind, &Packed::of(record))
    }

    /// A [`simple_image`], `offset` bytes into the data.
    pub fn image(&self, offset: u32, format: Format, extent: [u32; 3]) -> ImageRecord {
        simple_image(self.data.address().offset(offset), format, extent)
    }

    /// A view of all of a new image.
    pub fn view(&self, image: &ImageRecord) -> ImageViewRecord {
        whole_view(self.add_packed(Kind::Image, &image.packed()), image)
    }

    pub fn flip(&self, record: Address, bit: u32) {
        crate::observer::Exposed::flip(&self.memory, record.offset(bit / 8), (bit % 8) as u8);
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.data.len() as usize];
        self.data.read_into(0, &mut bytes);
        bytes
    }

    /// Arbitrary bytes, as many as the data has.
    pub fn noise(&self, seed: u32) -> Vec<u8> {
        let mix = |value: u32| (value ^ value >> 15).wrapping_mul(0x2c1b_3c6d);
        (0..self.data.len()).map(|at| (mix(mix(at.wrapping_add(mix(seed)))) >> 24) as u8).collect()
    }

    /// For each byte of the data, whether `trace` has it under one of `usages`.
    pub fn covered(&self, trace: &[Access], usages: &[Use]) -> Vec<bool> {
        let mut covered = vec![false; self.data.len() as usize];
        for access in trace.iter().filter(|access| usages.contains(&access.usage)) {
            if let Some(start) = access.run.start.0.checked_sub(self.data.address().0) {
                covered[start as usize..][..access.run.len as usize].fill(true);
            }
        }
        covered
    }
}

/// An image with one level and one sample.
pub fn simple_image(address: Address, format: Format, [width, height, layers]: [u32; 3]) -> ImageRecord {
    ImageRecord {
        address,
        format,
        width,
        height,
        depth_or_layers: layers,
        mip_levels: 1,
        samples: 1,
        volume: false,
        disjoint: false,
    }
}

/// A view of all of the image whose record is at `at`.
pub fn whole_view(at: Address, image: &ImageRecord) -> ImageViewRecord {
    ImageViewRecord {
        image: at,
        format: image.format,
        aspect: Aspect::Color,
        swizzle_r: Swizzle::Identity,
        swizzle_g: Swizzle::Identity,
        swizzle_b: Swizzle::Identity,
        swizzle_a: Swizzle::Identity,
        base_mip_level: 0,
        level_count: image.mip_levels,
        base_array_layer: 0,
        layer_count: image.depth_or_layers,
    }
}

/// `kept` where `mask` holds, and `others` elsewhere.
pub fn merged(mask: &[bool], kept: &[u8], others: &[u8]) -> Vec<u8> {
    (0..mask.len()).map(|at| if mask[at] { kept[at] } else { others[at] }).collect()
}

/// Small images of every kind, with no address yet.
pub fn any_image() -> impl Strategy<Value = ImageRecord> {
    let format = prop_oneof![
        prop::sample::select(Format::ALL),
        prop::sample::select(
            &[Format::R8G8B8A8_UNORM, Format::B8G8R8A8_SRGB, Format::R8_UNORM, Format::R32_UINT][..]
        ),
    ];
    (format, [1..12u32, 1..12, 1..8, 1..4], any::<[bool; 2]>()).prop_map(
        |(format, [width, height, depth_or_layers, mip_levels], [volume, multisampled])| ImageRecord {
            address: Address::NULL,
            format,
            width,
            height,
            depth_or_layers,
            mip_levels,
            samples: if multisampled && mip_levels == 1 { 4 } else { 1 },
            volume,
            disjoint: false,
        },
    )
}

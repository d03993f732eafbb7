//! The records of samplers and of their YCbCr conversions.

use crate::bus::Bus;
use crate::image::Swizzle;
use crate::memory::Address;
use crate::record::{Field, Packed, Record};
use crate::simd::Vector;
use crate::{Fault, Unit};

crate::field_enum! {
    /// As in `VkFilter` and `VkSamplerMipmapMode`.
    pub enum Filter { Nearest, Linear, }
}

crate::field_enum! {
    /// As in `VkSamplerAddressMode`.
    pub enum AddressMode { Repeat, MirroredRepeat, ClampToEdge, ClampToBorder, MirrorClampToEdge, }
}

crate::field_enum! {
    /// As in `VkBorderColor`, without its choice of float or integer, which the format makes.
    pub enum BorderColor { TransparentBlack, OpaqueBlack, OpaqueWhite, Custom, }
}

crate::field_enum! {
    /// As in `VkSamplerReductionMode`.
    pub enum Reduction { WeightedAverage, Min, Max, }
}

crate::field_enum! {
    /// As in `VkCompareOp`. The bits of a code pass less, equal and greater.
    pub enum CompareOp { Never, Less, Equal, LessOrEqual, Greater, NotEqual, GreaterOrEqual, Always, }
}

impl CompareOp {
    /// All ones where the float `new` passes against `stored`.
    #[inline(always)]
    pub fn test<V: Vector>(self, new: V, stored: V) -> V {
        match self {
            Self::Never => V::splat(0),
            Self::Less => new.flt(stored),
            Self::Equal => new.feq(stored),
            Self::LessOrEqual => new.fle(stored),
            Self::Greater => stored.flt(new),
            Self::NotEqual => new.feq(stored).xor(V::splat(u32::MAX)),
            Self::GreaterOrEqual => stored.fle(new),
            Self::Always => V::splat(u32::MAX),
        }
    }
}

/// A level of detail in steps of 1/256, within 16 either side of zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FixedLod(i32);

impl FixedLod {
    /// The nearest step to `lod`.
    pub fn bias(lod: f32) -> Self {
        Self(((lod * 256.0).round() as i32).clamp(-4095, 4095))
    }

    /// A clamp. One below zero chooses the same filter and level as zero does.
    pub fn limit(lod: f32) -> Self {
        Self::bias(lod.max(0.0))
    }

    pub fn get(self) -> f32 {
        self.0 as f32 / 256.0
    }
}

/// Twelve bits hold a limit, and a thirteenth the sign of a bias.
impl Field for FixedLod {
    fn encode(self) -> u32 {
        self.0 as u32
    }

    fn decode(code: u32, _bits: u32) -> Option<Self> {
        i32::decode(code, 13).map(Self)
    }
}

crate::record! {
    /// A sampler. With `ycbcr` it is followed by the address of its conversion, and with a custom
    /// border colour by that.
    pub struct SamplerRecord {
        mag_filter: Filter = 1,
        min_filter: Filter = 1,
        mipmap_mode: Filter = 1,
        address_mode_u: AddressMode = 3,
        address_mode_v: AddressMode = 3,
        address_mode_w: AddressMode = 3,
        mip_lod_bias: FixedLod = 13,
        min_lod: FixedLod = 12,
        max_lod: FixedLod = 12,
        /// Off if one or less.
        max_anisotropy: u32 = 5,
        /// Used by the instructions that compare.
        compare_op: CompareOp = 3,
        border_color: BorderColor = 2,
        unnormalized_coordinates: bool = 1,
        reduction_mode: Reduction = 2,
        ycbcr: bool = 1,
    }
}

crate::record! {
    struct ConversionLink {
        conversion: Address = 32,
    }
}

crate::record! {
    /// Floats or integers, as the format that is sampled has them.
    #[derive(Default)]
    pub struct CustomBorder {
        r: u32 = 32,
        g: u32 = 32,
        b: u32 = 32,
        a: u32 = 32,
    }
}

impl SamplerRecord {
    /// Nearest texel of the first level, clamped to the edge.
    pub const NEAREST: Self = Self {
        mag_filter: Filter::Nearest,
        min_filter: Filter::Nearest,
        mipmap_mode: Filter::Nearest,
        address_mode_u: AddressMode::ClampToEdge,
        address_mode_v: AddressMode::ClampToEdge,
        address_mode_w: AddressMode::ClampToEdge,
        mip_lod_bias: FixedLod(0),
        min_lod: FixedLod(0),
        max_lod: FixedLod(0),
        max_anisotropy: 1,
        compare_op: CompareOp::Never,
        border_color: BorderColor::TransparentBlack,
        unnormalized_coordinates: false,
        reduction_mode: Reduction::WeightedAverage,
        ycbcr: false,
    };

    /// Whether the level of detail has any say in a sample of a texture with so many `levels`.
    pub(super) fn needs_lod(&self, levels: u32) -> bool {
        let has_levels = levels > 1 && self.max_lod.get() > 0.0;
        !self.unnormalized_coordinates
            && (has_levels || self.min_filter != self.mag_filter || self.max_anisotropy > 1)
    }

    /// The whole record of a sampler that uses the conversion at `conversion`, or none.
    pub fn packed(&self, conversion: Option<Address>, border: &CustomBorder) -> Packed {
        let mut packed = Packed::of(&Self { ycbcr: conversion.is_some(), ..*self });
        if let Some(conversion) = conversion {
            packed.push("", &ConversionLink { conversion });
        }
        if self.border_color == BorderColor::Custom {
            packed.push("custom_border", border);
        }
        packed
    }
}

crate::field_enum! {
    /// As in `VkSamplerYcbcrModelConversion`.
    pub enum YcbcrModel { RgbIdentity, YcbcrIdentity, Bt709, Bt601, Bt2020, }
}

crate::field_enum! {
    /// As in `VkSamplerYcbcrRange`.
    pub enum YcbcrRange { Full, Narrow, }
}

crate::field_enum! {
    /// As in `VkChromaLocation`.
    pub enum ChromaLocation { CositedEven, Midpoint, }
}

crate::record! {
    /// A YCbCr conversion. The format is the view's.
    pub struct YcbcrConversionRecord {
        ycbcr_model: YcbcrModel = 3,
        ycbcr_range: YcbcrRange = 1,
        swizzle_r: Swizzle = 3,
        swizzle_g: Swizzle = 3,
        swizzle_b: Swizzle = 3,
        swizzle_a: Swizzle = 3,
        x_chroma_offset: ChromaLocation = 1,
        y_chroma_offset: ChromaLocation = 1,
        chroma_filter: Filter = 1,
    }
}

/// A sampler's records, as the texture unit has read them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampler {
    pub(super) record: SamplerRecord,
    pub(super) conversion: Option<YcbcrConversionRecord>,
    pub(super) border: CustomBorder,
}

impl Sampler {
    pub(super) const NEAREST: Self = Self {
        record: SamplerRecord::NEAREST,
        conversion: None,
        border: CustomBorder { r: 0, g: 0, b: 0, a: 0 },
    };

    /// The sampler at `at`, with its conversion and its custom border if it has them.
    pub fn resolve(bus: &mut Bus<'_>, at: Address) -> Result<Self, Fault> {
        let record: SamplerRecord = bus.record(Unit::Texture, at)?;
        let conversion = record.ycbcr.then(|| {
            let link: ConversionLink = bus.record(Unit::Texture, at.offset(SamplerRecord::BYTES))?;
            bus.record(Unit::Texture, link.conversion)
        });
        let conversion = conversion.transpose().map_err(|fault| fault.via(at))?;
        let border_at = at.offset(SamplerRecord::BYTES + u32::from(record.ycbcr) * ConversionLink::BYTES);
        let border =
            (record.border_color == BorderColor::Custom).then(|| bus.record(Unit::Texture, border_at));
        Ok(Self {
            record,
            conversion,
            border: border.transpose().map_err(|fault| fault.via(at))?.unwrap_or_default(),
        })
    }
}

impl From<SamplerRecord> for Sampler {
    fn from(record: SamplerRecord) -> Self {
        Self { record, ..Self::NEAREST }
    }
}

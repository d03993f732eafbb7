//! Samplers and YCbCr conversions.

use ash::vk;
use vkseu_device::record::Packed;
use vkseu_device::texture::{
    BorderColor, CompareOp, CustomBorder, FixedLod, MAX_ANISOTROPY, SamplerRecord, YcbcrConversionRecord,
};

use super::view;
use crate::api::{Allocator, App, Result, code};
use crate::device::Device;
use crate::handle::object;

object!(vk::Sampler => ());
object!(vk::SamplerYcbcrConversion => ());

pub fn create(
    device: &Device,
    info: &App<vk::SamplerCreateInfo>,
    _: Allocator,
    out: &mut vk::Sampler,
) -> Result {
    let reduction = info.next::<vk::SamplerReductionModeCreateInfo>();
    let record = SamplerRecord {
        mag_filter: code(info.mag_filter.as_raw())?,
        min_filter: code(info.min_filter.as_raw())?,
        mipmap_mode: code(info.mipmap_mode.as_raw())?,
        address_mode_u: code(info.address_mode_u.as_raw())?,
        address_mode_v: code(info.address_mode_v.as_raw())?,
        address_mode_w: code(info.address_mode_w.as_raw())?,
        mip_lod_bias: FixedLod::bias(info.mip_lod_bias),
        min_lod: FixedLod::limit(info.min_lod),
        max_lod: FixedLod::limit(info.max_lod),
        max_anisotropy: match info.anisotropy_enable {
            vk::FALSE => 1,
            _ => (info.max_anisotropy as u32).min(MAX_ANISOTROPY),
        },
        // This may hold anything when it is not used.
        compare_op: code(info.compare_op.as_raw()).unwrap_or(CompareOp::Never),
        border_color: border_color(info),
        unnormalized_coordinates: info.unnormalized_coordinates != vk::FALSE,
        reduction_mode: code(reduction.map_or(0, |info| info.reduction_mode.as_raw()))?,
        ycbcr: false,
    };
    let conversion =
        info.next::<vk::SamplerYcbcrConversionInfo>().map(|info| device.address(info.conversion));
    let custom = info.next::<vk::SamplerCustomBorderColorCreateInfoEXT>();
    // SAFETY: every member of the union is four plain words.
    let [r, g, b, a] = custom.map_or([0; 4], |custom| unsafe { custom.custom_border_color.uint32 });
    *out =
        device.add_with_record((), &record.packed(conversion.transpose()?, &CustomBorder { r, g, b, a }))?;
    device.describe(*out, format_args!("{:?} filter, {:?}", info.mag_filter, info.address_mode_u));
    Ok(())
}

/// A sampler that never reaches the border may name any colour, and keeps no custom one.
fn border_color(info: &vk::SamplerCreateInfo) -> BorderColor {
    use vk::BorderColor as Named;
    let modes = [info.address_mode_u, info.address_mode_v, info.address_mode_w];
    let has_border = modes.contains(&vk::SamplerAddressMode::CLAMP_TO_BORDER);
    match info.border_color {
        Named::FLOAT_OPAQUE_BLACK | Named::INT_OPAQUE_BLACK => BorderColor::OpaqueBlack,
        Named::FLOAT_OPAQUE_WHITE | Named::INT_OPAQUE_WHITE => BorderColor::OpaqueWhite,
        Named::FLOAT_CUSTOM_EXT | Named::INT_CUSTOM_EXT if has_border => BorderColor::Custom,
        _ => BorderColor::TransparentBlack,
    }
}

pub fn create_conversion(
    device: &Device,
    info: &vk::SamplerYcbcrConversionCreateInfo,
    _: Allocator,
    out: &mut vk::SamplerYcbcrConversion,
) -> Result {
    let [swizzle_r, swizzle_g, swizzle_b, swizzle_a] = view::swizzle(info.components)?;
    let record = YcbcrConversionRecord {
        ycbcr_model: code(info.ycbcr_model.as_raw())?,
        ycbcr_range: code(info.ycbcr_range.as_raw())?,
        swizzle_r,
        swizzle_g,
        swizzle_b,
        swizzle_a,
        x_chroma_offset: code(info.x_chroma_offset.as_raw())?,
        y_chroma_offset: code(info.y_chroma_offset.as_raw())?,
        chroma_filter: code(info.chroma_filter.as_raw())?,
    };
    *out = device.add_with_record((), &Packed::of(&record))?;
    device.describe(*out, format_args!("{:?} of {:?}", info.ycbcr_model, info.format));
    Ok(())
}

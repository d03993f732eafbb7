//! What each format supports.

use ash::vk::{self, FormatFeatureFlags as Feature, ImageCreateFlags as Create, ImageUsageFlags as Usage};
use vkseu_device::format::Format;
use vkseu_device::image::{MAX_EXTENT, MAX_LAYERS};

use crate::api::{App, OutArray, Result};
use crate::buffer;
use crate::instance::PhysicalDevice;

fn features(rows: &[(bool, Feature)]) -> Feature {
    rows.iter().filter(|(holds, _)| *holds).fold(Feature::empty(), |all, &(_, feature)| all | feature)
}

/// Whether Vulkan lets this format be sampled only through a conversion.
fn needs_conversion(format: Format) -> bool {
    format.is_ycbcr()
        || matches!(
            format,
            Format::R10X6G10X6B10X6A10X6_UNORM_4PACK16 | Format::R12X4G12X4B12X4A12X4_UNORM_4PACK16
        )
}

/// Both tilings are linear in memory, so they have the same features.
fn image_features(format: Format) -> Feature {
    if !format.can_sample() {
        return Feature::empty();
    }
    let (depth_stencil, converted) = (format.has_depth() || format.has_stencil(), needs_conversion(format));
    let reconstruction = Feature::MIDPOINT_CHROMA_SAMPLES
        | Feature::COSITED_CHROMA_SAMPLES
        | Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER
        | Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER;
    features(&[
        (true, Feature::SAMPLED_IMAGE | Feature::TRANSFER_SRC | Feature::TRANSFER_DST),
        (format.can_filter(), Feature::SAMPLED_IMAGE_FILTER_LINEAR),
        (format.can_filter() && !converted, Feature::SAMPLED_IMAGE_FILTER_MINMAX),
        (!converted, Feature::BLIT_SRC),
        (format.can_render(), Feature::COLOR_ATTACHMENT | Feature::BLIT_DST),
        (format.can_blend(), Feature::COLOR_ATTACHMENT_BLEND),
        (depth_stencil, Feature::DEPTH_STENCIL_ATTACHMENT | Feature::BLIT_DST),
        (format.can_store(), Feature::STORAGE_IMAGE),
        (format.has_atomics(), Feature::STORAGE_IMAGE_ATOMIC),
        (converted, reconstruction),
        (converted && format.planes() > 1, Feature::DISJOINT),
    ])
}

fn buffer_features(format: Format) -> Feature {
    features(&[
        (format.can_fetch(), Feature::VERTEX_BUFFER),
        (format.can_fetch() && format.can_sample(), Feature::UNIFORM_TEXEL_BUFFER),
        (format.can_store(), Feature::STORAGE_TEXEL_BUFFER),
        (format.has_atomics(), Feature::STORAGE_TEXEL_BUFFER_ATOMIC),
    ])
}

pub fn properties(_: &PhysicalDevice, format: vk::Format, out: &mut vk::FormatProperties) {
    *out =
        Format::from_vulkan(format.as_raw()).map_or_else(Default::default, |format| vk::FormatProperties {
            linear_tiling_features: image_features(format),
            optimal_tiling_features: image_features(format),
            buffer_features: buffer_features(format),
        });
}

pub fn properties2(physical: &PhysicalDevice, format: vk::Format, out: &mut App<vk::FormatProperties2>) {
    properties(physical, format, &mut out.format_properties);
    let older = out.format_properties;
    if let Some(out) = out.next_mut::<vk::FormatProperties3>() {
        let has_depth = Format::from_vulkan(format.as_raw()).is_some_and(Format::has_depth);
        [out.linear_tiling_features, out.optimal_tiling_features, out.buffer_features] =
            [older.linear_tiling_features, older.optimal_tiling_features, older.buffer_features]
                .map(|features| widened(features, has_depth));
    }
}

/// `features`, and those that follow from them and lie beyond their 32 bits.
fn widened(features: Feature, has_depth: bool) -> vk::FormatFeatureFlags2 {
    use vk::FormatFeatureFlags2 as Wide;
    let mut wide = Wide::from_raw(features.as_raw().into());
    if features.intersects(Feature::STORAGE_IMAGE | Feature::STORAGE_TEXEL_BUFFER) {
        wide |= Wide::STORAGE_READ_WITHOUT_FORMAT | Wide::STORAGE_WRITE_WITHOUT_FORMAT;
    }
    if has_depth && features.contains(Feature::SAMPLED_IMAGE) {
        wide |= Wide::SAMPLED_IMAGE_DEPTH_COMPARISON;
    }
    wide
}

/// The features of the format, and of those that views may give it if `flags` extend its usage.
fn features_with_views(format: Format, flags: Create) -> Feature {
    let own = image_features(format);
    let reinterpretable = match format {
        _ if format.is_compressed() => flags.contains(Create::BLOCK_TEXEL_VIEW_COMPATIBLE),
        _ => {
            !format.has_depth() && !format.has_stencil() && (format.planes() > 1 || !needs_conversion(format))
        }
    };
    if !(flags.contains(Create::EXTENDED_USAGE) && reinterpretable) {
        return own;
    }
    let views =
        Format::ALL.iter().filter(|view| view.can_render() && view.bytes() == format.plane(0).bytes());
    views.fold(own, |all, &view| all | image_features(view))
}

fn allows(features: Feature, usage: Usage) -> bool {
    let attachment = Feature::COLOR_ATTACHMENT | Feature::DEPTH_STENCIL_ATTACHMENT;
    let needs = [
        (Usage::STORAGE, Feature::STORAGE_IMAGE),
        (Usage::COLOR_ATTACHMENT, Feature::COLOR_ATTACHMENT),
        (Usage::DEPTH_STENCIL_ATTACHMENT, Feature::DEPTH_STENCIL_ATTACHMENT),
        (Usage::INPUT_ATTACHMENT, attachment),
    ];
    needs.into_iter().all(|(kind, needed)| !usage.contains(kind) || features.intersects(needed))
}

/// The limits on images like `info`, if there can be any.
fn image_limits(info: &vk::PhysicalDeviceImageFormatInfo2) -> Option<vk::ImageFormatProperties> {
    let format = Format::from_vulkan(info.format.as_raw()).filter(|format| format.can_sample())?;
    let sparse = Create::SPARSE_BINDING | Create::SPARSE_RESIDENCY | Create::SPARSE_ALIASED;
    if info.flags.intersects(sparse | Create::PROTECTED)
        || !allows(features_with_views(format, info.flags), info.usage)
    {
        return None;
    }
    let converted = needs_conversion(format);
    let [width, height, depth] = match info.ty {
        vk::ImageType::TYPE_2D => [MAX_EXTENT, MAX_EXTENT, 1],
        vk::ImageType::TYPE_1D if !converted && !format.is_compressed() => [MAX_EXTENT, 1, 1],
        vk::ImageType::TYPE_3D if !converted => [MAX_LAYERS; 3],
        _ => return None,
    };
    let multisampled = (info.ty, info.tiling) == (vk::ImageType::TYPE_2D, vk::ImageTiling::OPTIMAL)
        && !info.flags.contains(Create::CUBE_COMPATIBLE)
        && allows(image_features(format), Usage::INPUT_ATTACHMENT);
    let most_samples = if multisampled { vk::SampleCountFlags::TYPE_4 } else { vk::SampleCountFlags::TYPE_1 };
    Some(vk::ImageFormatProperties {
        max_extent: vk::Extent3D { width, height, depth },
        max_mip_levels: if converted { 1 } else { width.ilog2() + 1 },
        max_array_layers: if converted || depth > 1 { 1 } else { MAX_LAYERS },
        sample_counts: vk::SampleCountFlags::TYPE_1 | most_samples,
        max_resource_size: buffer::MAX_SIZE,
    })
}

fn answer(limits: Option<vk::ImageFormatProperties>, out: &mut vk::ImageFormatProperties) -> Result {
    *out = limits.unwrap_or_default();
    limits.map(drop).ok_or(vk::Result::ERROR_FORMAT_NOT_SUPPORTED.into())
}

pub fn image_properties(
    _: &PhysicalDevice,
    format: vk::Format,
    ty: vk::ImageType,
    tiling: vk::ImageTiling,
    usage: Usage,
    flags: Create,
    out: &mut vk::ImageFormatProperties,
) -> Result {
    let info = vk::PhysicalDeviceImageFormatInfo2 { format, ty, tiling, usage, flags, ..Default::default() };
    answer(image_limits(&info), out)
}

pub fn image_properties2(
    _: &PhysicalDevice,
    info: &App<vk::PhysicalDeviceImageFormatInfo2>,
    out: &mut App<vk::ImageFormatProperties2>,
) -> Result {
    if let Some(external) = out.next_mut::<vk::ExternalImageFormatProperties>() {
        external.external_memory_properties = Default::default();
    }
    if let Some(ycbcr) = out.next_mut::<vk::SamplerYcbcrConversionImageFormatProperties>() {
        ycbcr.combined_image_sampler_descriptor_count = 1;
    }
    let external = info.next::<vk::PhysicalDeviceExternalImageFormatInfo>();
    let is_shared = external.is_some_and(|external| !external.handle_type.is_empty());
    let stencil = info.next::<vk::ImageStencilUsageCreateInfo>();
    let usage = stencil.map_or(info.usage, |stencil| info.usage | stencil.stencil_usage);
    answer(image_limits(&info.usage(usage)).filter(|_| !is_shared), &mut out.image_format_properties)
}

#[expect(clippy::too_many_arguments, reason = "they are the C command's")]
pub fn sparse_properties(
    _: &PhysicalDevice,
    _: vk::Format,
    _: vk::ImageType,
    _: vk::SampleCountFlags,
    _: Usage,
    _: vk::ImageTiling,
    count: &mut u32,
    _: OutArray<vk::SparseImageFormatProperties>,
) {
    *count = 0;
}

pub fn sparse_properties2(
    _: &PhysicalDevice,
    _: &vk::PhysicalDeviceSparseImageFormatInfo2,
    count: &mut u32,
    _: OutArray<vk::SparseImageFormatProperties2>,
) {
    *count = 0;
}

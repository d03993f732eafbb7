//! What each kind of object takes from the device's reservation.

use ash::vk;

use crate::api::{Allocator, App, Array, Error, OutArray, Result, values};
use crate::device::Device;
use crate::device::sc::reservation::{Bound, Count, Needs, Reservations, needs};
use crate::{descriptor, wsi};

/// The create info of an object that needs a reservation.
pub trait Reserved: Sized {
    /// Fails if the object is beyond one of the reservation's bounds.
    fn needs(info: &App<Self>, device: &Device, reservations: &Reservations) -> Result<Needs>;
}

/// `reserved!(BufferCreateInfo, buffer::create)`: that handler, within the reservation.
macro_rules! reserved {
    ($info:ident, $create:path) => {
        |device: &Device, info: &App<vk::$info>, allocator: Allocator, out: &mut _| {
            create::within_reservation(device, info, out, |out| $create(device, info, allocator, out))
        }
    };
}

pub(super) use reserved;

pub fn within_reservation<Info: Reserved, H: vk::Handle + Copy>(
    device: &Device,
    info: &App<Info>,
    out: &mut H,
    create: impl FnOnce(&mut H) -> Result,
) -> Result {
    let reservations = &device.safety_critical()?.reservations;
    let claim = reservations.claim(Info::needs(info, device, reservations)?)?;
    create(out)?;
    claim.keep(*out);
    Ok(())
}

macro_rules! counted {
    ($($info:ident => $count:ident $({ $($part:ident: $member:ident),* })?,)*) => {$(
        impl Reserved for vk::$info<'_> {
            fn needs(_info: &App<Self>, _: &Device, _: &Reservations) -> Result<Needs> {
                Ok(needs([(Count::$count, 1) $($(, (Count::$part, _info.$member))*)?]))
            }
        }
    )*};
}

counted! {
    BufferCreateInfo => Buffer,
    BufferViewCreateInfo => BufferView,
    DescriptorPoolCreateInfo => DescriptorPool,
    EventCreateInfo => Event,
    FenceCreateInfo => Fence,
    FramebufferCreateInfo => Framebuffer,
    ImageCreateInfo => Image,
    MemoryAllocateInfo => Memory,
    PipelineCacheCreateInfo => PipelineCache,
    PipelineLayoutCreateInfo => PipelineLayout,
    RenderPassCreateInfo => RenderPass { Subpass: subpass_count, Attachment: attachment_count },
    RenderPassCreateInfo2 => RenderPass { Subpass: subpass_count, Attachment: attachment_count },
    SamplerCreateInfo => Sampler,
    SamplerYcbcrConversionCreateInfo => Conversion,
    SemaphoreCreateInfo => Semaphore,
}

impl Reserved for vk::ImageViewCreateInfo<'_> {
    fn needs(info: &App<Self>, device: &Device, reservations: &Reservations) -> Result<Needs> {
        let (levels, layers) = device.get(info.image)?.levels_and_layers(&info.subresource_range)?;
        let layers = if info.view_type == vk::ImageViewType::TYPE_3D { 1 } else { layers };
        reservations.check(Bound::ViewLevels, levels.into())?;
        reservations.check(Bound::ViewLayers, layers.into())?;
        if layers > 1 {
            reservations.check(Bound::LayeredViewLevels, levels.into())?;
        }
        Ok(needs([(Count::ImageView, 1), (Count::LayeredImageView, (layers > 1).into())]))
    }
}

impl Reserved for vk::DescriptorSetLayoutCreateInfo<'_> {
    fn needs(info: &App<Self>, _: &Device, reservations: &Reservations) -> Result<Needs> {
        use vk::DescriptorType as Type;
        let mut samplers = 0;
        for binding in values!(info, p_bindings, binding_count) {
            reservations.check(Bound::BindingNumbers, u64::from(binding.binding) + 1)?;
            if matches!(binding.descriptor_type, Type::SAMPLER | Type::COMBINED_IMAGE_SAMPLER)
                && !binding.p_immutable_samplers.is_null()
            {
                samplers += u64::from(binding.descriptor_count);
            }
        }
        reservations.check(Bound::ImmutableSamplers, samplers)?;
        Ok(needs([(Count::SetLayout, 1), (Count::Binding, info.binding_count)]))
    }
}

impl Reserved for vk::QueryPoolCreateInfo<'_> {
    fn needs(info: &App<Self>, _: &Device, reservations: &Reservations) -> Result<Needs> {
        // No pool is smaller than one query, so reserving a pool reserves that much.
        match info.query_type {
            _ if info.query_count == 1 => {}
            vk::QueryType::OCCLUSION => {
                reservations.check(Bound::OcclusionQueries, info.query_count.into())?
            }
            vk::QueryType::PIPELINE_STATISTICS => {
                reservations.check(Bound::StatisticsQueries, info.query_count.into())?
            }
            vk::QueryType::TIMESTAMP => {
                reservations.check(Bound::TimestampQueries, info.query_count.into())?
            }
            _ => {}
        }
        Ok(needs([(Count::QueryPool, 1)]))
    }
}

impl Reserved for vk::SwapchainCreateInfoKHR<'_> {
    fn needs(info: &App<Self>, _: &Device, _: &Reservations) -> Result<Needs> {
        if !vk::Handle::is_null(info.old_swapchain) {
            return Err(Error::violation(
                "Vulkan SC cannot replace a swapchain, so oldSwapchain must be null",
            ));
        }
        Ok(needs([(Count::Swapchain, 1)]))
    }
}

pub fn descriptor_sets(
    device: &Device,
    info: &App<vk::DescriptorSetAllocateInfo>,
    mut out: OutArray<vk::DescriptorSet>,
) -> Result {
    let reservations = &device.safety_critical()?.reservations;
    let count = info.descriptor_set_count as usize;
    out.slots(count).fill(vk::DescriptorSet::null());
    let claims = (0..count).map(|_| reservations.claim(needs([(Count::DescriptorSet, 1)])));
    let claims = claims.collect::<Result<Vec<_>>>()?;
    descriptor::pool::allocate(device, info, out.reborrow())?;
    claims.into_iter().zip(out.slots(count)).for_each(|(claim, set)| claim.keep(*set));
    Ok(())
}

pub fn shared_swapchains(
    device: &Device,
    count: u32,
    infos: Array<vk::SwapchainCreateInfoKHR>,
    allocator: Allocator,
    mut out: OutArray<vk::SwapchainKHR>,
) -> Result {
    let reservations = &device.safety_critical()?.reservations;
    out.slots(count as usize).fill(vk::SwapchainKHR::null());
    let claim = |info| reservations.claim(Reserved::needs(info, device, reservations)?);
    let claims = infos.structures(count).iter().map(claim).collect::<Result<Vec<_>>>()?;
    wsi::swapchain::create_shared(device, count, infos, allocator, out.reborrow())?;
    claims.into_iter().zip(out.slots(count as usize)).for_each(|(claim, swapchain)| claim.keep(*swapchain));
    Ok(())
}

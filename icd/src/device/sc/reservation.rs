//! What the application reserved when it made the device, and how much of that is in use.

use ash::vk;
use ash_vulkan_sc::DeviceObjectReservationCreateInfo as Request;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::api::{App, Error, Result, values};

/// Declares members of the reservation, each with its name in C for messages.
macro_rules! members {
    ($(#[$doc:meta])* $name:ident { $($variant:ident: $member:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($variant,)* }

        impl $name {
            const ALL: &[Self] = &[$(Self::$variant,)*];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }

            fn of(self, request: &Request) -> u32 {
                match self { $(Self::$variant => request.$member,)* }
            }
        }
    };
}

members! {
    /// Something of which only so many may exist at once. Requests add up.
    Count {
        Attachment: attachment_description_request_count = "attachmentDescriptionRequestCount",
        Binding: descriptor_set_layout_binding_request_count = "descriptorSetLayoutBindingRequestCount",
        Buffer: buffer_request_count = "bufferRequestCount",
        BufferView: buffer_view_request_count = "bufferViewRequestCount",
        CommandBuffer: command_buffer_request_count = "commandBufferRequestCount",
        CommandPool: command_pool_request_count = "commandPoolRequestCount",
        ComputePipeline: compute_pipeline_request_count = "computePipelineRequestCount",
        Conversion: sampler_ycbcr_conversion_request_count = "samplerYcbcrConversionRequestCount",
        DescriptorPool: descriptor_pool_request_count = "descriptorPoolRequestCount",
        DescriptorSet: descriptor_set_request_count = "descriptorSetRequestCount",
        Event: event_request_count = "eventRequestCount",
        Fence: fence_request_count = "fenceRequestCount",
        Framebuffer: framebuffer_request_count = "framebufferRequestCount",
        GraphicsPipeline: graphics_pipeline_request_count = "graphicsPipelineRequestCount",
        Image: image_request_count = "imageRequestCount",
        ImageView: image_view_request_count = "imageViewRequestCount",
        LayeredImageView: layered_image_view_request_count = "layeredImageViewRequestCount",
        Memory: device_memory_request_count = "deviceMemoryRequestCount",
        PipelineCache: pipeline_cache_request_count = "pipelineCacheRequestCount",
        PipelineLayout: pipeline_layout_request_count = "pipelineLayoutRequestCount",
        QueryPool: query_pool_request_count = "queryPoolRequestCount",
        RenderPass: render_pass_request_count = "renderPassRequestCount",
        Sampler: sampler_request_count = "samplerRequestCount",
        Semaphore: semaphore_request_count = "semaphoreRequestCount",
        SetLayout: descriptor_set_layout_request_count = "descriptorSetLayoutRequestCount",
        Subpass: subpass_description_request_count = "subpassDescriptionRequestCount",
        Swapchain: swapchain_request_count = "swapchainRequestCount",
    }
}

members! {
    /// A bound on each object alone. The largest request holds.
    Bound {
        BindingNumbers: descriptor_set_layout_binding_limit = "descriptorSetLayoutBindingLimit",
        ImmutableSamplers: max_immutable_samplers_per_descriptor_set_layout = "maxImmutableSamplersPerDescriptorSetLayout",
        LayeredViewLevels: max_layered_image_view_mip_levels = "maxLayeredImageViewMipLevels",
        OcclusionQueries: max_occlusion_queries_per_pool = "maxOcclusionQueriesPerPool",
        StatisticsQueries: max_pipeline_statistics_queries_per_pool = "maxPipelineStatisticsQueriesPerPool",
        TimestampQueries: max_timestamp_queries_per_pool = "maxTimestampQueriesPerPool",
        ViewLayers: max_image_view_array_layers = "maxImageViewArrayLayers",
        ViewLevels: max_image_view_mip_levels = "maxImageViewMipLevels",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Resource {
    Count(Count),
    /// An entry of the pipeline pool whose entries have this size.
    PoolEntry(u64),
}

impl Resource {
    fn exhausted(self, needed: u64, reserved: u64) -> Error {
        match self {
            Self::Count(count) => Error::violation(format_args!(
                "this needs {} to be {needed}, and the device was created with {reserved}",
                count.name()
            )),
            Self::PoolEntry(size) => Error::explained(
                vk::Result::ERROR_OUT_OF_POOL_MEMORY,
                format_args!(
                    "this needs {needed} pipeline pool entries of {size} bytes, and the device was created with {reserved}"
                ),
            ),
        }
    }
}

/// How much of each resource an object takes. None is named twice.
pub type Needs = SmallVec<[(Resource, u32); 3]>;

pub fn needs<const N: usize>(counts: [(Count, u32); N]) -> Needs {
    counts.into_iter().map(|(count, amount)| (Resource::Count(count), amount)).collect()
}

#[derive(Default)]
struct Account {
    reserved: u64,
    used: u64,
}

#[derive(Default)]
struct Ledger {
    accounts: FxHashMap<Resource, Account>,
    /// What each live object took, by its handle. The images of a swapchain took nothing.
    holders: FxHashMap<u64, Needs>,
}

impl Ledger {
    fn account(&mut self, resource: Resource) -> &mut Account {
        self.accounts.entry(resource).or_default()
    }

    fn give_back(&mut self, needs: &Needs) {
        needs.iter().for_each(|&(resource, amount)| self.account(resource).used -= u64::from(amount));
    }
}

pub struct Reservations {
    bounds: Vec<u32>,
    ledger: Mutex<Ledger>,
}

/// Resources taken for an object that is being made. They go back unless it is [kept](Self::keep).
pub struct Claim<'a> {
    ledger: &'a Mutex<Ledger>,
    needs: Needs,
}

impl Claim<'_> {
    /// The object holds the resources until it is destroyed.
    pub fn keep(mut self, object: impl vk::Handle) {
        self.ledger.lock().holders.insert(object.as_raw(), std::mem::take(&mut self.needs));
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.ledger.lock().give_back(&self.needs);
    }
}

impl Reservations {
    pub(super) fn new(requests: &[&App<Request>]) -> Self {
        let mut ledger = Ledger::default();
        for &request in requests {
            for &count in Count::ALL {
                ledger.account(Resource::Count(count)).reserved += u64::from(count.of(request));
            }
            for pool in values!(request, p_pipeline_pool_sizes, pipeline_pool_size_count) {
                ledger.account(Resource::PoolEntry(pool.pool_entry_size)).reserved +=
                    u64::from(pool.pool_entry_count);
            }
        }
        let largest = |bound: &Bound| requests.iter().map(|request| bound.of(request)).max().unwrap_or(0);
        Self { bounds: Bound::ALL.iter().map(largest).collect(), ledger: Mutex::new(ledger) }
    }

    pub fn check(&self, bound: Bound, needed: u64) -> Result {
        let (name, reserved) = (bound.name(), self.bounds[bound as usize]);
        if needed > reserved.into() {
            return Err(Error::violation(format_args!(
                "this needs {name} to be {needed}, and the device was created with {reserved}"
            )));
        }
        Ok(())
    }

    /// Takes all of `needs`, or nothing.
    pub fn claim(&self, needs: Needs) -> Result<Claim<'_>> {
        let mut ledger = self.ledger.lock();
        for &(resource, amount) in &needs {
            let &mut Account { reserved, used } = ledger.account(resource);
            if used + u64::from(amount) > reserved {
                return Err(resource.exhausted(used + u64::from(amount), reserved));
            }
        }
        needs.iter().for_each(|&(resource, amount)| ledger.account(resource).used += u64::from(amount));
        Ok(Claim { ledger: &self.ledger, needs })
    }

    /// Gives back what a destroyed object held.
    pub fn release(&self, object: u64) {
        let mut ledger = self.ledger.lock();
        if let Some(needs) = ledger.holders.remove(&object) {
            ledger.give_back(&needs);
        }
    }
}

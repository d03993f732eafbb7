//! Compute pipelines, and what graphics pipelines share with them: modules, layouts and caches.

mod add;
mod cache;
mod compute;
mod control;
pub mod layout;
mod push;
mod stage;

use std::sync::Arc;

pub use add::add;
use ash::vk;
pub use cache::{PipelineCache, uuid as cache_uuid};
use control::CreateInfo;
pub use control::controlled;
pub use layout::PipelineLayout;
pub use push::MAX_PUSH_DESCRIPTORS;
pub use stage::{Linked, fit, link};
use vkseu_device::raster::state::Description;

use crate::api::{App, Array, EntryPoint, OutArray, Result, entry_points};
use crate::device::destroy;
use crate::handle::object;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateShaderModule => stage::create_module, [V1_0];
    PFN_vkDestroyShaderModule => destroy::<vk::ShaderModule>, [V1_0];
    PFN_vkCreatePipelineLayout => layout::create, [V1_0];
    PFN_vkDestroyPipelineLayout => destroy::<vk::PipelineLayout>, [V1_0];
    PFN_vkCreatePipelineCache => cache::create, [V1_0];
    PFN_vkDestroyPipelineCache => destroy::<vk::PipelineCache>, [V1_0];
    PFN_vkGetPipelineCacheData => cache::data, [V1_0];
    PFN_vkMergePipelineCaches => cache::merge, [V1_0];
    PFN_vkDestroyPipeline => destroy::<vk::Pipeline>, [V1_0];
    PFN_vkCreateComputePipelines => compute::create, [V1_0];
    PFN_vkCmdPushDescriptorSetKHR => push::descriptors, [khr::push_descriptor];
    PFN_vkCmdPushDescriptorSetWithTemplateKHR => push::with_template, [khr::push_descriptor];
    PFN_vkCmdDispatch => compute::dispatch, [V1_0];
    PFN_vkCmdDispatchBase => compute::dispatch_base, [V1_1, khr::device_group];
    PFN_vkCmdDispatchIndirect => compute::dispatch_indirect, [V1_0];
};

/// Some of a graphics pipeline's state and stages.
pub struct Parts {
    pub description: Description,
    pub stages: Vec<Arc<Linked>>,
}

// A pipeline is nothing but its record, and a library nothing but its parts.
object!(vk::Pipeline => Option<Parts>);

/// Tries to make every pipeline of a call. Those that fail are null, and the first failure is returned.
/// `VK_PIPELINE_COMPILE_REQUIRED` is no error, so any other failure comes before it.
pub fn create_all<Info: CreateInfo>(
    count: u32,
    infos: Array<Info>,
    mut out: OutArray<vk::Pipeline>,
    mut create: impl FnMut(&App<Info>) -> Result<vk::Pipeline>,
) -> Result {
    let (pipelines, mut failures) = (out.slots(count as usize), Vec::new());
    pipelines.fill(vk::Pipeline::null());
    for (info, pipeline) in infos.structures(count).iter().zip(pipelines) {
        match create(info) {
            Ok(created) => *pipeline = created,
            Err(error) => {
                failures.push(error);
                if info.create_flags().contains(vk::PipelineCreateFlags::EARLY_RETURN_ON_FAILURE) {
                    break;
                }
            }
        }
    }
    failures
        .into_iter()
        .min_by_key(|error| error.code() == vk::Result::PIPELINE_COMPILE_REQUIRED)
        .map_or(Ok(()), Err)
}

//! The flags that control the creation of a pipeline, and the feedback on it.

use ash::vk::{self, PipelineCreateFlags as Flags, PipelineCreationFeedbackFlags as Feedback};

use super::stage::is_cached;
use crate::api::{App, OutArray, Result, member, structures};
use crate::device::Device;

/// What the create infos of compute and graphics pipelines share.
pub trait CreateInfo: vk::TaggedStructure + Sized {
    fn create_flags(&self) -> Flags;
    fn stages(info: &App<Self>) -> &[App<vk::PipelineShaderStageCreateInfo<'_>>];
}

impl CreateInfo for vk::ComputePipelineCreateInfo<'_> {
    fn create_flags(&self) -> Flags {
        self.flags
    }

    fn stages(info: &App<Self>) -> &[App<vk::PipelineShaderStageCreateInfo<'_>>] {
        std::slice::from_ref(member!(info, stage))
    }
}

impl CreateInfo for vk::GraphicsPipelineCreateInfo<'_> {
    fn create_flags(&self) -> Flags {
        self.flags
    }

    fn stages(info: &App<Self>) -> &[App<vk::PipelineShaderStageCreateInfo<'_>>] {
        structures!(info, p_stages, stage_count)
    }
}

/// Runs `create`, unless that would compile a shader and the application has forbidden it.
pub fn controlled<Info: CreateInfo>(
    device: &Device,
    cache: vk::PipelineCache,
    info: &App<Info>,
    create: impl FnOnce() -> Result<vk::Pipeline>,
) -> Result<vk::Pipeline> {
    let must_be_cached = info.create_flags().contains(Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED);
    let feedback = info.next::<vk::PipelineCreationFeedbackCreateInfo>();
    if !must_be_cached && feedback.is_none() {
        return create();
    }
    let cache = device.get_optional(cache)?;
    let hits = Info::stages(info)
        .iter()
        .map(|stage| cache.map_or(Ok(false), |cache| is_cached(device, stage, cache)));
    let hits = hits.collect::<Result<Vec<_>>>()?;
    let refused = must_be_cached && hits.contains(&false);
    let created = if refused { Err(vk::Result::PIPELINE_COMPILE_REQUIRED.into()) } else { create() };
    if let Some(feedback) = feedback {
        // Durations are zero, since an application that printed real ones would not repeat itself.
        let report = |hit: bool| {
            let flags = if hit {
                Feedback::VALID | Feedback::APPLICATION_PIPELINE_CACHE_HIT
            } else {
                Feedback::VALID
            };
            vk::PipelineCreationFeedback {
                flags: if created.is_ok() { flags } else { Feedback::empty() },
                duration: 0,
            }
        };
        // SAFETY: one points at one structure, and the other at as many as its count says.
        let [mut whole, mut stages] =
            [feedback.p_pipeline_creation_feedback, feedback.p_pipeline_stage_creation_feedbacks]
                .map(|pointer| unsafe { OutArray::new(pointer) });
        whole.slots(1).fill(report(!hits.contains(&false)));
        let stages = stages.slots(feedback.pipeline_stage_creation_feedback_count as usize);
        stages.iter_mut().zip(&hits).for_each(|(stage, &hit)| *stage = report(hit));
    }
    created
}

//! Pipeline caches, whole and damaged.

use ash::vk;
use vkseu_apps::gpu::Gpu;
use vkseu_tests::{Experiment, Stage, glsl_with_lines};

use super::call;

const HEADER: usize = size_of::<vk::PipelineCacheHeaderVersionOne>();

/// What a cache made from `initial` holds after pipelines with these workgroup sizes were made.
fn data_after(gpu: &Gpu, initial: &[u8], sizes: &[u32]) -> Vec<u8> {
    let device = &gpu.device;
    let cache = call!(
        device.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(initial), None)
    )
    .unwrap();
    for size in sizes {
        let code = glsl_with_lines(Stage::Compute, "layout(local_size_x_id = 0) in; void main() {}");
        let module =
            call!(device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None));
        let layout = call!(device.create_pipeline_layout(&Default::default(), None)).unwrap();
        let entries = [vk::SpecializationMapEntry::default().size(4)];
        let constants =
            vk::SpecializationInfo::default().map_entries(&entries).data(bytemuck::bytes_of(size));
        let stage = vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE);
        let stage = stage.module(module.unwrap()).name(c"main").specialization_info(&constants);
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
        call!(device.create_compute_pipelines(cache, &[info], None)).unwrap();
    }
    call!(device.get_pipeline_cache_data(cache)).unwrap()
}

#[test]
fn a_cache_holds_each_specialisation_once_and_loads_what_it_stored() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let (one, two) = (data_after(&gpu, &[], &[1]), data_after(&gpu, &[], &[1, 2]));
    assert!(HEADER < one.len() && one.len() < two.len());
    assert_eq!(data_after(&gpu, &two, &[]), two);
    assert_eq!(data_after(&gpu, &one, &[2, 1, 2]), two);
}

#[test]
fn damaged_or_cut_data_is_ignored() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let whole = data_after(&gpu, &[], &[1]);
    for at in 0..whole.len() {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x10;
        assert_eq!(data_after(&gpu, &damaged, &[]), whole[..HEADER], "byte {at} changed");
        assert_eq!(data_after(&gpu, &whole[..at], &[]), whole[..HEADER], "cut at {at}");
    }
}

#[test]
fn a_shader_that_a_cache_holds_still_has_its_source() {
    let experiment = Experiment::new("");
    let stored = data_after(&vkseu_tests::bare_vkseu(), &[], &[1]);
    assert_eq!(data_after(&experiment.bare_gpu(), &stored, &[1]), stored);
    let description = &experiment.events("exposure")[0]["description"];
    assert!(description.as_str().unwrap().ends_with("(shader.comp)"), "{description}");
}

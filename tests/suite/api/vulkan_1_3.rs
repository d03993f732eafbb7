//! What Vulkan 1.3 adds outside shaders.

use std::ffi::CString;

use ash::{ext, khr, vk};
use vkseu_apps::gpu::loader_lock;
use vkseu_tests::rigs::{inline_set, inline_shader, write_inline};
use vkseu_tests::{Stage, bare_vkseu, glsl, vkseu};

use super::{call, unbound_buffer};

#[test]
fn an_application_of_vulkan_1_3_gets_its_required_features_and_all_of_its_commands() {
    let gpu = bare_vkseu();
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    let info = vk::InstanceCreateInfo::default().application_info(&application);
    let instance = call!(gpu.instance.entry().create_instance(&info, None)).unwrap();
    let physical = call!(instance.enumerate_physical_devices()).unwrap()[0];
    assert!(call!(instance.get_physical_device_properties(physical)).api_version >= vk::API_VERSION_1_3);
    let mut features = vk::PhysicalDeviceVulkan13Features::default();
    call!(instance.get_physical_device_features2(
        physical,
        &mut vk::PhysicalDeviceFeatures2::default().push_next(&mut features)
    ));
    // Only ASTC's high dynamic range is optional.
    let described = format!("{features:?}").replace("astc_hdr: 0", "");
    assert!(!described.contains(": 0,") && described.matches(": 1,").count() == 14, "{described}");

    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).push_next(&mut features);
    let device = call!(instance.create_device(physical, &info, None)).unwrap();
    let names = device_commands();
    for name in &names {
        assert!(call!(instance.get_device_proc_addr(device.handle(), name.as_ptr())).is_some(), "{name:?}");
        let older = call!(gpu.instance.get_device_proc_addr(gpu.device.handle(), name.as_ptr()));
        assert!(older.is_none(), "an application of Vulkan 1.2 has {name:?}");
    }
    assert_eq!((names.len(), call!(instance.get_physical_device_tool_properties_len(physical))), (36, Ok(0)));
    loader_lock::freeing(|| {
        call!(device.destroy_device(None));
        call!(instance.destroy_instance(None));
    });
}

/// The device commands of Vulkan 1.3, as ash has them from the registry.
fn device_commands() -> Vec<CString> {
    let mut names = Vec::new();
    ash::DeviceFnV1_3::load(|name| {
        names.push(name.to_owned());
        std::ptr::null()
    });
    names
}

#[test]
fn private_data_is_kept_for_each_object_and_slot() {
    let gpu = bare_vkseu();
    let api = ext::private_data::Device::new(&gpu.instance, &gpu.device);
    let [one, other] =
        [(); 2].map(|()| call!(api.create_private_data_slot(&Default::default(), None)).unwrap());
    let [buffer, second] = [(); 2].map(|()| unbound_buffer(&gpu.device));
    call!(api.set_private_data(buffer, one, 7)).unwrap();
    call!(api.set_private_data(gpu.device.handle(), one, 9)).unwrap();
    let values = [(buffer, one), (buffer, other), (second, one)]
        .map(|(object, slot)| call!(api.get_private_data(object, slot)));
    assert_eq!((values, call!(api.get_private_data(gpu.device.handle(), one))), ([7, 0, 0], 9));

    let pool = gpu.keep("", call!(gpu.device.create_command_pool(&Default::default(), None))).unwrap();
    for _ in 0..3 {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        let commands = call!(gpu.device.allocate_command_buffers(&info)).unwrap();
        assert_eq!(call!(api.get_private_data(commands[0], other)), 0, "a freed buffer's value is back");
        call!(api.set_private_data(commands[0], other, 1)).unwrap();
        call!(gpu.device.free_command_buffers(pool, &commands));
    }
}

#[test]
fn memory_requirements_are_known_before_the_object_is_made() {
    let gpu = vkseu();
    let api = khr::maintenance4::Device::new(&gpu.instance, &gpu.device);
    let mut told = vk::MemoryRequirements2::default();
    let assert_same = |told: vk::MemoryRequirements, real: vk::MemoryRequirements| {
        assert_eq!(format!("{told:?}"), format!("{real:?}"));
    };
    let info = vk::BufferCreateInfo::default().size(1001).usage(vk::BufferUsageFlags::STORAGE_BUFFER);
    let buffer = gpu.keep("", call!(gpu.device.create_buffer(&info, None))).unwrap();
    call!(api.get_device_buffer_memory_requirements(
        &vk::DeviceBufferMemoryRequirements::default().create_info(&info),
        &mut told
    ));
    assert_same(told.memory_requirements, call!(gpu.device.get_buffer_memory_requirements(buffer)));

    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(vk::Format::BC1_RGB_UNORM_BLOCK)
        .extent(vk::Extent3D { width: 33, height: 70, depth: 1 })
        .mip_levels(3)
        .array_layers(5)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(vk::ImageUsageFlags::SAMPLED);
    let image = gpu.keep("", call!(gpu.device.create_image(&info, None))).unwrap();
    call!(api.get_device_image_memory_requirements(
        &vk::DeviceImageMemoryRequirements::default().create_info(&info),
        &mut told
    ));
    assert_same(told.memory_requirements, call!(gpu.device.get_image_memory_requirements(image)));
}

#[test]
fn a_pipeline_that_must_not_be_compiled_is_made_only_from_the_cache() {
    use vk::{PipelineCreateFlags as Flags, PipelineCreationFeedbackFlags as Feedback};
    const CACHED: Flags = Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED;
    let (gpu, code) = (vkseu(), glsl(Stage::Compute, "void main() {}"));
    let module =
        call!(gpu.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None));
    let stage =
        vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE).name(c"main");
    let layout = gpu.keep("", call!(gpu.device.create_pipeline_layout(&Default::default(), None))).unwrap();
    let info = vk::ComputePipelineCreateInfo::default()
        .stage(stage.module(gpu.keep("", module).unwrap()))
        .layout(layout);
    let cache = gpu.keep("", call!(gpu.device.create_pipeline_cache(&Default::default(), None))).unwrap();
    let made = |infos: &[vk::ComputePipelineCreateInfo]| {
        let (pipelines, result) = match call!(gpu.device.create_compute_pipelines(cache, infos, None)) {
            Ok(pipelines) => (pipelines, vk::Result::SUCCESS),
            Err(failure) => failure,
        };
        let is_made = |pipeline| pipeline != vk::Pipeline::null() && gpu.keep("", Ok(pipeline)).is_ok();
        (Vec::from_iter(pipelines.into_iter().map(is_made)), result)
    };
    let required = vk::Result::PIPELINE_COMPILE_REQUIRED;
    assert_eq!(
        made(&[info.flags(CACHED | Flags::EARLY_RETURN_ON_FAILURE), info]),
        (vec![false, false], required)
    );
    assert_eq!(made(&[info.flags(CACHED), info, info.flags(CACHED)]), (vec![false, true, true], required));

    let (mut whole, mut stages) = (Default::default(), [Default::default()]);
    let mut feedback = vk::PipelineCreationFeedbackCreateInfo::default()
        .pipeline_creation_feedback(&mut whole)
        .pipeline_stage_creation_feedbacks(&mut stages);
    assert_eq!(made(&[info.push_next(&mut feedback)]), (vec![true], vk::Result::SUCCESS));
    assert_eq!(
        [whole.flags, stages[0].flags],
        [Feedback::VALID | Feedback::APPLICATION_PIPELINE_CACHE_HIT; 2]
    );
}

#[test]
fn an_inline_uniform_block_is_written_copied_and_updated_by_template_in_bytes() {
    let gpu = vkseu();
    let output = gpu.buffer("output", &[0_u32; 8]).unwrap();
    let [set, source] = ["set", "source"].map(|name| inline_set(&gpu, name, 32, output).unwrap());
    write_inline(&gpu, set, 0, &[1, 2, 3, 4, 5, 6, 7, 8]);
    write_inline(&gpu, source, 8, &[30, 40]);
    let copy = vk::CopyDescriptorSet::default().src_set(source.handle).src_array_element(8);
    call!(
        gpu.device.update_descriptor_sets(
            &[],
            &[copy.dst_set(set.handle).dst_array_element(4).descriptor_count(8)]
        )
    );
    let entry = vk::DescriptorUpdateTemplateEntry::default()
        .descriptor_type(vk::DescriptorType::INLINE_UNIFORM_BLOCK);
    let entries = [entry.dst_array_element(20).descriptor_count(8).offset(4).stride(100)];
    let info = vk::DescriptorUpdateTemplateCreateInfo::default().descriptor_update_entries(&entries);
    let template =
        call!(gpu.device.create_descriptor_update_template(&info.descriptor_set_layout(set.layout), None));
    let (template, data) = (gpu.keep("", template).unwrap(), [50_u32, 60, 70]);
    call!(gpu.device.update_descriptor_set_with_template(set.handle, template, data.as_ptr().cast()));
    let pipeline = gpu.compute("pipeline", inline_shader(), &[set]).unwrap();
    gpu.run(|recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([1, 1, 1]);
    })
    .unwrap();
    assert_eq!(gpu.read::<u32>(output).unwrap(), [1, 30, 40, 4, 5, 60, 70, 8]);
}

#[test]
fn formats_have_the_features_that_lie_beyond_32_bits() {
    use vk::FormatFeatureFlags2 as Feature;
    let gpu = bare_vkseu();
    let formats = [vk::Format::R8G8B8A8_UNORM, vk::Format::D16_UNORM, vk::Format::BC7_SRGB_BLOCK];
    let beyond = formats.map(|format| {
        let mut wide = vk::FormatProperties3::default();
        let mut properties = vk::FormatProperties2::default().push_next(&mut wide);
        call!(gpu.instance.get_physical_device_format_properties2(gpu.physical, format, &mut properties));
        let older = properties.format_properties.optimal_tiling_features.as_raw();
        wide.optimal_tiling_features ^ Feature::from_raw(older.into())
    });
    let storage = Feature::STORAGE_READ_WITHOUT_FORMAT | Feature::STORAGE_WRITE_WITHOUT_FORMAT;
    assert_eq!(beyond, [storage, Feature::SAMPLED_IMAGE_DEPTH_COMPARISON, Feature::empty()]);
}

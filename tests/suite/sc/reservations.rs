//! Objects, pools and command memory beyond what the device was created with.

use anyhow::Result;
use ash::vk;
use ash_vulkan_sc::{CommandPoolMemoryReservationCreateInfo, ERROR_VALIDATION_FAILED, FaultLevel, FaultType};
use vkseu_apps::gpu::{Attachment, Binding, Gpu, Image, ImageInfo, sampler_info};
use vkseu_tests::Experiment;

use super::{HEARD, INVALID_USAGE, Reservation, code, open, plenty, try_open};

type Member = for<'a> fn(&'a mut Reservation<'static>) -> &'a mut u32;
type Work = fn(&Gpu) -> Result<()>;

fn sampler(gpu: &Gpu) -> Result<vk::Sampler> {
    gpu.sampler("", &sampler_info(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT))
}

fn target(gpu: &Gpu) -> Result<Image> {
    gpu.image("", ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [4, 4], vk::ImageUsageFlags::COLOR_ATTACHMENT))
}

fn pass(gpu: &Gpu) -> Result<()> {
    gpu.pass("", &[Attachment::overwritten(target(gpu)?)]).map(drop)
}

fn set(gpu: &Gpu) -> Result<()> {
    gpu.set("", &[Binding::Immutable(target(gpu)?.view, sampler(gpu)?), Binding::Sampler(sampler(gpu)?)])
        .map(drop)
}

/// Three levels of two layers, by way of `VK_REMAINING_*`.
fn layered_view(gpu: &Gpu) -> Result<()> {
    let info = ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [4, 4], vk::ImageUsageFlags::SAMPLED).mipmapped();
    let image = gpu.image_without_view("", ImageInfo { layers: 2, ..info })?;
    let all =
        image.info.range().level_count(vk::REMAINING_MIP_LEVELS).layer_count(vk::REMAINING_ARRAY_LAYERS);
    gpu.view("", &image.view_info().view_type(vk::ImageViewType::TYPE_2D_ARRAY).subresource_range(all))
        .map(drop)
}

fn queries(gpu: &Gpu, kind: vk::QueryType) -> Result<()> {
    let info = vk::QueryPoolCreateInfo::default().query_type(kind).query_count(5);
    // SAFETY: the create info is complete.
    gpu.keep("", unsafe { gpu.device.create_query_pool(&info, None) }).map(drop)
}

fn simple_objects(gpu: &Gpu) -> Result<()> {
    let conversion =
        vk::SamplerYcbcrConversionCreateInfo::default().format(vk::Format::G8_B8_R8_3PLANE_420_UNORM);
    // SAFETY: the create infos are complete.
    unsafe {
        gpu.keep("", gpu.device.create_event(&Default::default(), None))?;
        gpu.keep("", gpu.device.create_semaphore(&Default::default(), None))?;
        gpu.keep("", gpu.device.create_pipeline_layout(&Default::default(), None))?;
        gpu.keep("", gpu.device.create_sampler_ycbcr_conversion(&conversion, None))?;
    }
    gpu.fence()?;
    gpu.commands(vk::CommandBufferLevel::PRIMARY)?;
    gpu.buffer_view("", gpu.buffer("", &[0_u32])?, vk::Format::R32_UINT).map(drop)
}

#[test]
fn each_reservation_admits_exactly_what_it_says() {
    let occlusion: Work = |gpu| queries(gpu, vk::QueryType::OCCLUSION);
    let cases: [(Member, u32, Work); 30] = [
        (|it| &mut it.event_request_count, 1, simple_objects),
        (|it| &mut it.semaphore_request_count, 1, simple_objects),
        (|it| &mut it.pipeline_layout_request_count, 1, simple_objects),
        (|it| &mut it.sampler_ycbcr_conversion_request_count, 1, simple_objects),
        (|it| &mut it.fence_request_count, 1, simple_objects),
        (|it| &mut it.command_pool_request_count, 1, simple_objects),
        (|it| &mut it.command_buffer_request_count, 1, simple_objects),
        (|it| &mut it.buffer_request_count, 1, simple_objects),
        (|it| &mut it.buffer_view_request_count, 1, simple_objects),
        (|it| &mut it.device_memory_request_count, 1, simple_objects),
        (|it| &mut it.image_request_count, 1, pass),
        (|it| &mut it.image_view_request_count, 1, pass),
        (|it| &mut it.render_pass_request_count, 1, pass),
        (|it| &mut it.subpass_description_request_count, 1, pass),
        (|it| &mut it.attachment_description_request_count, 1, pass),
        (|it| &mut it.framebuffer_request_count, 1, pass),
        (|it| &mut it.sampler_request_count, 2, set),
        (|it| &mut it.descriptor_set_layout_request_count, 1, set),
        (|it| &mut it.descriptor_set_layout_binding_request_count, 2, set),
        (|it| &mut it.descriptor_set_layout_binding_limit, 2, set),
        (|it| &mut it.max_immutable_samplers_per_descriptor_set_layout, 1, set),
        (|it| &mut it.descriptor_pool_request_count, 1, set),
        (|it| &mut it.descriptor_set_request_count, 1, set),
        (|it| &mut it.layered_image_view_request_count, 1, layered_view),
        (|it| &mut it.max_image_view_array_layers, 2, layered_view),
        (|it| &mut it.max_image_view_mip_levels, 3, layered_view),
        (|it| &mut it.max_layered_image_view_mip_levels, 3, layered_view),
        (|it| &mut it.query_pool_request_count, 1, occlusion),
        (|it| &mut it.max_occlusion_queries_per_pool, 5, occlusion),
        (|it| &mut it.max_timestamp_queries_per_pool, 5, |gpu| queries(gpu, vk::QueryType::TIMESTAMP)),
    ];
    let mut exact = Reservation::default();
    cases.iter().for_each(|(member, needed, _)| *member(&mut exact) = *needed);
    for (index, (member, _, work)) in cases.into_iter().enumerate() {
        assert_eq!((code(work(&open(exact))), HEARD.take()), (None, vec![]), "case {index}");
        let mut short = exact;
        *member(&mut short) -= 1;
        let refused = (Some(ERROR_VALIDATION_FAILED), vec![INVALID_USAGE]);
        assert_eq!((code(work(&open(short))), HEARD.take()), refused, "case {index}");
    }
}

#[test]
fn a_reserved_query_pool_has_room_for_one_query() {
    let gpu = open(Reservation { query_pool_request_count: 1, ..Default::default() });
    let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION);
    // SAFETY: the create info is complete.
    let made =
        [2, 1].map(|count| unsafe { gpu.device.create_query_pool(&info.query_count(count), None) }.err());
    assert_eq!(made, [Some(ERROR_VALIDATION_FAILED), None]);
}

#[test]
fn a_destroyed_object_and_a_failed_creation_leave_their_places_free() {
    let gpu = open(Reservation { image_request_count: 1, ..Default::default() });
    let extent = vk::Extent3D { width: 1, height: 1, depth: 1 };
    let info = vk::ImageCreateInfo::default().image_type(vk::ImageType::TYPE_2D).extent(extent).mip_levels(1);
    let info = info.array_layers(1).samples(vk::SampleCountFlags::TYPE_1).usage(vk::ImageUsageFlags::SAMPLED);
    // SAFETY: each image is destroyed once, and nothing uses it.
    unsafe {
        let create = |format| gpu.device.create_image(&info.format(format), None);
        for _ in 0..3 {
            assert_eq!(
                create(vk::Format::ASTC_4X4_SFLOAT_BLOCK),
                Err(vk::Result::ERROR_FORMAT_NOT_SUPPORTED)
            );
            let image = create(vk::Format::R8_UNORM).unwrap();
            assert_eq!(create(vk::Format::R8_UNORM), Err(ERROR_VALIDATION_FAILED));
            gpu.device.destroy_image(image, None);
        }
    }
}

#[test]
fn a_command_pool_counts_its_bytes_and_refuses_to_grow() {
    let gpu = open(plenty());
    let (device, sc) = (&gpu.device, gpu.sc.as_ref().unwrap());
    let target = gpu.buffer("target", &[0_u32; 4]).unwrap();
    let reservation = CommandPoolMemoryReservationCreateInfo {
        command_pool_reserved_size: 80,
        command_pool_max_command_buffers: 2,
        ..Default::default()
    };
    // SAFETY: all handles are the device's, and no buffer is ever submitted.
    unsafe {
        assert_eq!(device.create_command_pool(&Default::default(), None), Err(ERROR_VALIDATION_FAILED));
        let info = reservation.pool_info().flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
        let pool = device.create_command_pool(&info, None).unwrap();
        let allocate = |count| {
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool);
            device.allocate_command_buffers(&info.command_buffer_count(count))
        };
        let record = |buffer, updates| {
            device.begin_command_buffer(buffer, &Default::default()).unwrap();
            (0..updates).for_each(|_| device.cmd_update_buffer(buffer, target.handle, 0, &[1; 4]));
            device.end_command_buffer(buffer)
        };
        let used = |buffer| {
            let it = sc.command_pool_memory_consumption(pool, buffer);
            [it.command_buffer_allocated, it.command_pool_allocated, it.command_pool_reserved_size]
        };
        let [first, second] = allocate(2).unwrap()[..] else { unreachable!() };
        assert_eq!((allocate(1), HEARD.take()), (Err(ERROR_VALIDATION_FAILED), vec![INVALID_USAGE; 2]));

        assert_eq!([record(first, 1), record(second, 3)], [Ok(()); 2]);
        assert_eq!(
            [first, second, vk::CommandBuffer::null()].map(used),
            [[20, 80, 80], [60, 80, 80], [0, 80, 80]]
        );
        assert_eq!(record(first, 5), Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        assert_eq!(HEARD.take(), [(FaultLevel::RECOVERABLE, FaultType::COMMAND_BUFFER_FULL)]);
        assert_eq!(record(first, 1), Ok(()));

        // Freeing gives back the buffer, and only a reset of the pool its bytes.
        device.free_command_buffers(pool, &[second]);
        let third = allocate(1).unwrap()[0];
        assert_eq!(
            (used(third), record(third, 1)),
            ([0, 80, 80], Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY))
        );
        device.reset_command_pool(pool, Default::default()).unwrap();
        assert_eq!((used(first), record(third, 4)), ([0, 0, 80], Ok(())));
    }
}

#[test]
fn a_pool_that_is_just_large_enough_stays_so_under_a_log() {
    let experiment = Experiment::new("");
    let reservation = CommandPoolMemoryReservationCreateInfo {
        command_pool_reserved_size: 16,
        command_pool_max_command_buffers: 1,
        ..Default::default()
    };
    let record_a_barrier = |config| {
        let gpu = try_open(config, plenty()).unwrap();
        let (device, all) = (&gpu.device, vk::PipelineStageFlags::ALL_COMMANDS);
        // SAFETY: all handles are the device's, and the buffer is never submitted.
        unsafe {
            let pool = device.create_command_pool(&reservation.pool_info(), None).unwrap();
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            let buffer = device.allocate_command_buffers(&info).unwrap()[0];
            device.begin_command_buffer(buffer, &Default::default()).unwrap();
            device.cmd_pipeline_barrier(buffer, all, all, Default::default(), &[], &[], &[]);
            device.end_command_buffer(buffer)
        }
    };
    assert_eq!([None, Some(experiment.config())].map(record_a_barrier), [Ok(()); 2]);
}

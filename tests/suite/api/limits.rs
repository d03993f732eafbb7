//! Past a limit a command fails at once, and the device stays usable unless it has faulted.

use ash::vk;
use vkseu_apps::gpu::{Attachment, Gpu, Graphics, Heap, ImageInfo, Recorder, is_device_lost};
use vkseu_tests::rigs::{ALL, NONE, compute};
use vkseu_tests::{Experiment, Stage, bare_vkseu, glsl};

use super::call;

const FULL: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;

#[test]
fn work_goes_on_while_both_heaps_are_full() {
    let gpu = bare_vkseu();
    let rig = compute(&gpu).unwrap();
    let right = rig.frame(&gpu, NONE, NONE).unwrap();
    for heap in [Heap::Exposed, Heap::Safe] {
        for bytes in (12..31).rev().map(|bits| 1 << bits) {
            let refusal = (0..).find_map(|_| gpu.empty_buffer(heap, "", bytes).err()).unwrap();
            assert_eq!(refusal.downcast_ref(), Some(&FULL));
        }
    }
    assert_eq!(rig.frame(&gpu, ALL, NONE).unwrap(), right);
}

#[test]
fn work_goes_on_while_there_is_no_room_for_records() {
    let gpu = bare_vkseu();
    let rig = compute(&gpu).unwrap();
    let right = rig.frame(&gpu, NONE, NONE).unwrap();
    let (ty, descriptor_count) = (vk::DescriptorType::STORAGE_BUFFER, 1 << 18);
    let bindings =
        [vk::DescriptorSetLayoutBinding::default().descriptor_type(ty).descriptor_count(descriptor_count)];
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
    let layouts = [gpu.keep("", call!(gpu.device.create_descriptor_set_layout(&info, None))).unwrap()];
    let sizes = [vk::DescriptorPoolSize { ty, descriptor_count: 64 * descriptor_count }];
    let info = vk::DescriptorPoolCreateInfo::default().max_sets(64).pool_sizes(&sizes);
    let pool = gpu.keep("", call!(gpu.device.create_descriptor_pool(&info, None))).unwrap();
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    let allocate = || call!(gpu.device.allocate_descriptor_sets(&info));

    assert_eq!((0..64).find_map(|_| allocate().err()), Some(FULL));
    assert_eq!(rig.frame(&gpu, ALL, NONE).unwrap(), right);
    call!(gpu.device.reset_descriptor_pool(pool, Default::default())).unwrap();
    assert!(allocate().is_ok());
}

#[test]
fn an_inline_uniform_block_counts_as_one_descriptor_of_its_set() {
    let gpu = bare_vkseu();
    let is_supported = |samplers, bytes| {
        let binding = vk::DescriptorSetLayoutBinding::default();
        let bindings = [
            binding.descriptor_type(vk::DescriptorType::SAMPLER).descriptor_count(samplers),
            binding
                .binding(1)
                .descriptor_type(vk::DescriptorType::INLINE_UNIFORM_BLOCK)
                .descriptor_count(bytes),
        ];
        let (info, mut support) =
            (vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), Default::default());
        call!(gpu.device.get_descriptor_set_layout_support(&info, &mut support));
        support.supported == vk::TRUE
    };
    assert!(is_supported((1 << 20) - 1, 4096) && !is_supported(1 << 20, 4) && !is_supported(1, 1 << 31));
}

/// Bit 29 of the first count is struck. The default limit on a direct command would let it run.
fn assert_a_struck_count_trips_the_watchdog(record: impl Fn(&Gpu, vk::Buffer) -> Box<dyn Fn(&Recorder<'_>)>) {
    let experiment = Experiment::new("[[strike]]\nsubmit = 1\nobject = 'counts_memory'\nbit = 29");
    let gpu = experiment.bare_gpu();
    let work = record(&gpu, gpu.buffer("counts", &[3_u32, 1, 1, 0]).unwrap().handle);
    gpu.run(&work).unwrap();
    assert!(is_device_lost(&gpu.run(&work).unwrap_err()));
    assert_eq!(experiment.events("fault")[0]["reason"], "watchdog");
}

#[test]
fn a_struck_indirect_dispatch_trips_the_watchdog() {
    assert_a_struck_count_trips_the_watchdog(|gpu, counts| {
        let pipeline = gpu.compute("", &glsl(Stage::Compute, "void main() {}"), &[]).unwrap();
        Box::new(move |recorder| {
            recorder.bind(pipeline, &[]);
            call!(recorder.gpu.device.cmd_dispatch_indirect(recorder.handle, counts, 0));
        })
    });
}

#[test]
fn a_struck_indirect_draw_trips_the_watchdog() {
    assert_a_struck_count_trips_the_watchdog(|gpu, counts| {
        let info = ImageInfo::new(vk::Format::R8_UNORM, [4, 4], vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let pass = gpu.pass("", &[Attachment::overwritten(gpu.image("", info).unwrap())]).unwrap();
        let shader = glsl(Stage::Vertex, "void main() { gl_Position = vec4(0); }");
        let pipeline = gpu.graphics("", &pass, &Graphics::new(&shader, &[])).unwrap();
        Box::new(move |recorder| {
            recorder.pass(&pass, || {
                recorder.bind(pipeline, &[]);
                call!(recorder.gpu.device.cmd_draw_indirect(recorder.handle, counts, 0, 1, 16));
            });
        })
    });
}

//! A capture of several threads and queues, whose batches wait for each other and for the host.

use ash::vk;
use vkseu_apps::gpu::Gpu;

use super::{assert_shortcuts_agree, count, directory, recorded_here};
use crate::api::{QUEUES, Second, call};

const BYTES: u64 = 64;

/// A mapped buffer, with its first word.
fn buffer(device: &Second) -> (vk::Buffer, *mut u32) {
    let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
    let buffer =
        call!(device.create_buffer(&vk::BufferCreateInfo::default().size(BYTES).usage(usage), None)).unwrap();
    let memory =
        call!(device.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(BYTES), None))
            .unwrap();
    call!(device.bind_buffer_memory(buffer, memory, 0)).unwrap();
    (buffer, call!(device.map_memory(memory, 0, BYTES, Default::default())).unwrap().cast())
}

/// In each round the second queue's batch is submitted first, and waits for the first queue's. That
/// one stops halfway for an event, and the host writes its input only then.
fn relay(device: &Second, [first, second]: [(u32, u32); 2]) {
    let [(input, written), (middle, _), (output, result)] = [(); 3].map(|()| buffer(device));
    let mut typed = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
    let timeline =
        [call!(device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut typed), None))
            .unwrap()];
    let (region, primary) = ([vk::BufferCopy::default().size(BYTES)], vk::CommandBufferLevel::PRIMARY);
    let (host, transfer) = (vk::PipelineStageFlags::HOST, [vk::PipelineStageFlags::TRANSFER]);
    for round in 1..=4_u32 {
        let (event, value) =
            (call!(device.create_event(&Default::default(), None)).unwrap(), [u64::from(round)]);
        let late = [device
            .record(0, primary, |commands| call!(device.cmd_copy_buffer(commands, middle, output, &region)))];
        let early = [device.record(0, primary, |commands| {
            call!(device.cmd_fill_buffer(commands, middle, 0, BYTES, 0));
            call!(device.cmd_wait_events(commands, &[event], host, transfer[0], &[], &[], &[]));
            call!(device.cmd_copy_buffer(commands, input, middle, &region));
        })];
        let mut waits = vk::TimelineSemaphoreSubmitInfo::default().wait_semaphore_values(&value);
        let batch = vk::SubmitInfo::default().command_buffers(&late).wait_semaphores(&timeline);
        let done = device.submit(second, batch.wait_dst_stage_mask(&transfer).push_next(&mut waits));
        let mut signals = vk::TimelineSemaphoreSubmitInfo::default().signal_semaphore_values(&value);
        let batch = vk::SubmitInfo::default().command_buffers(&early).signal_semaphores(&timeline);
        device.submit(first, batch.push_next(&mut signals));
        call!(written.write(round * 0x0101_0101));
        call!(device.set_event(event)).unwrap();
        call!(device.wait_for_fences(&[done], true, u64::MAX)).unwrap();
        assert_eq!(call!(result.read()), round * 0x0101_0101);
        call!(device.destroy_event(event, None));
    }
}

fn two_relays(gpu: &Gpu) {
    let device = Second::new(gpu, &[]);
    std::thread::scope(|scope| {
        for queues in [[QUEUES[0], QUEUES[3]], [QUEUES[2], QUEUES[1]]] {
            let device = &device;
            scope.spawn(move || relay(device, queues));
        }
    });
}

#[test]
fn blocked_batches_of_several_threads_are_played_saved_and_restored() {
    let directory = directory();
    two_relays(&recorded_here(&directory).bare_gpu());
    let runs = assert_shortcuts_agree(&directory, "relays", "--runs 120 --seed 1 --capture app.vkcap");
    assert!(
        ["masked", "sdc", "device_lost"].into_iter().all(|outcome| count(&runs, "outcome", outcome) != 0)
    );
}

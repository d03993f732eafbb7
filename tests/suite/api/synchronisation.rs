//! Semaphores, events and queries. Under a log a submit returns only when the device is at rest, so
//! a fence that is not signalled then belongs to a batch that is blocked.

use ash::vk;
use vkseu_tests::Experiment;

use super::{QUEUES, Second, call, unbound_buffer};

const PRIMARY: vk::CommandBufferLevel = vk::CommandBufferLevel::PRIMARY;
const ALL: vk::PipelineStageFlags = vk::PipelineStageFlags::ALL_COMMANDS;

fn are_signalled<const N: usize>(device: &Second, fences: [vk::Fence; N]) -> [bool; N] {
    fences.map(|fence| call!(device.get_fence_status(fence)).unwrap())
}

fn timeline(device: &Second) -> vk::Semaphore {
    let mut typed = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
    call!(device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut typed), None)).unwrap()
}

fn timestamps(device: &Second, count: u32) -> vk::QueryPool {
    let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(count);
    call!(device.create_query_pool(&info, None)).unwrap()
}

fn submit(
    device: &Second,
    queue: usize,
    waits: &[(vk::Semaphore, u64)],
    signals: &[(vk::Semaphore, u64)],
) -> vk::Fence {
    let [(waits, waited), (signals, signalled)]: [(Vec<_>, Vec<_>); 2] =
        [waits, signals].map(|list| list.iter().copied().unzip());
    let mut values = vk::TimelineSemaphoreSubmitInfo::default()
        .wait_semaphore_values(&waited)
        .signal_semaphore_values(&signalled);
    let stages = vec![ALL; waits.len()];
    let batch = vk::SubmitInfo::default().wait_semaphores(&waits).wait_dst_stage_mask(&stages);
    device.submit(QUEUES[queue], batch.signal_semaphores(&signals).push_next(&mut values))
}

fn signal(device: &Second, semaphore: vk::Semaphore, value: u64) {
    call!(device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(semaphore).value(value)))
        .unwrap();
}

#[test]
fn a_timeline_wait_may_be_submitted_before_its_signal() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let device = Second::new(&gpu, &[]);
    let semaphore = timeline(&device);
    let fences = [
        submit(&device, 0, &[(semaphore, 7)], &[(semaphore, 9)]),
        submit(&device, 3, &[(semaphore, 2)], &[(semaphore, 7)]),
    ];
    signal(&device, semaphore, 1);
    assert_eq!(call!(device.wait_for_fences(&fences, false, 1)), Err(vk::Result::TIMEOUT));
    signal(&device, semaphore, 2);
    assert_eq!(are_signalled(&device, fences), [true; 2]);
    assert_eq!(call!(device.get_semaphore_counter_value(semaphore)), Ok(9));
}

#[test]
fn a_binary_semaphores_wait_takes_the_signal_that_was_meant_for_it() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let device = Second::new(&gpu, &[]);
    let (gate, binary) =
        (timeline(&device), [(call!(device.create_semaphore(&Default::default(), None)).unwrap(), 0)]);
    let fences = [
        submit(&device, 1, &[], &binary),
        submit(&device, 2, &[(gate, 1), binary[0]], &binary),
        submit(&device, 0, &binary, &[]),
    ];
    assert_eq!(are_signalled(&device, fences), [true, false, false]);
    signal(&device, gate, 1);
    assert_eq!(are_signalled(&device, fences), [true; 3]);
}

#[test]
fn timestamps_become_available_as_their_batch_passes_an_event() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let device = Second::new(&gpu, &[]);
    let event = call!(device.create_event(&Default::default(), None)).unwrap();
    let pool = timestamps(&device, 2);
    let commands = device.record(0, PRIMARY, |commands| {
        call!(device.cmd_reset_query_pool(commands, pool, 0, 2));
        call!(device.cmd_write_timestamp(commands, ALL, pool, 0));
        call!(device.cmd_wait_events(commands, &[event], vk::PipelineStageFlags::HOST, ALL, &[], &[], &[]));
        call!(device.cmd_write_timestamp(commands, ALL, pool, 1));
    });
    let available = || {
        let mut results = [[u32::MAX; 2]; 2];
        let outcome = call!(device.get_query_pool_results(
            pool,
            0,
            &mut results,
            vk::QueryResultFlags::WITH_AVAILABILITY
        ));
        (outcome, results.map(|[_, available]| available))
    };
    device.submit(QUEUES[0], vk::SubmitInfo::default().command_buffers(&[commands]));
    assert_eq!(available(), (Err(vk::Result::NOT_READY), [1, 0]));
    call!(device.set_event(event)).unwrap();
    assert_eq!(available(), (Ok(()), [1, 1]));
}

#[test]
fn a_copy_of_results_blocks_its_queue_for_another_queues_query_only_if_it_is_told_to_wait() {
    use vk::QueryResultFlags as Flags;
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let device = Second::new(&gpu, &[]);
    let (pool, results) = (timestamps(&device, 1), unbound_buffer(&device));
    let info = vk::MemoryAllocateInfo::default().allocation_size(16);
    let memory = call!(device.allocate_memory(&info, None)).unwrap();
    call!(device.bind_buffer_memory(results, memory, 0)).unwrap();
    call!(device.reset_query_pool(pool, 0, 1));
    let run = |queue: usize, record: &dyn Fn(vk::CommandBuffer)| {
        let commands = [device.record(0, PRIMARY, record)];
        device.submit(QUEUES[queue], vk::SubmitInfo::default().command_buffers(&commands))
    };
    let copies = [(0, Flags::empty()), (8, Flags::WAIT)].map(|(offset, wait)| {
        let flags = Flags::WITH_AVAILABILITY | wait;
        run(0, &|commands| {
            call!(device.cmd_copy_query_pool_results(commands, pool, 0, 1, results, offset, 8, flags))
        })
    });
    assert_eq!(are_signalled(&device, copies), [true, false]);

    run(1, &|commands| call!(device.cmd_write_timestamp(commands, ALL, pool, 0)));
    assert_eq!(are_signalled(&device, copies), [true; 2]);
    let mut time = [0_u32];
    call!(device.get_query_pool_results(pool, 0, &mut time, Flags::empty())).unwrap();
    let copied = call!(device.map_memory(memory, 0, 16, Default::default())).unwrap();
    assert_ne!(time, [0]);
    assert_eq!(call!(copied.cast::<[u32; 4]>().read()), [0, 0, time[0], 1]);
}

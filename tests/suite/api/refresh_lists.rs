//! What a refresh does with each thing that an application may list, rightly or wrongly.

use std::env;
use std::process::Command;

use ash::vk::{self, Handle};
use ash_object_refresh::{RefreshObjectFlagsKHR, RefreshObjectKHR, RefreshObjectListKHR};
use vkseu_apps::gpu::Gpu;
use vkseu_tests::{Experiment, output};

use super::{QUEUES, Second, call, unbound_buffer};

/// A handle as the validation layer makes them.
const WRAPPED: u64 = 0xb00_0000_000b;

fn entry(handle: impl Handle) -> RefreshObjectKHR {
    RefreshObjectKHR::default().object_handle(handle)
}

/// The kinds of the hazards, and how many objects all devices refreshed.
fn outcome(config: &str, work: impl FnOnce(&Gpu)) -> (Vec<String>, u64) {
    let experiment = Experiment::new(config);
    work(&experiment.bare_gpu());
    let hazards = experiment
        .events("hazard")
        .iter()
        .map(|hazard| hazard["kind"].as_str().unwrap().to_owned())
        .collect();
    (
        hazards,
        experiment
            .events("summary")
            .iter()
            .map(|summary| summary["refreshed_objects"].as_u64().unwrap())
            .sum(),
    )
}

fn refresh(gpu: &Gpu, objects: &[RefreshObjectKHR]) {
    gpu.run(|recorder| recorder.refresh(objects)).unwrap();
}

#[test]
fn a_bad_handle_is_a_hazard_and_the_rest_of_the_list_is_refreshed() {
    let bad_entries: [fn(&Gpu) -> RefreshObjectKHR; 8] = [
        |gpu| {
            let stale = unbound_buffer(&gpu.device);
            call!(gpu.device.destroy_buffer(stale, None));
            entry(stale)
        },
        |gpu| entry(unbound_buffer(&Second::new(gpu, &[]))),
        |gpu| entry(vk::Sampler::from_raw(unbound_buffer(&gpu.device).as_raw())),
        |gpu| RefreshObjectKHR { object_type: vk::ObjectType::UNKNOWN, ..entry(unbound_buffer(&gpu.device)) },
        |gpu| entry(vk::CommandBuffer::from_raw(unbound_buffer(&gpu.device).as_raw())),
        |_| entry(vk::Queue::null()),
        |_| entry(vk::Buffer::null()),
        |_| entry(vk::Buffer::from_raw(WRAPPED)),
    ];
    for (index, bad) in bad_entries.into_iter().enumerate() {
        let found = outcome("", |gpu| refresh(gpu, &[bad(gpu), entry(unbound_buffer(&gpu.device))]));
        assert_eq!(found, (vec!["invalid_handle".into()], 1), "entry {index}");
    }
}

#[test]
fn a_handle_that_goes_stale_after_recording_is_a_hazard() {
    let (hazards, _) = outcome("", |gpu| {
        let buffer = unbound_buffer(&gpu.device);
        let commands = gpu.record(|recorder| recorder.refresh(&[entry(buffer)])).unwrap();
        gpu.submit(commands).unwrap();
        call!(gpu.device.destroy_buffer(buffer, None));
        gpu.submit(commands).unwrap();
    });
    assert_eq!(hazards, ["invalid_handle"]);
}

#[test]
fn a_stale_entry_does_not_heal_the_object_that_took_its_place() {
    let strike = |number| format!("[[strike]]\nsubmit = 0\nobject = 'buffer#{number}'\nbit = 0\n");
    let experiment = Experiment::new(&[0, 2, 3].map(strike).concat());
    let gpu = experiment.bare_gpu();
    // Neighbours, so the list is one run.
    let buffers = [(); 3].map(|()| unbound_buffer(&gpu.device));
    let commands = gpu.record(|recorder| recorder.refresh(&buffers.map(entry))).unwrap();
    call!(gpu.device.destroy_buffer(buffers[1], None));
    let newcomer = unbound_buffer(&gpu.device);
    gpu.submit(commands).unwrap();
    call!(gpu.device.destroy_buffer(newcomer, None));
    drop(gpu);
    let (upsets, healed) = (experiment.events("upset"), experiment.events("healed"));
    let healer = |object: &str| {
        let upset = upsets.iter().find(|upset| upset["object"] == object).unwrap();
        healed.iter().find(|healed| healed["id"] == upset["id"]).unwrap()["by"].clone()
    };
    assert_eq!(["buffer#0", "buffer#2", "buffer#3"].map(healer), ["refresh", "refresh", "destroy"]);
    assert_eq!(experiment.events("summary")[0]["refreshed_objects"], 2);
}

#[test]
fn a_host_address_in_a_list_stays_out_of_the_log() {
    let experiment = Experiment::new("");
    refresh(&experiment.bare_gpu(), &[entry(vk::Buffer::from_raw(0x5595_2b08_a6d0))]);
    assert!(!experiment.events("hazard")[0].to_string().contains("5595"));
}

#[test]
fn a_list_of_the_wrong_structure_type_is_a_hazard_and_refreshes_nothing() {
    let found = outcome("", |gpu| {
        let objects = [entry(unbound_buffer(&gpu.device))];
        let list = RefreshObjectListKHR { s_type: vk::StructureType::SUBMIT_INFO, ..Default::default() }
            .objects(&objects);
        gpu.run(|recorder| call!(gpu.refresh.as_ref().unwrap().cmd_refresh_objects(recorder.handle, &list)))
            .unwrap();
    });
    assert_eq!(found, (vec!["invalid_structure".into()], 0));
}

#[test]
fn reserved_flags_are_one_hazard_a_list_and_their_objects_are_refreshed() {
    let found = outcome("", |gpu| {
        let flagged = |flags| RefreshObjectKHR {
            flags: RefreshObjectFlagsKHR(flags),
            ..entry(unbound_buffer(&gpu.device))
        };
        refresh(gpu, &[1, 1 << 31, 0].map(flagged));
    });
    assert_eq!(found, (vec!["invalid_structure".into()], 3));
}

#[test]
fn objects_without_exposed_data_may_be_listed_and_are_left_alone() {
    let found = outcome("[device]\nexposed = ['sampler', 'pipeline']", |gpu| {
        assert_eq!(gpu.refreshable, [vk::ObjectType::PIPELINE, vk::ObjectType::SAMPLER]);
        let buffer = gpu.buffer("", &[0_u8]).unwrap();
        let fence = call!(gpu.device.create_fence(&Default::default(), None)).unwrap();
        let sampler = entry(gpu.sampler("", &Default::default()).unwrap());
        let dispatchable = [entry(gpu.instance.handle()), entry(gpu.device.handle()), gpu.with_queue(entry)];
        refresh(
            gpu,
            &[
                &[entry(buffer.handle), sampler, entry(buffer.memory), entry(fence), sampler],
                &dispatchable[..],
            ]
            .concat(),
        );
    });
    assert_eq!(found, (vec![], 1));
}

#[test]
fn every_queue_refreshes_from_a_secondary_command_buffer() {
    let found = outcome("", |gpu| {
        let device = Second::new(gpu, &[ash_object_refresh::NAME]);
        let extension = ash_object_refresh::Device::new(&gpu.instance, &device);
        for queue @ (family, _) in QUEUES {
            let objects = [entry(unbound_buffer(&device))];
            let list = RefreshObjectListKHR::default().objects(&objects);
            let secondary = device.record(family, vk::CommandBufferLevel::SECONDARY, |commands| {
                call!(extension.cmd_refresh_objects(commands, &list))
            });
            let primary = device.record(family, vk::CommandBufferLevel::PRIMARY, |commands| {
                call!(device.cmd_execute_commands(commands, &[secondary]))
            });
            device.submit(queue, vk::SubmitInfo::default().command_buffers(&[primary]));
        }
    });
    assert_eq!(found, (vec![], QUEUES.len() as u64));
}

/// The test runs itself again, to see the driver's stderr.
#[test]
fn a_wrapped_handle_is_explained_once() {
    const CHILD: &str = "VKSEU_TEST_CHILD";
    if env::var_os(CHILD).is_some() {
        let list = [WRAPPED, WRAPPED + 1].map(|raw| entry(vk::Buffer::from_raw(raw)));
        assert_eq!(outcome("", |gpu| (0..2).for_each(|_| refresh(gpu, &list))).1, 0);
        return;
    }
    let mut again = Command::new(env::current_exe().unwrap());
    again
        .arg("a_wrapped_handle_is_explained_once")
        .env(CHILD, "1")
        .env("VKSEU_DRIVER", vkseu_tests::driver_library());
    let stderr = String::from_utf8(output(&mut again).stderr).unwrap();
    assert_eq!(stderr.matches("VK_VALIDATION_FEATURE_DISABLE_UNIQUE_HANDLES_EXT").count(), 1, "{stderr}");
}

#[test]
fn a_refresh_inside_a_render_pass_is_a_hazard_and_refreshes_nothing() {
    let found = outcome("", |gpu| {
        let rendering = ash::khr::dynamic_rendering::Device::new(&gpu.instance, &gpu.device);
        let info = vk::RenderingInfo::default()
            .render_area(vk::Extent2D { width: 1, height: 1 }.into())
            .layer_count(1);
        let record = |recorder: &vkseu_apps::gpu::Recorder| {
            call!(rendering.cmd_begin_rendering(recorder.handle, &info));
            recorder.refresh_without_barrier(&[entry(unbound_buffer(&gpu.device))]);
            call!(rendering.cmd_end_rendering(recorder.handle));
        };
        gpu.run(record).unwrap();
    });
    assert_eq!(found, (vec!["inside_render_pass".into()], 0));
}

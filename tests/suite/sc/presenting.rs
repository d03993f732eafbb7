//! Swapchains, which Vulkan SC counts and never destroys.

use anyhow::Result;
use ash::vk;
use ash_vulkan_sc::{ERROR_VALIDATION_FAILED, FaultLevel, FaultType};
use vkseu_apps::gpu::{Gpu, ImageInfo};
use vkseu_apps::screen::Screen;
use vkseu_tests::Experiment;

use super::{HEARD, Reservation, code, plenty, try_open};

type Open = for<'a> fn(&'a Gpu) -> Result<Screen<'a>>;

const SCREENS: [Open; 2] =
    [|gpu| Ok(Screen::headless(gpu, [8, 8])?.unwrap()), |gpu| Screen::display(gpu, [8, 8])];

/// Presents three frames, of which the second has a struck image and the third refreshes it.
fn hashes(open_gpu: impl FnOnce(&Experiment) -> Gpu, open_screen: Open) -> Vec<String> {
    let strike = "[[strike]]\nsubmit = 1\nobject = \"image#0\"\nfield = \"width\"\nbit = 0";
    let experiment = Experiment::new(&format!("[frames]\nhash = true\n{strike}"));
    let gpu = open_gpu(&experiment);
    let info = ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [4, 4], vk::ImageUsageFlags::SAMPLED);
    let picture = gpu.texture("picture", info, &Vec::from_iter((0..16_u32).map(|at| at * 0x0f0b07))).unwrap();
    let mut screen = open_screen(&gpu).unwrap();
    for frame in 0..3 {
        let acquired = screen.acquire().unwrap();
        gpu.run(|recorder| {
            recorder.refresh(&gpu.refresh_list(|_| frame == 2));
            acquired.fill(recorder, picture);
        })
        .unwrap();
        screen.present(acquired).unwrap();
    }
    if gpu.sc.is_some() {
        assert_eq!(code(open_screen(&gpu).unwrap().acquire()), Some(ERROR_VALIDATION_FAILED));
    }
    drop(screen);
    drop(gpu);
    experiment.events("frame").iter().map(|frame| frame["hash"].to_string()).collect()
}

#[test]
fn frames_are_those_of_the_desktop_and_a_swapchains_images_need_no_reservation() {
    let reservation = Reservation {
        swapchain_request_count: 1,
        fence_request_count: 2,
        // The picture and its staging buffer.
        image_request_count: 1,
        image_view_request_count: 1,
        max_image_view_array_layers: 1,
        max_image_view_mip_levels: 1,
        buffer_request_count: 1,
        device_memory_request_count: 2,
        ..Default::default()
    };
    for screen in SCREENS {
        let frames = hashes(|experiment| try_open(Some(experiment.config()), reservation).unwrap(), screen);
        assert!(frames[0] != frames[1] && frames[0] == frames[2], "{frames:?}");
        assert_eq!(frames, hashes(Experiment::bare_gpu, screen));
    }
}

#[test]
fn a_present_that_meets_the_loss_calls_the_fault_callback() {
    let strike = "[[strike]]\nsubmit = 0\nobject = 'swapchain_image_0'\nfield = 'address'\nbit = 30";
    let experiment = Experiment::new(strike);
    let reservation = Reservation { swapchain_request_count: 1, fence_request_count: 2, ..plenty() };
    let gpu = try_open(Some(experiment.config()), reservation).unwrap();
    let mut screen = SCREENS[0](&gpu).unwrap();
    let acquired = screen.acquire().unwrap();
    gpu.run(|_| ()).unwrap();
    assert_eq!(code(screen.present(acquired)), Some(vk::Result::ERROR_DEVICE_LOST));
    assert_eq!(HEARD.take(), [(FaultLevel::CRITICAL, FaultType::PHYSICAL_DEVICE)]);
}

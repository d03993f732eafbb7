//! The virtual display, and the flight display on each kind of surface.

use ash::{khr, vk};
use vkseu_apps::display::SIZE;
use vkseu_apps::picture::Picture;
use vkseu_tests::{Experiment, built, driver_manifest, on_driver, succeed, tool};

use super::desktop::Desktop;
use super::{RGBA, Surface, pattern};

#[test]
fn the_display_has_modes_at_the_devices_frame_rate_and_takes_new_ones() {
    let gpu = Experiment::new("device.frame_period = '20ms'").bare_gpu();
    let api = khr::display::Instance::new(gpu.instance.entry(), &gpu.instance);
    // SAFETY: each handle is the physical device's own.
    unsafe {
        let displays = api.get_physical_device_display_properties(gpu.physical).unwrap();
        let display = displays[0].display;
        assert_eq!(api.get_display_plane_supported_displays(gpu.physical, 0), Ok(vec![display]));
        let modes = api.get_display_mode_properties(gpu.physical, display).unwrap();
        assert!(modes.iter().all(|mode| mode.parameters.refresh_rate == 50_000));
        assert!(modes.iter().any(|mode| mode.parameters.visible_region == displays[0].physical_resolution));
        let extent_of_new = |width| {
            let parameters = modes[0].parameters.visible_region(vk::Extent2D { width, height: 9 });
            let info = vk::DisplayModeCreateInfoKHR::default().parameters(parameters);
            let mode = api.create_display_mode(gpu.physical, display, &info, None)?;
            api.get_display_plane_capabilities(gpu.physical, mode, 0).map(|plane| plane.max_dst_extent)
        };
        assert_eq!(extent_of_new(16384), Ok(vk::Extent2D { width: 16384, height: 9 }));
        assert_eq!([0, 16385].map(extent_of_new), [Err(vk::Result::ERROR_INITIALIZATION_FAILED); 2]);
    }
}

#[test]
fn a_present_can_scale_a_part_of_the_image_to_a_part_of_the_display() {
    const MODE: [u32; 2] = [40, 30];
    let experiment = Experiment::new("frames.hash = true");
    let gpu = experiment.bare_gpu();
    let api = khr::display::Instance::new(gpu.instance.entry(), &gpu.instance);
    let rect = |x, y, width, height| vk::Rect2D {
        offset: vk::Offset2D { x, y },
        extent: vk::Extent2D { width, height },
    };
    let extent = rect(0, 0, MODE[0], MODE[1]).extent;
    // SAFETY: each handle is the physical device's own.
    let surface = Surface::new(&gpu, unsafe {
        let display = api.get_physical_device_display_properties(gpu.physical).unwrap()[0].display;
        let parameters = vk::DisplayModeParametersKHR { visible_region: extent, refresh_rate: 60_000 };
        let mode = vk::DisplayModeCreateInfoKHR::default().parameters(parameters);
        let mode = api.create_display_mode(gpu.physical, display, &mode, None).unwrap();
        let info = vk::DisplaySurfaceCreateInfoKHR::default().display_mode(mode).image_extent(extent);
        api.create_display_plane_surface(&info, None).unwrap()
    });
    let chain = surface.chain(RGBA, MODE);
    let (swapchains, indices) = ([chain.handle], [chain.prepare(&pattern(MODE))]);
    let present = |source, target| {
        let mut place = vk::DisplayPresentInfoKHR::default().src_rect(source).dst_rect(target);
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        // SAFETY: the image was acquired, and the queue is lent.
        gpu.with_queue(|queue| unsafe { chain.api.queue_present(queue, &info.push_next(&mut place)) })
    };
    let (source, target) = (rect(3, 4, 10, 20), rect(8, 5, 30, 20));
    let outside = [present(rect(31, 4, 10, 20), target), present(source, rect(-1, 5, 30, 20))];
    assert_eq!((outside, present(source, target)), ([Err(vk::Result::ERROR_UNKNOWN); 2], Ok(false)));
    drop(chain);
    let expected = Picture::from_fn(MODE, |x, y| match (x, y) {
        (8..38, 5..25) => pattern(MODE).pixel(3 + (x - 8) / 3, 4 + (y - 5)),
        _ => [0, 0, 0, 255],
    });
    assert_eq!(experiment.events("frame")[0]["hash"], format!("{:016x}", expected.checksum()));
}

#[test]
fn the_flight_display_presents_what_it_drew_on_each_kind_of_surface() {
    let desktop = Desktop::start(&[]);
    let cases: [(&[&str], bool); 4] =
        [(&[], false), (&["--display"], false), (&["--display"], true), (&["--window"], true)];
    for (frames, (arguments, is_seen)) in (1..).zip(cases) {
        let (experiment, _backdrop) = (Experiment::new("frames.hash = true"), desktop.window(SIZE));
        let mut command = on_driver(driver_manifest(), built("flight-display"));
        command.env("VKSEU_CONFIG", experiment.config()).current_dir(experiment.folder());
        command.env("DISPLAY", if is_seen { &desktop.server.name } else { "" });
        succeed(command.args(arguments).args([
            "--validate",
            "--output",
            "last.png",
            "--frames",
            &frames.to_string(),
        ]));
        let (drawn, presented) =
            (Picture::load(&experiment.folder().join("last.png")).unwrap(), experiment.events("frame"));
        assert_eq!(presented.len(), frames);
        assert_eq!(presented[frames - 1]["hash"], format!("{:016x}", drawn.checksum()), "{arguments:?}");
        assert_eq!(desktop.screenshot(SIZE) == drawn, is_seen, "{arguments:?}");
    }
}

#[test]
fn vulkaninfo_finds_the_window_systems() {
    let (desktop, vulkaninfo) = (Desktop::start(&[]), tool("vulkaninfo", "vulkan-tools"));
    let report =
        succeed(on_driver(driver_manifest(), vulkaninfo.get_program()).env("DISPLAY", &desktop.server.name));
    let surfaces = report.split("Presentable Surfaces").nth(1).unwrap();
    for words in
        ["VK_KHR_xcb_surface", "VK_KHR_xlib_surface", "FORMAT_B8G8R8A8_SRGB", "PRESENT_MODE_FIFO_KHR"]
    {
        assert!(surfaces.split("Device Groups").next().unwrap().contains(words), "{words}\n{report}");
    }
}

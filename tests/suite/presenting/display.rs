//! The virtual display, and the flight display on each kind of surface.

use ash::{khr, vk};
use vkseu_apps::display::SIZE;
use vkseu_apps::picture::Picture;
use vkseu_tests::{Experiment, built, driver_manifest, on_driver, succeed, tool};

use super::desktop::Desktop;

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

//! Which commands, extensions and features the driver gives out.

use std::ffi::CStr;

use ash::{khr, vk};
use vkseu_tests::{Experiment, driver_manifest, on_driver, succeed, tool};

use super::{Second, call};

fn has(device: &Second, name: &CStr) -> bool {
    call!(device.gpu.instance.get_device_proc_addr(device.handle(), name.as_ptr())).is_some()
}

#[test]
fn a_device_has_an_extensions_commands_only_if_it_is_enabled() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let plain = Second::new(&gpu, &[]);
    let extended =
        Second::new(&gpu, &[khr::maintenance1::NAME, khr::synchronization2::NAME, ash_object_refresh::NAME]);
    for name in [c"vkTrimCommandPoolKHR", c"vkQueueSubmit2KHR", c"vkCmdRefreshObjectsKHR"] {
        assert!(!has(&plain, name) && has(&extended, name), "{name:?}");
    }
    assert!(has(&plain, c"vkTrimCommandPool"));
    for name in [
        c"vkQueueSubmit2",
        c"vkTrimCommandPoolEXT",
        c"vkCmdRefreshObjectsKHRKHR",
        c"vkGetPhysicalDeviceFeatures",
        c"vkCreateDevice",
        c"",
    ] {
        assert!(!has(&extended, name), "{name:?}");
    }
}

#[test]
fn global_commands_need_no_instance_and_all_others_do() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let found = |name: &CStr| {
        [vk::Instance::null(), gpu.instance.handle()].map(|instance| {
            call!(gpu.instance.entry().get_instance_proc_addr(instance, name.as_ptr())).is_some()
        })
    };
    assert_eq!(found(c"vkCreateInstance"), [true, false]);
    assert_eq!(found(c"vkGetInstanceProcAddr"), [true, true]);
    assert_eq!(found(c"vkCmdRefreshObjectsKHR"), [false, true]);
    assert_eq!(found(c"vkGetPhysicalDeviceFeatures2KHR"), [false, false], "its extension is not enabled");
}

#[test]
fn a_device_is_refused_what_the_driver_lacks() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let plain = || vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    let refusal =
        |info: vk::DeviceCreateInfo| call!(gpu.instance.create_device(gpu.physical, &info, None)).err();

    let sparse = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
    let mut chained = vk::PhysicalDeviceFeatures2::default().features(sparse);
    let mut protected = vk::PhysicalDeviceVulkan11Features::default().protected_memory(true);
    for info in [
        plain().enabled_features(&sparse),
        plain().push_next(&mut chained),
        plain().push_next(&mut protected),
    ] {
        assert_eq!(refusal(info), Some(vk::Result::ERROR_FEATURE_NOT_PRESENT));
    }
    let unknown = [c"VK_KHR_unheard_of".as_ptr()];
    assert_eq!(
        refusal(plain().enabled_extension_names(&unknown)),
        Some(vk::Result::ERROR_EXTENSION_NOT_PRESENT)
    );
}

#[test]
fn the_driver_claims_no_conformance_unless_the_user_asks_it_to() {
    let vulkaninfo = tool("vulkaninfo", "vulkan-tools");
    for (setting, version) in [("", "0.0.0.0"), ("1", "1.3.0.0")] {
        let mut command = on_driver(driver_manifest(), vulkaninfo.get_program());
        let report =
            succeed(command.arg("--summary").env_remove("DISPLAY").env("VKSEU_PRETEND_CONFORMANT", setting));
        assert!(report.contains(&format!("conformanceVersion = {version}")), "{report}");
    }
}

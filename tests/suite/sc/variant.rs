//! What sets the two APIs of one library apart.

use std::ffi::{CStr, CString};
use std::fs;

use ash::{ext, khr, vk};
use ash_vulkan_sc::{API_VERSION_1_0, PhysicalDeviceVulkanSC10Features, PhysicalDeviceVulkanSC10Properties};
use vkseu_apps::gpu::Gpu;
use vkseu_tests::{Experiment, driver_library, on_driver, root, scratch, succeed, tool};

use super::{Reservation, open};

fn has_command(gpu: &Gpu, name: &str) -> [bool; 2] {
    let name = CString::new(name).unwrap();
    // SAFETY: the instance and the device are live.
    unsafe {
        [
            gpu.instance.entry().get_instance_proc_addr(gpu.instance.handle(), name.as_ptr()).is_some(),
            gpu.instance.get_device_proc_addr(gpu.device.handle(), name.as_ptr()).is_some(),
        ]
    }
}

#[test]
fn each_api_has_only_its_own_commands() {
    let (sc, desktop) = (open(Reservation::default()), Experiment::new("").bare_gpu());
    let removed = "vkCreateShaderModule vkDestroyShaderModule vkFreeMemory vkDestroyCommandPool vkTrimCommandPool \
        vkDestroyDescriptorPool vkDestroyQueryPool vkMergePipelineCaches vkGetPipelineCacheData vkQueueBindSparse \
        vkCreateDescriptorUpdateTemplate vkDestroyDescriptorUpdateTemplate vkUpdateDescriptorSetWithTemplate \
        vkGetImageSparseMemoryRequirements vkGetImageSparseMemoryRequirements2 vkDestroySwapchainKHR \
        vkGetPhysicalDeviceSparseImageFormatProperties vkGetPhysicalDeviceSparseImageFormatProperties2 \
        vkBindBufferMemory2KHR vkCreateRenderPass2KHR vkResetQueryPoolEXT vkCmdBeginRenderingKHR";
    for name in removed.split_whitespace() {
        assert!(has_command(&sc, name) == [false; 2] && has_command(&desktop, name)[0], "{name}");
    }
    for name in ["vkQueueSubmit2", "vkCmdBeginRendering", "vkSetPrivateData"] {
        assert_eq!(has_command(&sc, name), [false; 2], "{name} is of Vulkan 1.3");
    }
    for name in ["vkGetFaultData", "vkGetCommandPoolMemoryConsumption"] {
        assert_eq!([has_command(&sc, name), has_command(&desktop, name)], [[true; 2], [false; 2]], "{name}");
    }
    for name in ["vkBindBufferMemory2", "vkCreateRenderPass2", "vkCmdRefreshObjectsKHR", "vkQueueSubmit2KHR"]
    {
        assert_eq!(has_command(&sc, name), [true; 2], "{name}");
    }
}

#[test]
fn the_device_describes_itself_as_one_of_vulkan_sc() {
    let gpu = open(Reservation::default());
    let (mut own, mut vulkan12) =
        (PhysicalDeviceVulkanSC10Features::default(), vk::PhysicalDeviceVulkan12Features::default());
    let mut limits = PhysicalDeviceVulkanSC10Properties::default();
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut limits);
    // SAFETY: the physical device is the instance's, and the chains are live.
    let extensions = unsafe {
        let mut features =
            vk::PhysicalDeviceFeatures2::default().push_next(&mut own).push_next(&mut vulkan12);
        gpu.instance.get_physical_device_features2(gpu.physical, &mut features);
        gpu.instance.get_physical_device_properties2(gpu.physical, &mut properties);
        gpu.instance.enumerate_device_extension_properties(gpu.physical).unwrap()
    };
    let versions = [properties.properties.api_version, gpu.properties().api_version];
    assert_eq!(versions.map(|version| version & !0xfff), [0x2040_0000; 2]);
    assert_eq!([own.shader_atomic_instructions, vulkan12.vulkan_memory_model], [vk::TRUE; 2]);
    assert!(limits.max_query_fault_count >= 16 && limits.max_framebuffer_attachments >= 17);
    let offers = |name: &CStr| extensions.iter().any(|it| it.extension_name_as_c_str() == Ok(name));
    assert!(
        [
            ash_object_refresh::NAME,
            khr::swapchain::NAME,
            khr::synchronization2::NAME,
            ext::image_robustness::NAME
        ]
        .into_iter()
        .all(offers)
    );
    assert!(
        ![khr::maintenance1::NAME, khr::dynamic_rendering::NAME, ext::device_fault::NAME]
            .into_iter()
            .any(offers)
    );
}

#[test]
fn a_device_needs_both_a_reservation_and_the_features_structure() {
    let gpu = open(Reservation::default());
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let bare = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    let (mut reservation, mut features) =
        (Reservation::default(), PhysicalDeviceVulkanSC10Features::default());
    for info in [bare, bare.push_next(&mut reservation), bare.push_next(&mut features)] {
        // SAFETY: the physical device is the instance's.
        let made = unsafe { gpu.instance.create_device(gpu.physical, &info, None) };
        assert_eq!(made.err(), Some(vk::Result::ERROR_INITIALIZATION_FAILED));
    }
}

/// `caller.c` stands where a loader does, and prints what the driver tells it.
#[test]
fn the_loader_decides_the_api_when_the_application_does_not() {
    let folder = scratch("sc-caller");
    fs::write(folder.join("main.c"), "int ask(char **); int main(int n, char **a) { return ask(a + 1); }")
        .unwrap();
    let answers = ["-DDESKTOP", "-DSC"].map(|flavour| {
        let cc = || {
            let mut cc = tool("cc", "gcc");
            cc.current_dir(&folder);
            cc
        };
        succeed(
            cc().args(["-shared", "-fPIC", "-o", "libcaller.so", flavour])
                .arg(root().join("tests/suite/sc/caller.c")),
        );
        succeed(cc().args(["main.c", "-o", "main", "-L.", "-lcaller", "-Wl,-rpath,$ORIGIN"]));
        succeed(on_driver("/dev/null".as_ref(), folder.join("main")).arg(driver_library()))
    });
    let sc = API_VERSION_1_0 >> 29;
    assert_eq!(answers[0], format!("version 0, promoted extensions 1, none 0, zero 0, desktop 0, sc {sc}\n"));
    assert_eq!(
        answers[1],
        format!("version {sc}, promoted extensions 0, none {sc}, zero {sc}, desktop -9, sc {sc}\n")
    );
}

//! Swapchains that share their images.

use std::ptr;

use ash::prelude::VkResult;
use ash::{khr, vk};
use vkseu_apps::gpu::Gpu;
use vkseu_tests::Experiment;

use super::{BGRA, Chain, RGBA, Surface, pattern};

const SIZE: [u32; 2] = [21, 10];

fn shared<'a>(gpu: &'a Gpu, infos: [vk::SwapchainCreateInfoKHR; 2]) -> VkResult<[Chain<'a>; 2]> {
    let mut handles = [vk::SwapchainKHR::null(); 2];
    // SAFETY: the instance gives out the commands of every device extension, and both arrays hold two.
    unsafe {
        let api = khr::display_swapchain::DeviceFn::load(|name| {
            let command = gpu.instance.entry().get_instance_proc_addr(gpu.instance.handle(), name.as_ptr());
            command.unwrap() as _
        });
        (api.create_shared_swapchains_khr)(
            gpu.device.handle(),
            2,
            infos.as_ptr(),
            ptr::null(),
            handles.as_mut_ptr(),
        )
    }
    .result()?;
    Ok([0, 1].map(|at| Chain::adopt(gpu, handles[at], &infos[at]).unwrap()))
}

#[test]
fn an_image_is_painted_once_for_both_swapchains_and_lasts_as_long_as_either() {
    let experiment = Experiment::new("frames.hash = true");
    let gpu = experiment.bare_gpu();
    let surfaces = [(); 2].map(|()| Surface::headless(&gpu));
    let [first, second] = shared(&gpu, surfaces.each_ref().map(|surface| surface.info(BGRA, SIZE))).unwrap();
    let (index, _) = second.acquire(0).unwrap();
    assert_eq!(first.prepare(&pattern(SIZE)), index);
    assert_eq!([first.present(index), second.present(index)], [Ok(false); 2]);
    drop(first);
    second.show(&pattern(SIZE));
    let image = second.images[0];
    drop(second);
    assert!(gpu.view("", &image.view_info()).is_err(), "the image outlives both swapchains");
    let hashes = Vec::from_iter(experiment.events("frame").iter().map(|frame| frame["hash"].clone()));
    assert_eq!(hashes, vec![format!("{:016x}", pattern(SIZE).checksum()); 3]);
}

#[test]
fn if_one_swapchain_cannot_be_made_neither_is() {
    let gpu = Experiment::new("").bare_gpu();
    let [one, other] = [(); 2].map(|()| Surface::headless(&gpu));
    let beside = |second| shared(&gpu, [one.info(BGRA, SIZE), second]).err();
    assert_eq!(beside(other.info(RGBA, SIZE)), Some(vk::Result::ERROR_INCOMPATIBLE_DISPLAY_KHR));
    assert_eq!(beside(one.info(BGRA, SIZE)), Some(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR));
    assert_eq!(beside(other.info(BGRA, SIZE)), None);

    let [_kept, old] = shared(&gpu, [one.info(BGRA, SIZE), other.info(BGRA, SIZE)]).unwrap();
    let unlike = other.info(RGBA, SIZE).old_swapchain(old.handle);
    assert_eq!(beside(unlike), Some(vk::Result::ERROR_INCOMPATIBLE_DISPLAY_KHR));
    assert_eq!(old.acquire(0).err(), Some(vk::Result::ERROR_OUT_OF_DATE_KHR));
}

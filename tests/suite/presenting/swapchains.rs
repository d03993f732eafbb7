//! What any swapchain does, on a headless surface.

use ash::vk;
use vkseu_apps::gpu::{Attachment, Image, ImageInfo};
use vkseu_apps::picture::Picture;
use vkseu_tests::{Experiment, vkseu};

use super::{BGRA, Chain, RGBA, Surface, pattern};

const SIZE: [u32; 2] = [21, 10];

#[test]
fn images_come_back_in_the_order_in_which_they_were_presented() {
    let gpu = Experiment::new("").bare_gpu();
    let surface = Surface::headless(&gpu);
    let chain = surface.chain(BGRA, SIZE);
    let acquire_all = || [(); 3].map(|()| chain.prepare(&pattern(SIZE)));
    assert_eq!(acquire_all(), [0, 1, 2]);
    assert_eq!(
        [0, 1000].map(|timeout| chain.acquire(timeout)),
        [vk::Result::NOT_READY, vk::Result::TIMEOUT].map(Err)
    );
    assert_eq!([2, 0, 1].map(|index| chain.present(index)), [Ok(false); 3]);
    assert_eq!(acquire_all(), [2, 0, 1]);
}

#[test]
fn an_image_comes_back_only_when_its_present_has_run() {
    let gpu = vkseu();
    let surface = Surface::headless(&gpu);
    let chain = Chain::new(&gpu, &surface.info(BGRA, SIZE).min_image_count(2)).unwrap();
    let [first, second] = [chain.prepare(&pattern(SIZE)), chain.acquire(0).unwrap().0];
    chain.paint(chain.images[second as usize], &pattern(SIZE)).unwrap();
    let mut timeline = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
    let info = vk::SemaphoreCreateInfo::default().push_next(&mut timeline);
    // SAFETY: the queue is lent, the images were acquired, and the gate is opened before the end.
    unsafe {
        let gate = [gpu.keep("", gpu.device.create_semaphore(&info, None)).unwrap()];
        let mut values = vk::TimelineSemaphoreSubmitInfo::default().wait_semaphore_values(&[1]);
        let stages = [vk::PipelineStageFlags::ALL_COMMANDS];
        let blocked = vk::SubmitInfo::default().wait_semaphores(&gate).wait_dst_stage_mask(&stages);
        gpu.with_queue(|queue| {
            gpu.device.queue_submit(queue, &[blocked.push_next(&mut values)], vk::Fence::null()).unwrap();
            for index in [[first], [second]] {
                let swapchains = [chain.handle];
                let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&index);
                chain.api.queue_present(queue, &info).unwrap();
            }
        });
        assert_eq!(chain.acquire(1_000_000), Err(vk::Result::TIMEOUT));
        gpu.device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(gate[0]).value(1)).unwrap();
        assert_eq!(chain.acquire(u64::MAX), Ok((first, false)));
        gpu.device.device_wait_idle().unwrap();
    }
}

#[test]
fn each_format_gives_the_same_opaque_frame_and_a_present_takes_one_frame_period() {
    let saved = tempfile::tempdir().unwrap();
    let experiment = Experiment::new(&format!(
        "device.frame_period = '1h'\nframes = {{ hash = true, save = {:?} }}",
        saved.path()
    ));
    let (gpu, right) = (experiment.gpu(), pattern(SIZE));
    let clear = Picture { pixels: right.pixels.iter().map(|&[r, g, b, _]| [r, g, b, 0]).collect(), ..right };
    let surface = Surface::headless(&gpu);
    // SAFETY: the surface belongs to the device's instance.
    let offers =
        unsafe { surface.api.get_physical_device_surface_formats(gpu.physical, surface.handle) }.unwrap();
    offers.iter().for_each(|offer| surface.chain(offer.format, SIZE).show(&clear));
    drop(surface);
    drop(gpu);
    let frames = experiment.events("frame");
    assert_eq!(frames.len(), 4);
    for (number, frame) in (0..).zip(frames) {
        assert_eq!(frame["hash"], format!("{:016x}", right.checksum()));
        assert_eq!(frame["time_ns"].as_u64().unwrap() / 3_600_000_000_000, number);
        assert!(
            Picture::load(&saved.path().join(format!("device0-frame00000{number}.png"))).unwrap() == right
        );
    }
}

#[test]
fn a_surface_has_one_swapchain_that_is_not_retired() {
    let gpu = Experiment::new("").bare_gpu();
    let surface = Surface::headless(&gpu);
    let (info, old) = (surface.info(BGRA, SIZE), surface.chain(BGRA, SIZE));
    assert_eq!(Chain::new(&gpu, &info).err(), Some(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR));
    let held = old.prepare(&pattern(SIZE));
    let new = Chain::new(&gpu, &info.old_swapchain(old.handle)).unwrap();
    assert_eq!((old.acquire(0), old.present(held)), (Err(vk::Result::ERROR_OUT_OF_DATE_KHR), Ok(false)));
    drop(old);
    assert_eq!(Chain::new(&gpu, &info).err(), Some(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR));
    new.show(&pattern(SIZE));
}

#[test]
fn a_swapchain_that_does_not_fit_the_heap_leaves_nothing_behind() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let surface = Surface::headless(&gpu);
    let huge = surface.info(BGRA, [8192, 8192]).min_image_count(16);
    assert_eq!(Chain::new(&gpu, &huge).err(), Some(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
    Chain::new(&gpu, &huge.min_image_count(2)).unwrap();
}

#[test]
fn an_image_that_is_bound_to_a_swapchain_is_what_it_presents() {
    let experiment = Experiment::new("frames.hash = true");
    let gpu = experiment.bare_gpu();
    let surface = Surface::headless(&gpu);
    let chain = surface.chain(RGBA, SIZE);
    chain.acquire(0).unwrap();
    let (index, _) = chain.acquire(0).unwrap();
    let own = chain.images[index as usize];
    let mut of_chain = vk::ImageSwapchainCreateInfoKHR::default().swapchain(chain.handle);
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(RGBA)
        .extent(own.info.extent)
        .mip_levels(1)
        .array_layers(1)
        .samples(own.info.samples)
        .usage(own.info.usage);
    let mut memory =
        vk::BindImageMemorySwapchainInfoKHR::default().swapchain(chain.handle).image_index(index);
    // SAFETY: the image is made as the swapchain's are.
    let handle = unsafe {
        let image = gpu.keep("", gpu.device.create_image(&info.push_next(&mut of_chain), None)).unwrap();
        gpu.device
            .bind_image_memory2(&[vk::BindImageMemoryInfo::default().image(image).push_next(&mut memory)])
            .unwrap();
        image
    };
    chain.paint(Image { handle, ..own }, &pattern(SIZE)).unwrap();
    chain.present(index).unwrap();
    assert_eq!(experiment.events("frame")[0]["hash"], format!("{:016x}", pattern(SIZE).checksum()));
}

#[test]
fn a_mutable_swapchain_is_drawn_in_the_format_of_each_view() {
    let experiment = Experiment::new("frames.hash = true");
    let gpu = experiment.bare_gpu();
    let surface = Surface::headless(&gpu);
    let formats = [BGRA, vk::Format::B8G8R8A8_SRGB];
    let mut list = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
    let info = surface.info(BGRA, SIZE).image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT);
    let info = info.flags(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT).push_next(&mut list);
    let chain = Chain::new(&gpu, &info).unwrap();
    for format in formats {
        let (index, _) = chain.acquire(0).unwrap();
        let own = chain.images[index as usize];
        let image = Image { info: ImageInfo { format, ..own.info }, ..own };
        let image = Image { view: gpu.view("", &image.view_info()).unwrap(), ..image };
        let pass = gpu.pass("", &[Attachment::cleared(image, [0.2, 0.0, 1.0, 1.0])]).unwrap();
        gpu.run(|recorder| {
            recorder.transition(image, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL);
            recorder.pass(&pass, || ());
            recorder.transition(image, vk::ImageLayout::GENERAL, vk::ImageLayout::PRESENT_SRC_KHR);
        })
        .unwrap();
        chain.present(index).unwrap();
    }
    // A fifth is 51 of 255, and 124 on the sRGB curve.
    let hash = |red| format!("{:016x}", Picture::from_fn(SIZE, |_, _| [red, 0, 255, 255]).checksum());
    let hashes = Vec::from_iter(experiment.events("frame").iter().map(|frame| frame["hash"].clone()));
    assert_eq!(hashes, [51, 124].map(hash));
}

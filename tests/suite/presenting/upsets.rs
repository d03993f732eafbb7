//! Upsets in a swapchain's images, between their painting and their leaving the screen.

use ash::vk;
use ash_object_refresh::RefreshObjectKHR;
use vkseu_tests::Experiment;

use super::{BGRA, Chain, Surface, pattern};

const SIZE: [u32; 2] = [21, 10];

/// Strikes `object` just before the second batch.
fn striking(object: &str, place: &str) -> Experiment {
    let strike = format!("[[strike]]\nsubmit = 1\nobject = '{object}'\n{place}");
    Experiment::new(&format!("device.threads = 1\nframes.hash = true\n{strike}"))
}

/// Paints the first image, lets the strike land, refreshes the images `listed`, and presents.
fn present_struck(chain: &Chain, listed: &[usize]) -> ash::prelude::VkResult<bool> {
    let index = chain.prepare(&pattern(SIZE));
    let list = listed.iter().map(|&at| RefreshObjectKHR::default().object_handle(chain.images[at].handle));
    chain.gpu.run(|recorder| recorder.refresh(&Vec::from_iter(list))).unwrap();
    chain.present(index)
}

/// Whether the frame was right, unless the device was lost.
fn outcome(experiment: &Experiment, listed: &[usize]) -> Option<bool> {
    let gpu = experiment.bare_gpu();
    let presented = present_struck(&Surface::headless(&gpu).chain(BGRA, SIZE), listed);
    drop(gpu);
    assert_eq!(experiment.events("upset").len(), 1);
    if presented == Err(vk::Result::ERROR_DEVICE_LOST) {
        let fault = &experiment.events("fault")[0];
        assert!(fault["unit"] == "scanout" && fault["object"] == "image#0", "{fault}");
        return None;
    }
    assert_eq!(presented, Ok(false));
    Some(experiment.events("frame")[0]["hash"] == format!("{:016x}", pattern(SIZE).checksum()))
}

#[test]
fn a_struck_swapchain_image_is_healed_by_its_own_refresh_and_by_no_other() {
    let right_after = |listed| outcome(&striking("swapchain_image_0", "field = 'width'"), listed);
    assert_eq!([&[][..], &[1, 2], &[0]].map(right_after), [Some(false), Some(false), Some(true)]);
}

#[test]
fn a_struck_pixel_is_shown_whatever_is_refreshed() {
    assert_eq!(outcome(&striking("swapchain_memory_0", "bit = 7"), &[0, 1, 2]), Some(false));
}

#[test]
fn a_presented_image_is_exposed_until_the_next_takes_its_place() {
    // The first image is presented within microseconds, and the second just after 10 ms.
    let changed = |timing: &str, time: &str| {
        let strike = format!("[[strike]]\ntime = '{time}'\nobject = 'swapchain_memory_0'\nbit = 7");
        let device = format!("device = {{ timing = '{timing}', frame_period = '10ms' }}");
        let experiment = Experiment::new(&format!("{device}\nframes.hash = true\n{strike}"));
        let gpu = experiment.bare_gpu();
        let surface = Surface::headless(&gpu);
        let chain = surface.chain(BGRA, SIZE);
        (0..3).for_each(|_| chain.show(&pattern(SIZE)));
        drop(chain);
        drop(surface);
        drop(gpu);
        let (frames, changed) = (experiment.events("frame"), experiment.events("frame_changed"));
        assert!(frames.len() == 3 && frames.iter().all(|frame| frame["hash"] == frames[0]["hash"]));
        assert_eq!(experiment.events("consumed").len(), changed.len());
        let difference =
            |frame: &serde_json::Value| frame["sum"].as_u64().unwrap() - frames[0]["sum"].as_u64().unwrap();
        Vec::from_iter(changed.iter().map(|frame| (frame["frame"].as_u64().unwrap(), difference(frame))))
    };
    assert_eq!([changed("work", "5ms"), changed("work", "10000100ns")], [[(0, 128)]; 2]);
    assert_eq!([changed("work", "11ms"), changed("fixed", "5ms")], [[]; 2]);
}

#[test]
fn every_bit_of_a_swapchain_image_ends_in_a_frame_or_a_lost_device() {
    let (probe, _keeper) = (striking("image#0", "bit = 0"), Experiment::new("").bare_gpu());
    outcome(&probe, &[]);
    let bits = probe.events("object")[0]["bits"].as_u64().unwrap();
    let outcomes = (0..bits).map(|bit| outcome(&striking("image#0", &format!("bit = {bit}")), &[]));
    assert_eq!(std::collections::BTreeSet::from_iter(outcomes), [None, Some(false), Some(true)].into());
}

#[test]
fn a_lost_device_releases_a_thread_that_waits_for_an_image() {
    let gpu = striking("image#0", "field = 'address'\nbit = 30").bare_gpu();
    let surfaces = [(); 2].map(|()| Surface::headless(&gpu));
    let [struck, exhausted] = surfaces.each_ref().map(|surface| surface.chain(BGRA, SIZE));
    (0..3).for_each(|index| assert_eq!(exhausted.acquire(0), Ok((index, false))));
    std::thread::scope(|scope| {
        let waiter = scope.spawn(|| exhausted.acquire(60_000_000_000));
        assert_eq!(present_struck(&struck, &[]), Err(vk::Result::ERROR_DEVICE_LOST));
        assert_eq!(waiter.join().unwrap(), Err(vk::Result::ERROR_DEVICE_LOST));
    });
}

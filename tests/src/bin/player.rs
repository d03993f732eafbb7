//! A tiny application for the tests of live mode. It uploads two buffers of different sizes, and then
//! presents one picture in each frame.
//!
//! Each argument changes a habit: `reversed` uploads and destroys in the other order, `chained` copies
//! one buffer to the other so that the order matters, `apart` gives each upload its own submit, `extra`
//! makes one more buffer, `speck=N` changes two pixels of frame N by one level, and `hidden` reads each
//! picture back in place of presenting it.

use anyhow::{Context, Result};
use ash::vk;
use vkseu_apps::gpu::{Buffer, Gpu, ImageInfo, Options, Recorder};
use vkseu_apps::screen::Screen;

const FRAMES: u32 = 10;
const SIDE: u32 = 8;
const PIXELS: usize = (SIDE * SIDE) as usize;

fn has(habit: &str) -> bool {
    std::env::args().any(|argument| argument == habit)
}

fn in_order<T>(mut pair: [T; 2]) -> [T; 2] {
    if has("reversed") {
        pair.reverse();
    }
    pair
}

fn copy(recorder: &Recorder<'_>, (source, target): (Buffer, Buffer)) {
    let region = vk::BufferCopy::default().size(source.bytes.min(target.bytes));
    // SAFETY: the command buffer is recording, and both buffers hold the region.
    unsafe { recorder.gpu.device.cmd_copy_buffer(recorder.handle, source.handle, target.handle, &[region]) };
}

fn main() -> Result<()> {
    println!("player 1.0");
    let gpu = Gpu::new(&Options::default())?;
    let grey = [[100_u8, 100, 100, 255]; PIXELS];
    let (large, small) = (gpu.buffer("large", &[grey; 16])?, gpu.buffer("small", &grey)?);
    let (first, second) = (gpu.buffer("first", &[grey; 16])?, gpu.buffer("second", &grey)?);
    if has("extra") {
        gpu.buffer("extra", &grey)?;
    }
    let usage = vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
    let image =
        gpu.image_without_view("picture", ImageInfo::new(vk::Format::R8G8B8A8_UNORM, [SIDE; 2], usage))?;
    let mut screen = Screen::headless(&gpu, [SIDE; 2])?.context("the driver has no headless surface")?;
    gpu.run(|_| ())?;
    let uploads = in_order([(large, first), (if has("chained") { first } else { small }, second)]);
    for submit in uploads.chunks(if has("apart") { 1 } else { 2 }) {
        gpu.run(|recorder| submit.iter().for_each(|&upload| copy(recorder, upload)))?;
    }
    let info = vk::BufferCreateInfo::default().size(4).usage(vk::BufferUsageFlags::TRANSFER_SRC);
    // SAFETY: the create info is valid.
    let idle = unsafe { [gpu.device.create_buffer(&info, None)?, gpu.device.create_buffer(&info, None)?] };
    for frame in 0..FRAMES {
        let mut pixels = gpu.read::<[u8; 4]>(second)?;
        pixels[0][0] = frame as u8;
        if has(&format!("speck={frame}")) {
            [2 * 8 + 3, 4 * 8 + 4].into_iter().for_each(|index| pixels[index][1] ^= 1);
        }
        gpu.write(second, &pixels)?;
        let acquired = (!has("hidden")).then(|| screen.acquire()).transpose()?;
        gpu.run(|recorder| {
            recorder.copy_to_image(second, image, &[image.info.buffer_copy(0)]);
            recorder.barrier();
            match acquired {
                Some(acquired) => acquired.fill(recorder, image),
                None => recorder.copy_to_buffer(image, small),
            }
        })?;
        acquired.map_or(Ok(()), |acquired| screen.present(acquired))?;
    }
    // SAFETY: the device is idle, and nothing uses the buffers.
    unsafe {
        gpu.device.device_wait_idle()?;
        in_order(idle).into_iter().for_each(|buffer| gpu.device.destroy_buffer(buffer, None));
    }
    Ok(())
}

//! Spreads heat around a ring for twenty frames, refreshing through the `ash-object-refresh`
//! binding, and prints a line for each. With `--no-refresh`, every upset stays.

use anyhow::Result;
use ash::vk;
use ash_object_refresh::{RefreshObjectKHR, RefreshObjectListKHR};
use vkseu_apps::gpu::{Binding, Gpu, Options};

const CELLS: u32 = 1024;
const FRAMES: u32 = 20;

fn main() -> Result<()> {
    let gpu = Gpu::new(&Options::default())?;
    let mut heat: Vec<u32> = (0..CELLS).map(|cell| cell * cell % 1009 * 1000).collect();
    let (before, after) = (gpu.buffer("before", &heat)?, gpu.buffer("after", &heat)?);
    let set = gpu.set("heat_set", &[Binding::Storage(before), Binding::Storage(after)])?;
    let pipeline = gpu.compute("heat_pipeline", &vkseu_apps::spirv!("heat.spread"), &[set])?;

    // A refresh does not follow references, so the buffers are listed as well as their set.
    let objects = [
        RefreshObjectKHR::default().object_handle(pipeline.handle),
        RefreshObjectKHR::default().object_handle(set.handle),
        RefreshObjectKHR::default().object_handle(before.handle),
        RefreshObjectKHR::default().object_handle(after.handle),
    ];
    // This is `ash_object_refresh::Device::new(&instance, &device)`, if the driver has the extension.
    let refresh =
        gpu.refresh.as_ref().filter(|_| !std::env::args().any(|argument| argument == "--no-refresh"));

    let frame = gpu.record(|recorder| {
        if let Some(refresh) = refresh {
            let refreshed = vk::MemoryBarrier::default()
                .src_access_mask(vk::AccessFlags::TRANSFER_WRITE)
                .dst_access_mask(vk::AccessFlags::MEMORY_READ);
            let (from, to) = (vk::PipelineStageFlags::TRANSFER, vk::PipelineStageFlags::ALL_COMMANDS);
            // SAFETY: the command buffer is recording outside a render pass, and the handles are live.
            unsafe {
                refresh
                    .cmd_refresh_objects(recorder.handle, &RefreshObjectListKHR::default().objects(&objects));
                gpu.device.cmd_pipeline_barrier(
                    recorder.handle,
                    from,
                    to,
                    Default::default(),
                    &[refreshed],
                    &[],
                    &[],
                );
            }
        }
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([CELLS / 64, 1, 1]);
        recorder.barrier();
    })?;

    for number in 0..FRAMES {
        // Contents are the application's job: the host's copy is written again in each frame.
        gpu.write(before, &heat)?;
        gpu.submit(frame)?;
        heat = gpu.read(after)?;
        let checksum = heat.iter().fold(0_u32, |sum, &cell| sum.wrapping_mul(31).wrapping_add(cell));
        println!("frame {number}: hottest {}, checksum {checksum:08x}", heat.iter().max().unwrap_or(&0));
    }
    Ok(())
}

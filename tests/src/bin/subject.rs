//! A tiny application for the tests of audits and campaigns. In each frame it copies a table through
//! a scratch buffer to a result, and prints that.
//!
//! It refreshes everything but the table's buffer. Each argument changes a habit: `careful` refreshes
//! that too, `hasty` leaves out the barrier, `twice` uses two devices, `untidy` never destroys them,
//! `late` refreshes after the copies, `shielded` puts the table in the safe heap, `spare` makes a buffer
//! that nothing uses, `name=TEXT` names the table, `png=FILE` saves the last result, and `abrupt` leaves by
//! `_exit` with its device open.

use anyhow::Result;
use ash::vk;
use vkseu_apps::gpu::{Buffer, Gpu, Heap, Options, Recorder};
use vkseu_apps::picture::Picture;

const FRAMES: u32 = 6;
const SIDE: u32 = 2;

fn has(habit: &str) -> bool {
    std::env::args().any(|argument| argument == habit)
}

fn value(key: &str) -> Option<String> {
    std::env::args().find_map(|argument| Some(argument.strip_prefix(key)?.to_owned()))
}

fn copy(recorder: &Recorder<'_>, source: Buffer, target: Buffer) {
    let region = vk::BufferCopy::default().size(source.bytes);
    // SAFETY: the command buffer is recording, and the two buffers are of one size.
    unsafe { recorder.gpu.device.cmd_copy_buffer(recorder.handle, source.handle, target.handle, &[region]) };
}

fn work(gpu: &Gpu) -> Result<()> {
    let name = value("name=").unwrap_or("table".into());
    let pixels = [[200_u8, 100, 50, 255]; (SIDE * SIDE) as usize];
    let table = gpu.buffer_in(if has("shielded") { Heap::Safe } else { Heap::Exposed }, &name, &pixels)?;
    let (scratch, result) = (gpu.buffer("scratch", &pixels)?, gpu.buffer("result", &pixels)?);
    if has("spare") {
        gpu.buffer("unused", &pixels)?;
    }
    let list = gpu.refresh_list(|other| other != name || has("careful"));
    for frame in 0..FRAMES {
        gpu.run_frame(frame.into(), |recorder| {
            if has("hasty") {
                recorder.refresh_without_barrier(&list)
            } else if !has("late") {
                recorder.refresh(&list)
            }
            copy(recorder, table, scratch);
            recorder.barrier();
            copy(recorder, scratch, result);
            if has("late") {
                recorder.barrier();
                recorder.refresh(&list);
            }
        })?;
        let picture = Picture { width: SIDE, height: SIDE, pixels: gpu.read(result)? };
        println!("frame {frame}: {:x}", picture.checksum());
        value("png=").filter(|_| frame == FRAMES - 1).map_or(Ok(()), |path| picture.save(path.as_ref()))?;
    }
    Ok(())
}

fn main() -> Result<()> {
    for _ in 0..=u32::from(has("twice")) {
        let gpu = Gpu::marking_frames(&Options::default())?;
        work(&gpu)?;
        if has("abrupt") {
            // SAFETY: every line that was printed has been flushed, and nothing else needs an orderly end.
            unsafe { libc::_exit(0) };
        }
        if has("untidy") {
            std::mem::forget(gpu);
        }
    }
    Ok(())
}

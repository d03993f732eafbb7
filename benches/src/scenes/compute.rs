//! Compute scenes.

use anyhow::Result;
use vkseu_apps::gpu::{Binding, Gpu, Heap};

use super::{Target, Work, scatter, shader};

/// A dispatch in which each invocation has `inputs` floats of the source and writes one.
pub fn kernel(gpu: &Gpu, file: &str, [x, y]: [u32; 2], group_size: u32, inputs: u32) -> Result<Work> {
    let invocations = x * y * group_size;
    let source = gpu.buffer("source", &Vec::from_iter((0..invocations * inputs).map(scatter)))?;
    let result = gpu.empty_buffer(Heap::Exposed, "result", 4 * u64::from(invocations))?;
    let set = gpu.set("set", &[Binding::Storage(source), Binding::Storage(result)])?;
    let pipeline = gpu.compute(file, &shader(file)?, &[set])?;
    Ok(Work {
        frame: Box::new(move |recorder| {
            recorder.bind(pipeline, &[set]);
            recorder.dispatch([x, y, 1]);
        }),
        target: Target::Floats(result),
    })
}

//! Gives a finished pipeline its handle, and tells an observer of its stages.

use ash::vk;
use vkseu_device::observer::Event;
use vkseu_device::record::Packed;

use super::Linked;
use crate::api::Result;
use crate::device::Device;

pub fn add<'a>(
    device: &Device,
    record: &Packed,
    stages: impl IntoIterator<Item = &'a Linked>,
) -> Result<vk::Pipeline> {
    let handle = device.add_with_record(None, record)?;
    if device.gpu.is_observed() {
        let (pipeline, mut descriptions) = (device.address(handle)?, Vec::new());
        for stage @ Linked { program, source } in stages {
            device.gpu.notify(Event::Compiled { pipeline, program: program.pack().words(), source });
            descriptions.push(describe(stage));
        }
        device.describe(handle, descriptions.join(", "));
    }
    Ok(handle)
}

/// Such as `vertex shader of 37 instructions (sky.vert)`.
fn describe(Linked { program, source }: &Linked) -> String {
    let file = source.files.first().filter(|file| !file.name.is_empty());
    let file = file.map_or(String::new(), |file| format!(" ({})", file.name));
    let instructions = program.preamble.len() + program.code.len();
    let plural = if instructions == 1 { "" } else { "s" };
    format!("{} shader of {instructions} instruction{plural}{file}", program.stage.name())
}

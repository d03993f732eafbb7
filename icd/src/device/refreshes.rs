//! What a device keeps between refreshes, and how it tells of their misuse.

use std::fmt::Display;

use parking_lot::Mutex;
use vkseu_device::memory::Run;
use vkseu_device::observer::Event;
use vkseu_device::refresh::Sorter;

use super::Device;
use super::sc::Report;
use crate::api::say;

const WRAPPED_HINT: &str = ". If the validation layer is on, it has wrapped the handle: set \
    VK_LAYER_UNIQUE_HANDLES=0, or for a layer older than 1.3.280 \
    VK_LAYER_DISABLES=VK_VALIDATION_FEATURE_DISABLE_UNIQUE_HANDLES_EXT";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hazard {
    InvalidStructure,
    ReservedFlags,
    InsideRenderPass,
    /// Stale, of another device or of another type.
    InvalidHandle,
    /// Not made by this driver at all.
    WrappedHandle,
}

/// Memory for resolving a list.
#[derive(Default)]
pub struct Scratch {
    pub records: Vec<Run>,
    pub sorter: Sorter,
}

#[derive(Default)]
pub struct Refreshes {
    pub scratch: Mutex<Scratch>,
    /// The hazards that stderr has heard of.
    said: Mutex<Vec<Hazard>>,
}

impl Device {
    /// Tells the log and an application of Vulkan SC each time, and stderr once for each kind.
    #[cold]
    pub fn report_hazard(&self, hazard: Hazard, detail: impl Display) {
        let kind = match hazard {
            Hazard::InvalidStructure | Hazard::ReservedFlags => "invalid_structure",
            Hazard::InsideRenderPass => "inside_render_pass",
            Hazard::InvalidHandle | Hazard::WrappedHandle => "invalid_handle",
        };
        if self.gpu.is_observed() {
            self.gpu.notify(Event::Hazard { kind, detail: &detail.to_string() });
        }
        self.report(Report::INVALID_USAGE);
        let mut said = self.refreshes.said.lock();
        if !said.contains(&hazard) {
            said.push(hazard);
            let hint = if hazard == Hazard::WrappedHandle { WRAPPED_HINT } else { "" };
            say(format_args!("vkCmdRefreshObjectsKHR: {detail}{hint}"));
        }
    }
}

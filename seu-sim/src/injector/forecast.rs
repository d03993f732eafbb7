//! How long a draw or dispatch will take, going by the last time that it ran. Radiation that is due
//! within that time lands before it, as a campaign's strikes do.

use rustc_hash::FxHashMap;
use vkseu_device::observer::{Task, Work};
use vkseu_device::time::Nanos;

/// The forecast starts afresh when it knows this many tasks.
const CAPACITY: usize = 1 << 14;

#[derive(Clone, Default)]
pub(crate) struct Forecast {
    durations: FxHashMap<Task, Nanos>,
    /// What the next duration is added to.
    running: Option<Task>,
    /// Whether the current subpass had not run before.
    is_new_subpass: bool,
}

impl Forecast {
    /// Takes note that `task` begins, and says how long it will take if there is any telling. The
    /// first slice of a subpass stands for all of it, and a slice of a dispatch is like the one before.
    pub fn begin(&mut self, task: Task) -> Option<Nanos> {
        let is_subpass = task.work == Work::Graphics;
        if is_subpass && task.slice != 0 {
            self.running = Some(Task { slice: 0, ..task });
            return (!self.is_new_subpass).then_some(0);
        }
        if self.durations.len() >= CAPACITY {
            self.durations.clear();
        }
        self.running = Some(task);
        let last_time = self.durations.remove(&task);
        self.is_new_subpass = last_time.is_none();
        last_time.or_else(|| self.durations.get(&Task { slice: task.slice.checked_sub(1)?, ..task }).copied())
    }

    pub fn end(&mut self, duration: Nanos) {
        if let Some(task) = self.running.take() {
            let total = self.durations.entry(task).or_default();
            *total = total.saturating_add(duration);
        }
    }
}

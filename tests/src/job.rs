//! A compute job whose work, cuts and refreshes can be chosen, for the tests of device time.

use anyhow::Result;
use vkseu_apps::gpu::{Binding, Gpu, Heap, Recorder};

/// Every bit of the key changes every result.
pub const SHADER: &str = "layout(local_size_x = 64) in;
    layout(push_constant) uniform Part { uint first_group; uint trips; };
    layout(binding = 0) readonly buffer Key { uint key; };
    layout(binding = 1) buffer Results { uint results[]; };
    void main() {
        uint at = 64 * first_group + gl_GlobalInvocationID.x, value = key + at;
        for (uint trip = 0; trip < trips; trip++) value = value * 2654435761u + (at ^ trip);
        results[at] = value;
    }";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refresh {
    Never,
    SameSubmit,
    OwnSubmit,
}

#[derive(Clone, Copy, Debug)]
pub struct Job {
    pub frames: u32,
    pub groups: u32,
    pub trips: u32,
    /// A frame's workgroups are shared among these submits, and these dispatches in each.
    pub submits: u32,
    pub dispatches: u32,
    pub refresh: Refresh,
    /// Where the results lie. The key is always exposed.
    pub heap: Heap,
}

impl Job {
    pub const SMALL: Self = Self {
        frames: 1,
        groups: 16,
        trips: 100,
        submits: 1,
        dispatches: 1,
        refresh: Refresh::SameSubmit,
        heap: Heap::Safe,
    };

    /// Gives a checksum of each frame's results. Each frame first writes the key again.
    pub fn run(&self, gpu: &Gpu, shader: &[u32]) -> Result<Vec<u64>> {
        let key = gpu.buffer("key", &[0_u32])?;
        let results = gpu.buffer_in(self.heap, "results", &vec![0_u32; 64 * self.groups as usize])?;
        let set = gpu.set("set", &[Binding::Storage(key), Binding::Storage(results)])?;
        let (pipeline, list) = (gpu.compute("pipeline", shader, &[set])?, gpu.refresh_list(|_| true));
        let groups = self.groups / (self.submits * self.dispatches);
        let record = |recorder: &Recorder<'_>, submit: u32| {
            if submit == 0 {
                if self.refresh == Refresh::SameSubmit {
                    recorder.refresh(&list);
                }
                recorder.fill(key, 7);
                recorder.barrier();
            }
            recorder.bind(pipeline, &[set]);
            for part in submit * self.dispatches..(submit + 1) * self.dispatches {
                recorder.push(pipeline, &[part * groups, self.trips]);
                recorder.dispatch([groups, 1, 1]);
                recorder.barrier();
            }
        };
        let frame = |_| {
            if self.refresh == Refresh::OwnSubmit {
                gpu.run(|recorder| recorder.refresh(&list))?;
            }
            (0..self.submits).try_for_each(|submit| gpu.run(|recorder| record(recorder, submit)))?;
            Ok(xxhash_rust::xxh3::xxh3_64(&gpu.read::<u8>(results)?))
        };
        (0..self.frames).map(frame).collect()
    }
}

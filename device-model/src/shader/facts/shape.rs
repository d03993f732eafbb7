//! How many invocations a wave of a program holds, and where their registers and shared memory lie.

use super::traits::Traits;
use crate::isa::{MAX_SHARED_BYTES, Program, SUBGROUP_SIZE, Stage};
use crate::simd::LANES;

/// The most lanes in a wave of vertices or fragments, or of several workgroups.
pub const WAVE_LANES: usize = 256;
/// Rows hold a multiple of this many lanes, so that native code can take four chunks at a time.
const ROW_MULTIPLE: usize = 32;
/// Words between rows, which spread them over the sets of the host's cache.
const ROW_PADDING: usize = 16;

/// How a wave of a program is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Workgroups in a full wave.
    pub groups: usize,
    /// Lanes from one workgroup to the next.
    pub group_lanes: usize,
    /// Words from one register's row to the next.
    pub stride: usize,
    /// Bytes from one workgroup's shared memory to the next.
    pub shared_stride: usize,
}

impl Shape {
    pub fn of(program: &Program, traits: &Traits) -> Self {
        let shared_stride = (program.shared_bytes as usize).next_multiple_of(64);
        let (groups, group_lanes) = match program.stage {
            Stage::Compute { workgroup } => {
                // Lanes of two workgroups may share a chunk unless the program could tell.
                let could_tell = traits.needs_quads || shared_stride != 0;
                let size = workgroup.iter().product::<u32>() as usize;
                let lanes = if could_tell { size.next_multiple_of(SUBGROUP_SIZE) } else { size };
                let fit = (WAVE_LANES / lanes).min(MAX_SHARED_BYTES as usize / shared_stride.max(1));
                // In lockstep, a workgroup that waits for another of its wave would wait for ever.
                (if traits.may_spin { 1 } else { fit.max(1) }, lanes)
            }
            _ => (1, WAVE_LANES),
        };
        let stride = (groups * group_lanes).next_multiple_of(ROW_MULTIPLE) + ROW_PADDING;
        Self { groups, group_lanes, stride, shared_stride }
    }

    /// The lanes of a full wave, in whole chunks.
    pub fn lanes(&self) -> usize {
        (self.groups * self.group_lanes).next_multiple_of(LANES)
    }

    /// Where the shared memory of a lane's workgroup starts.
    pub fn shared_start(&self, lane: usize) -> usize {
        (lane / self.group_lanes).min(self.groups - 1) * self.shared_stride
    }
}

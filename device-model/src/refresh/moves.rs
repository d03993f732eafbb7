//! A long list's runs, sorted by how they are copied.
//!
//! To tell a small record's size costs more than to copy it. So each short run becomes one or two moves
//! of a fixed width, and a loop per width does nothing but move. No move reaches beyond its run.

use crate::memory::{BACKUP_DISTANCE, Run};

/// The narrowest move. Records start and end on multiples of this.
const WORD: u32 = 4;
/// Each width is twice the one before.
const WIDTHS: usize = 4;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Moves {
    /// For each width, where its moves start.
    starts: [Vec<u32>; WIDTHS],
    /// The runs that need a call of `memcpy`.
    long: Vec<Run>,
}

impl Moves {
    pub fn new(runs: &[Run]) -> Self {
        let mut moves = Self::default();
        for &run in runs {
            let class = (run.len / WORD).checked_ilog2().filter(|&class| (class as usize) < WIDTHS);
            let Some(class) = class else {
                moves.long.push(run);
                continue;
            };
            let (starts, rest) = (&mut moves.starts[class as usize], run.len - (WORD << class));
            starts.push(run.start.0);
            if rest != 0 {
                starts.push(run.start.0 + rest);
            }
        }
        moves
    }

    /// # Safety
    /// As for [`restore`], for each of the runs that it was made from.
    pub unsafe fn execute(&self, base: *mut u8) {
        let [fours, eights, sixteens, thirty_twos] = &self.starts;
        // SAFETY: the caller's promise, since each move lies within one of the runs.
        unsafe {
            move_each::<4>(base, fours);
            move_each::<8>(base, eights);
            move_each::<16>(base, sixteens);
            move_each::<32>(base, thirty_twos);
            self.long.iter().for_each(|run| restore(base, run.start.0, run.len as usize));
        }
    }
}

/// # Safety
/// As for [`restore`], for each start.
#[inline(never)]
unsafe fn move_each<const WIDTH: usize>(base: *mut u8, starts: &[u32]) {
    // SAFETY: the caller's promise.
    starts.iter().for_each(|&start| unsafe { restore(base, start, WIDTH) });
}

/// Copies live bytes from their backup.
///
/// # Safety
/// `base` is where the device's address space is mapped, and the bytes lie among the live records.
#[inline(always)]
pub(super) unsafe fn restore(base: *mut u8, start: u32, len: usize) {
    // SAFETY: live records and their backups are mapped, and apart.
    unsafe {
        let live = base.add(start as usize);
        live.add(BACKUP_DISTANCE as usize).copy_to_nonoverlapping(live, len);
    }
}

//! The lanes of a wave that wait while those at a lower instruction run.

use super::mask::Mask;

/// Where lanes go after a run of instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    To(u32),
    End,
    Kill,
}

/// A way to an [`Exit`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub exit: Exit,
    /// The instructions that each lane is charged for taking it.
    pub charge: u32,
    /// Whether it may close a loop.
    pub is_backward: bool,
}

#[derive(Default)]
pub(super) struct Schedule {
    /// Where lanes wait, from the highest instruction down.
    waiting: Vec<(u32, Mask)>,
}

impl Schedule {
    pub fn clear(&mut self) {
        self.waiting.clear();
    }

    /// Lets `lanes` wait at `pc`.
    #[inline]
    pub fn park(&mut self, pc: u32, lanes: &Mask) {
        let above = self.waiting.iter().rposition(|&(at, _)| at >= pc);
        match above {
            Some(index) if self.waiting[index].0 == pc => self.waiting[index].1 |= lanes,
            _ => self.waiting.insert(above.map_or(0, |index| index + 1), (pc, *lanes)),
        }
    }

    /// Takes the lanes that wait at the lowest instruction.
    #[inline]
    pub fn resume(&mut self) -> Option<(u32, Mask)> {
        self.waiting.pop()
    }

    /// Lets `lanes` go on at `pc` with those that wait there, unless others must run first.
    #[inline]
    pub fn proceed(&mut self, pc: u32, lanes: &mut Mask) -> bool {
        match self.waiting.last() {
            Some((at, _)) if *at < pc => {
                self.park(pc, lanes);
                return false;
            }
            Some((at, waiting)) if *at == pc => {
                *lanes |= waiting;
                self.waiting.truncate(self.waiting.len() - 1);
            }
            _ => {}
        }
        true
    }
}

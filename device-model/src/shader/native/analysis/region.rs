//! Cuts code into regions: runs of instructions that a few lanes can finish before the next few
//! begin, with the same result as if the whole wave had gone in lockstep.
//!
//! Lanes can tell the order only through memory. So in a region, a store is the only access to its
//! kind of memory and lies in no loop. A region is entered only at its start, and only its last
//! instruction may lead back to lanes that are waiting outside.

use std::ops::Range;

use crate::isa::{Instruction, Space};

/// The analyses of a region are quadratic at worst.
const MAX_INSTRUCTIONS: usize = 512;

pub struct Region {
    pub code: Range<u32>,
    /// Whether the last instruction jumps back, and that leaves the region.
    pub leaves_backwards: bool,
}

/// The regions of `code` that are worth translating, made of instructions that are `supported`.
pub fn regions(code: &[Instruction], supported: impl Fn(&Instruction) -> bool) -> Vec<Region> {
    let mut sources = vec![None; code.len()];
    for (pc, instruction) in (0..).zip(code) {
        if let Some(target) = instruction.target() {
            sources[target as usize].get_or_insert(pc..pc).end = pc + 1;
        }
    }
    let (mut regions, mut start) = (Vec::new(), 0);
    while (start as usize) < code.len() {
        let region = single_entry(longest(code, start, &supported), code, &sources);
        start = region.code.end.max(start + 1);
        let computes = |at: &Instruction| at.falls_through() && at.target().is_none();
        if code[region.code.start as usize..region.code.end as usize].iter().any(computes) {
            regions.push(region);
        }
    }
    regions
}

/// The kind of memory through which `instruction` could tell the order of lanes.
fn kind_of_memory(instruction: &Instruction) -> Option<usize> {
    match instruction.location()?.space {
        Space::Buffer(_) | Space::Global => Some(0),
        Space::Shared => Some(1),
        Space::PushConstants | Space::Table | Space::Scratch => None,
    }
}

fn longest(code: &[Instruction], start: u32, supported: impl Fn(&Instruction) -> bool) -> Region {
    let (mut loaded, mut stored, mut last_store) = ([false; 2], [false; 2], None);
    let mut end = start;
    for instruction in code[start as usize..].iter().take(MAX_INSTRUCTIONS).take_while(|at| supported(at)) {
        if let Some(kind) = kind_of_memory(instruction) {
            let stores = !matches!(instruction, Instruction::Load { .. });
            if stored[kind] || stores && loaded[kind] {
                break;
            }
            if stores {
                (stored[kind], last_store) = (true, Some(end));
            }
            loaded[kind] = true;
        }
        end += 1;
        if instruction.target().is_some_and(|target| target < start || Some(target) <= last_store) {
            return Region { code: start..end, leaves_backwards: true };
        }
    }
    Region { code: start..end, leaves_backwards: false }
}

/// Shortens `region` until nothing enters it but at its start. `sources` spans the jumps to each
/// instruction.
fn single_entry(mut region: Region, code: &[Instruction], sources: &[Option<Range<u32>>]) -> Region {
    for pc in (region.code.start + 1..region.code.end).rev() {
        let Range { start, end } = region.code;
        let from_outside =
            sources[pc as usize].as_ref().is_some_and(|from| from.start < start || from.end > end);
        if from_outside || region.leaves_backwards && code[end as usize - 1].target() == Some(pc) {
            region = Region { code: start..pc, leaves_backwards: false };
        }
    }
    region
}

//! Which descriptors a command must read for a program. Upsets in the others are never consumed.

use std::ops::Range;

use super::constants::Constants;
use crate::bus::Use;
use crate::isa::{Instruction, Program, Resource};

/// The descriptors of a resource slot that a program can reach, and what it does with them.
#[derive(Clone)]
pub struct SlotUse {
    pub elements: Range<u32>,
    pub usage: Use,
}

impl SlotUse {
    /// One for each entry of the resource table.
    pub fn of(program: &Program, constants: &Constants) -> Vec<Self> {
        let mut slots = vec![Self { elements: 0..0, usage: Use::Read }; program.resources.len()];
        let mut reach = |Resource { slot, element }, writes| {
            let slot: &mut Self = &mut slots[usize::from(slot)];
            let known: Option<u32> = element.map_or(Some(0), |element| constants.get(element));
            let Range { start, end } = known.map_or(0..u32::MAX, |index| index..index.saturating_add(1));
            let before = if slot.elements.is_empty() { start..end } else { slot.elements.clone() };
            slot.elements = before.start.min(start)..before.end.max(end);
            if writes {
                slot.usage = Use::Modify;
            }
        };
        for instruction in program.preamble.iter().chain(&program.code) {
            let writes = instruction.has_side_effect();
            instruction.buffer().into_iter().for_each(|buffer| reach(buffer, writes));
            if let Instruction::Image(image) = instruction {
                reach(image.image, writes);
                image.sampler.into_iter().for_each(|sampler| reach(sampler, false));
            }
        }
        slots
    }
}

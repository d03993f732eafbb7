//! A decoded program with its facts and its native code. Pipelines with the same bytes share one.

use super::facts::{Constants, Distances, Flow, Shape, SlotUse, Traits};
use super::native::Native;
use crate::isa::{Decoded, Program};

pub(super) struct Executable {
    pub program: Program,
    /// Bytes from the program's start to each instruction, and to the end.
    pub offsets: Vec<u32>,
    pub traits: Traits,
    pub shape: Shape,
    pub distances: Distances,
    /// For each entry of the resource table, how the program uses it.
    pub slots: Vec<SlotUse>,
    /// The registers that may be read before they are written, other than the inputs.
    pub zeroed: Vec<u16>,
    pub native: Option<Native>,
}

impl Executable {
    pub fn new(Decoded { program, offsets }: Decoded, may_translate: bool) -> Self {
        let traits = Traits::of(&program);
        let shape = Shape::of(&program, &traits);
        let first = program.inputs.len() as u16;
        let flow = Flow::of(&program, []);
        let may_be_read =
            |&register: &u16| flow.as_ref().is_none_or(|flow| flow.live_at(0).contains(register.into()));
        let zeroed = (first..program.registers).filter(may_be_read).collect();
        let constants = Constants::of(&program);
        let slots = SlotUse::of(&program, &constants);
        let distances = Distances::of(&program);
        let native =
            may_translate.then(|| Native::translate(&program, &shape, &constants, &distances)).flatten();
        Self { program, offsets, traits, shape, distances, slots, zeroed, native }
    }
}

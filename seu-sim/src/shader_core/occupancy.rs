//! How many bits of the shader core a program occupies, and for how long.
//!
//! While a shader's instructions take device time, the core holds as many of its workgroups as fit. By
//! Little's law, each instruction then keeps its invocation resident for the instruction's cost times the
//! number of resident invocations.

use serde::{Deserialize, Serialize};
use vkseu_device::isa::{Instruction, Program, Stage};
use vkseu_device::time::Item;

use super::Store;
use crate::Config;

/// The data bytes of the whole device's register file and shared memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CoreSizes {
    pub register_file: u64,
    pub shared_memory: u64,
}

impl CoreSizes {
    /// The largest of either.
    pub const MAX: u64 = 1 << 30;
}

/// A modest embedded GPU, like the default costs.
impl Default for CoreSizes {
    fn default() -> Self {
        Self { register_file: 256 << 10, shared_memory: 64 << 10 }
    }
}

/// All of a configuration that decides the shader core's exposure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CoreModel {
    sizes: CoreSizes,
    /// With any check bits.
    pub word_bits: u32,
    /// In femtoseconds.
    instruction_cost: u64,
    texel_cost: u64,
}

impl CoreModel {
    pub fn of(config: &Config) -> Self {
        let costs = config.device.costs_in_force();
        Self {
            sizes: config.core_sizes.unwrap_or_default(),
            word_bits: config.ecc.registers.cells_per_word32(),
            instruction_cost: costs[Item::Instruction],
            texel_cost: costs[Item::Texel],
        }
    }

    /// The femtoseconds that `instructions` take, of which `image_instructions` go to the texture unit.
    pub fn time(&self, instructions: u64, image_instructions: u64) -> f64 {
        instructions as f64 * self.instruction_cost as f64
            + image_instructions as f64 * self.texel_cost as f64
    }

    /// The femtoseconds that `instruction` takes in one invocation.
    pub fn cost(&self, instruction: &Instruction) -> u64 {
        self.instruction_cost + if matches!(instruction, Instruction::Image(_)) { self.texel_cost } else { 0 }
    }

    /// How many copies of the words of `store` the core holds while `program` runs: one per resident
    /// invocation for registers, and one per resident workgroup for shared memory.
    pub fn copies(&self, program: &Program, store: Store) -> u64 {
        let invocations = workgroup(program).map_or(1, |size| size.iter().product::<u32>().into());
        let [registers, shared] = Store::ALL.map(|store| 4 * u64::from(words(program, store)));
        let limits =
            [(self.sizes.register_file, invocations * registers), (self.sizes.shared_memory, shared)];
        let fitting = limits.into_iter().filter_map(|(size, each)| size.checked_div(each));
        let workgroups = fitting.min().unwrap_or(0).max(1);
        match store {
            Store::Registers => workgroups * invocations,
            Store::Shared => workgroups,
        }
    }

    /// The bits of `store` that are occupied while `program` runs.
    pub fn bits(&self, program: &Program, store: Store) -> u64 {
        self.copies(program, store) * u64::from(words(program, store)) * u64::from(self.word_bits)
    }
}

fn workgroup(program: &Program) -> Option<[u32; 3]> {
    if let Stage::Compute { workgroup } = program.stage { Some(workgroup) } else { None }
}

/// The words that an invocation of `program` has in `store`. Only workgroups have shared memory.
pub(crate) fn words(program: &Program, store: Store) -> u32 {
    match store {
        Store::Registers => program.registers.into(),
        Store::Shared => workgroup(program).map_or(0, |_| program.shared_bytes.div_ceil(4)),
    }
}

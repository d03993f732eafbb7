//! Numbers a program's registers, uniform registers and resources.

use rustc_hash::FxHashMap;
use vkseu_device::isa::{Operand, Reg, Resource};

use super::allocate::Allocation;
use crate::error::Result;
use crate::ir::{Block, Function, Instruction, Temp, Value};
use crate::limits;

pub struct Operands {
    allocation: Allocation,
    /// The uniform register of each constant and each result of the preamble.
    uniform: FxHashMap<Value, u16>,
    slots: FxHashMap<u16, u16>,
    pub registers: usize,
    pub uniforms: usize,
    pub constants: Vec<u32>,
    /// For each slot so far, the index of the declared resource.
    pub resources: Vec<u16>,
}

impl Operands {
    pub fn new(function: &Function, allocation: Allocation) -> Result<Self> {
        let read = function.preamble.iter().flat_map(|instruction| instruction.args.iter().copied());
        let read = read.chain(function.blocks.iter().flat_map(Block::values));
        let mut constants: Vec<u32> = read.filter_map(Value::constant).collect();
        constants.sort_unstable();
        constants.dedup();
        let results = function.preamble.iter().flat_map(Instruction::defined).map(Value::Temp);
        let values: Vec<Value> = constants.iter().copied().map(Value::Const).chain(results).collect();
        limits::UNIFORMS.check(values.len())?;
        Ok(Self {
            registers: allocation.count,
            uniforms: values.len(),
            uniform: values.into_iter().zip(0..).collect(),
            slots: FxHashMap::default(),
            resources: Vec::new(),
            allocation,
            constants,
        })
    }

    pub fn source(&self, value: Value) -> Operand {
        match (self.uniform.get(&value), value) {
            (Some(&uniform), _) => Operand::Uniform(uniform),
            (None, Value::Temp(temp)) => Operand::Reg(Reg(self.allocation.registers[temp.index()])),
            (None, _) => unreachable!("constants are numbered, and inputs have become parameters"),
        }
    }

    /// An operand that counts as zero if it is absent.
    pub fn optional(&self, value: Value) -> Option<Operand> {
        (value != Value::ZERO).then(|| self.source(value))
    }

    /// The preamble's registers are the uniform registers.
    pub fn destination(&self, temp: Temp) -> Reg {
        match self.source(Value::Temp(temp)) {
            Operand::Reg(register) => register,
            Operand::Uniform(uniform) => Reg(uniform),
        }
    }

    /// A register that holds no temporary.
    pub fn spare(&mut self) -> Reg {
        self.registers = self.allocation.count + 1;
        Reg(self.allocation.count as u16)
    }

    pub fn resource(&mut self, declared: u16, element: Value) -> Resource {
        let slot = *self.slots.entry(declared).or_insert_with(|| {
            self.resources.push(declared);
            self.resources.len() as u16 - 1
        });
        Resource { slot, element: self.optional(element) }
    }
}

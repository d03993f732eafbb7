//! Demotion to a helper invocation. The device has no instruction for it: a flag holds back the
//! invocation's writes, and discards its fragment at the end.

use spirv::Op;
use vkseu_device::isa::Input;

use super::instruction::Instruction;
use super::{Translator, Words};
use crate::error::Result;
use crate::ir::{Exit, Value};

#[derive(Default)]
pub struct Demotion {
    /// The cell that says whether the invocation is demoted, if the module ever demotes one.
    flag: Option<u32>,
    /// The cells of the built-in `HelperInvocation`.
    pub built_ins: Vec<u32>,
}

impl Translator<'_> {
    pub(super) fn prepare_demotion(&mut self) -> Result<()> {
        if self.module.functions.values().flatten().any(|inst| inst.op == Op::DemoteToHelperInvocation) {
            let flag = self.new_cells(1)?;
            self.b.write_cell(flag, Value::ZERO);
            self.demotion.flag = Some(flag);
        }
        Ok(())
    }

    fn is_demoted(&self) -> Value {
        self.demotion.flag.map_or(Value::ZERO, |flag| self.b.read_cell(flag))
    }

    pub(super) fn demote(&self) -> Result<()> {
        let Demotion { flag, built_ins } = &self.demotion;
        flag.iter().chain(built_ins).for_each(|&cell| self.b.write_cell(cell, Value::TRUE));
        Ok(())
    }

    pub(super) fn helper_query(&mut self, inst: Instruction) -> Result<Option<Words>> {
        Ok((inst.op == Op::IsHelperInvocationEXT)
            .then(|| vec![self.b.or(Input::HelperInvocation, self.is_demoted())]))
    }

    /// Runs `write`, which gives `results` words, in the invocations that are not demoted.
    pub(super) fn unless_demoted(&self, results: usize, write: impl FnOnce() -> Words) -> Words {
        match self.is_demoted() {
            Value::ZERO => write(),
            demoted => self.b.when(self.b.not(demoted), vec![Value::ZERO; results], write),
        }
    }

    /// Ends the invocations that are demoted, and gives whether any other can be left.
    pub(super) fn discard_demoted(&self) -> bool {
        let (b, demoted) = (&self.b, self.is_demoted());
        if demoted == Value::ZERO {
            return true;
        }
        let (discard, keep) = (b.label(), b.label());
        b.branch(demoted, (discard, Vec::new()), (keep, Vec::new()));
        if b.place(discard).is_some() {
            b.leave(Exit::Kill);
        }
        b.place(keep).is_some()
    }
}

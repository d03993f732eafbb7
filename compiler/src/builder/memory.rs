//! Accesses to variables and to memory.

use vkseu_device::isa::AluOp;

use super::Builder;
use crate::ir::{Access, Cells, Instruction, Op, Value};

/// How far into an address its constant terms are looked for.
const ADDRESS_DEPTH: u32 = 4;

/// The one cell that an access touches, if that is known.
fn known_cell(cells: Cells, index: Value) -> Option<u32> {
    if cells.count == 1 { Some(cells.first) } else { index.constant().map(|index| cells.at(index)) }
}

impl Builder {
    pub fn read(&self, cells: Cells, index: Value) -> Value {
        match known_cell(cells, index) {
            Some(cell) => self.read_cell(cell),
            None => Value::Temp(self.state.borrow_mut().append(Op::Read(cells), &[index])),
        }
    }

    pub fn read_cell(&self, cell: u32) -> Value {
        let state = &mut *self.state.borrow_mut();
        if let Some(&known) = state.cells.get(&cell) {
            return known;
        }
        let value = Value::Temp(state.append(Op::Read(Cells::one(cell)), &[Value::ZERO]));
        state.cells.insert(cell, value);
        value
    }

    pub fn write(&self, cells: Cells, index: Value, value: Value) {
        if let Some(cell) = known_cell(cells, index) {
            return self.write_cell(cell, value);
        }
        let state = &mut *self.state.borrow_mut();
        state.cells = Default::default();
        state.push(Instruction::new(Op::Write(cells), &[index, value], None));
    }

    pub fn write_cell(&self, cell: u32, value: Value) {
        let state = &mut *self.state.borrow_mut();
        state.cells.insert(cell, value);
        state.push(Instruction::new(Op::Write(Cells::one(cell)), &[Value::ZERO, value], None));
    }

    pub fn load(&self, access: Access, element: Value, address: Value) -> Value {
        let (access, base) = self.fold_offset(access, address);
        self.number(Op::Load(access), &[element, base])
    }

    pub fn store(&self, access: Access, element: Value, address: Value, value: Value) {
        let (access, base) = self.fold_offset(access, address);
        self.ordered(Op::Store(access, 1), &[element, base, value], 0);
    }

    fn fold_offset(&self, access: Access, address: Value) -> (Access, Value) {
        let (base, offset) = self.split_constant(address, ADDRESS_DEPTH);
        (Access { offset: access.offset.wrapping_add(offset), ..access }, base)
    }

    /// A value as a sum of another and a constant. Addresses wrap, so this is always exact.
    fn split_constant(&self, value: Value, depth: u32) -> (Value, u32) {
        if let Value::Const(offset) = value {
            return (Value::ZERO, offset);
        }
        match self.definition(value).filter(|_| depth > 0) {
            Some((AluOp::IAdd, [a, b, _])) => {
                let [(a, j), (b, k)] = [a, b].map(|term| self.split_constant(term, depth - 1));
                (self.iadd(a, b), j.wrapping_add(k))
            }
            Some((op @ (AluOp::Shl | AluOp::IMul), [a, Value::Const(scale), _])) => {
                let (a, k) = self.split_constant(a, depth - 1);
                (self.alu(op, &[a, scale.into()]), op.evaluate(k, scale, 0))
            }
            _ => (value, 0),
        }
    }
}

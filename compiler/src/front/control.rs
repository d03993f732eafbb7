//! Control flow, and the inlining of calls.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use spirv::Op;
use vkseu_device::isa::AluOp;

use super::Translator;
use super::body::{Block, Body};
use super::instruction::{Id, Instruction};
use super::objects::Object;
use super::types::Type;
use crate::builder::Label;
use crate::error::{Result, malformed};
use crate::ir::{Exit, Origin, Value};
use crate::limits;
use crate::math::Int;

/// The cells that hold what a function returned, and its type.
type Returned = Option<(u32, Rc<Type>)>;

/// One inlined copy of a function.
struct Frame<'a> {
    body: Rc<Body<'a>>,
    /// For each block, where forward edges lead, and where the back edge does once it is placed.
    labels: Vec<(Label, Option<Label>)>,
    current: usize,
    end: Label,
    /// The first cell of each phi.
    phis: FxHashMap<Id, u32>,
    returned: Returned,
}

impl Frame<'_> {
    fn target(&self, id: Id) -> Result<(Label, Vec<Value>)> {
        let label = self.body.positions.get(&id).and_then(|&position| {
            let (forward, back) = self.labels[position];
            if position > self.current { Some(forward) } else { back }
        });
        Ok((label.ok_or_else(|| malformed!("the branch to %{id} is not structured"))?, Vec::new()))
    }
}

impl<'a> Translator<'a> {
    fn body(&mut self, function: Id) -> Result<Rc<Body<'a>>> {
        if let Some(body) = self.bodies.get(&function) {
            return Ok(body.clone());
        }
        let code = self
            .module
            .functions
            .get(&function)
            .ok_or_else(|| malformed!("%{function} is not a function"))?;
        let body = Rc::new(Body::new(code, &self.module.wide_integers)?);
        self.bodies.insert(function, body.clone());
        Ok(body)
    }

    /// Gives nothing if the function never returns.
    pub(super) fn inline(&mut self, function: Id, arguments: Vec<Object>) -> Result<Option<Returned>> {
        let body = self.body(function)?;
        if self.calls.contains(&function) {
            return Err(malformed!("the function %{function} is recursive"));
        } else if arguments.len() != body.parameters.len() {
            return Err(malformed!("the function %{function} gets the wrong number of arguments"));
        }
        self.calls.push(function);
        let first_cell = self.cells;
        limits::CALL_DEPTH.check(self.calls.len())?;
        self.spend(body.blocks.len() + arguments.len())?;
        self.objects.extend(body.parameters.iter().copied().zip(arguments));

        let labels: Vec<_> = body.blocks.iter().map(|_| (self.b.label(), None)).collect();
        self.b.jump(labels[0].0, Vec::new());
        let mut frame = Frame {
            body: body.clone(),
            labels,
            current: 0,
            end: self.b.label(),
            phis: FxHashMap::default(),
            returned: None,
        };
        for (index, block) in body.blocks.iter().enumerate() {
            frame.current = index;
            if self.b.place(frame.labels[index].0).is_some() {
                self.block(&mut frame, block)?;
            }
        }
        self.calls.pop();
        self.signature.calls.push(first_cell..self.cells);
        Ok(self.b.place(frame.end).map(|_| frame.returned))
    }

    fn block(&mut self, frame: &mut Frame, block: &Block) -> Result<()> {
        if block.heads_loop {
            let header = self.b.loop_label();
            frame.labels[frame.current].1 = Some(header);
            self.b.jump(header, Vec::new());
            self.b.place(header);
        }
        let (&last, code) = block.code.split_last().ok_or_else(|| malformed!("a block is empty"))?;
        for &inst in code {
            self.b.set_origin(Origin(inst.at));
            match inst.op {
                Op::SelectionMerge | Op::LoopMerge => {}
                Op::Phi => {
                    let (first, ty) = self.phi_cells(frame, inst)?;
                    self.define(inst, self.read_cells(first, &ty)?)?;
                }
                Op::FunctionCall => {
                    let arguments =
                        inst.rest(3).iter().map(|&id| self.object(id).cloned()).collect::<Result<_>>()?;
                    let Some(returned) = self.inline(inst.word(2)?, arguments)? else { return Ok(()) };
                    let words = match returned {
                        Some((first, ty)) => self.read_cells(first, &ty)?,
                        None => self.zeros(inst)?,
                    };
                    self.define(inst, words)?;
                }
                _ => self.instruction(inst)?,
            }
        }
        self.b.set_origin(Origin(last.at));
        for &(phi, value) in &block.feeds {
            let (first, ty) = self.phi_cells(frame, phi)?;
            self.write_cells(first, &ty, value)?;
        }
        self.spend(1 + block.feeds.len() + last.operands.len())?;
        self.terminator(frame, last).map_err(|error| last.blame(error))
    }

    fn phi_cells(&mut self, frame: &mut Frame, phi: Instruction) -> Result<(u32, Rc<Type>)> {
        let (id, ty) = (phi.word(1)?, self.result_type(phi)?);
        let first = frame.phis.get(&id).copied().map_or_else(|| self.new_cells(ty.words), Ok)?;
        frame.phis.insert(id, first);
        Ok((first, ty))
    }

    fn terminator(&mut self, frame: &mut Frame, inst: Instruction) -> Result<()> {
        match inst.op {
            Op::Branch => self.b.jump(frame.target(inst.word(0)?)?.0, Vec::new()),
            Op::BranchConditional if inst.word(1)? == inst.word(2)? => {
                self.b.jump(frame.target(inst.word(1)?)?.0, Vec::new())
            }
            Op::BranchConditional => {
                self.b.branch(
                    self.scalar(inst.word(0)?)?,
                    frame.target(inst.word(1)?)?,
                    frame.target(inst.word(2)?)?,
                );
            }
            Op::Switch => self.switch(frame, inst)?,
            Op::Return | Op::Unreachable => self.b.jump(frame.end, Vec::new()),
            Op::ReturnValue => {
                let ty = self.data(inst.word(0)?)?.ty;
                let (first, ty) = frame
                    .returned
                    .take()
                    .map_or_else(|| self.new_cells(ty.words).map(|first| (first, ty)), Ok)?;
                self.write_cells(first, &ty, inst.word(0)?)?;
                frame.returned = Some((first, ty));
                self.b.jump(frame.end, Vec::new());
            }
            Op::Kill | Op::TerminateInvocation => self.b.leave(Exit::Kill),
            _ => return Err(malformed!("a block has no terminator")),
        }
        Ok(())
    }

    /// A chain of tests, one for each run of cases with the same target.
    fn switch(&self, frame: &Frame, inst: Instruction) -> Result<()> {
        let (b, selector) = (&self.b, self.ints(inst.word(0)?)?[0]);
        let cases: Vec<&[u32]> = inst.rest(2).chunks_exact(2 + usize::from(selector.is_wide())).collect();
        for run in cases.chunk_by(|a, b| a.last() == b.last()) {
            let matches = run.iter().fold(Value::ZERO, |matches, case| {
                let literal = Int::constant(selector.bits, u64::from(case[1]) << 32 | u64::from(case[0]));
                b.or(matches, b.compare(AluOp::IEqual, selector, literal))
            });
            let next = b.label();
            b.branch(matches, frame.target(run[0][run[0].len() - 1])?, (next, Vec::new()));
            if b.place(next).is_none() {
                return Ok(());
            }
        }
        b.jump(frame.target(inst.word(1)?)?.0, Vec::new());
        Ok(())
    }
}

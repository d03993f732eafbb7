//! From a region's graph to host operations.

mod arithmetic;
mod control;
mod memory;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::analysis::{Action, Divergence, Graph, Origins, Source, Values, Web};
use super::frame;
use super::ir::{Code, Home, Kind, Op, Var, Variable};
use super::pool::Pool;
use super::ports::Ports;
use super::vex::{Base, Memory, Vex};
use crate::isa::{Instruction, Reg};

/// Lowers `graph` for rows that are `stride` words apart.
pub fn lower(graph: &Graph<'_>, ports: &Ports, stride: usize, pool: &mut Pool) -> Code {
    let divergence = Divergence::of(graph);
    let variable = |web| Variable { home: Home::Spill, wide: divergence.varies(Source::Web(web)) };
    let exits = graph.blocks.iter().filter(|block| block.exit.is_some()).count();
    let waiting = frame::exit_offset(exits)..frame::exit_offset(exits);
    // A web's variable has the web's number, and the running lanes and the flags come next.
    let mut code = Code { variables: (0..graph.webs).map(variable).collect(), waiting, ..Code::default() };
    code.variables.push(Variable { home: Home::Spill, wide: true });
    let (values, inputs) = (Values::of(graph), FxHashMap::default());
    let origins = Origins::of(graph, &values, &divergence);
    let masked = origins.flags.iter().map(|writes| writes.iter().any(|write| write.is_masked));
    code.variables.extend(masked.map(|wide| Variable { home: Home::Spill, wide }));
    let mut lowering = Lowering {
        graph,
        divergence,
        values,
        origins,
        ports,
        stride,
        pool,
        code,
        inputs,
        running: graph.webs,
        block: 0,
    };
    control::lower(&mut lowering);
    lowering.code
}

struct Lowering<'a> {
    graph: &'a Graph<'a>,
    divergence: Divergence,
    values: Values,
    origins: Origins,
    ports: &'a Ports,
    stride: usize,
    pool: &'a mut Pool,
    code: Code,
    /// The variables of sources other than webs.
    inputs: FxHashMap<Source, Var>,
    /// Has its top bit set in the running lanes.
    running: Var,
    /// The block being lowered.
    block: usize,
}

impl Lowering<'_> {
    fn variable(&mut self, home: Home, wide: bool) -> Var {
        self.code.variables.push(Variable { home, wide });
        self.code.variables.len() - 1
    }

    fn push(&mut self, kind: Kind, results: &[Var], sources: &[Var]) {
        self.code.ops.push(Op { kind, results: results.into(), sources: sources.into() });
    }

    /// An operation with a fresh result.
    fn compute(&mut self, kind: Kind, sources: &[Var]) -> Var {
        let result =
            self.variable(Home::Spill, sources.iter().any(|&source| self.code.variables[source].wide));
        self.push(kind, &[result], sources);
        result
    }

    fn unary(&mut self, vex: Vex, a: Var) -> Var {
        self.compute(Kind::Vex(vex), &[a])
    }

    fn binary(&mut self, vex: Vex, a: Var, b: Var) -> Var {
        self.compute(Kind::Vex(vex), &[a, b])
    }

    fn with_constant(&mut self, vex: Vex, a: Var, b: u32) -> Var {
        let b = self.constant(b);
        self.binary(vex, a, b)
    }

    fn blend(&mut self, mask: Var, yes: Var, no: Var) -> Var {
        self.compute(Kind::Blend, &[mask, yes, no])
    }

    fn constant(&mut self, bits: u32) -> Var {
        self.source(Source::Constant(bits))
    }

    fn row(&self, register: Reg) -> Memory {
        Memory::at(Base::Rows, 4 * usize::from(register.0) * self.stride)
    }

    fn source(&mut self, source: Source) -> Var {
        if let Some(&known) = self.inputs.get(&source) {
            return known;
        }
        let home = match source {
            Source::Web(web) => return web,
            Source::Row(register) => Home::Vectors(self.row(register)),
            Source::Uniform(index) => Home::Word(Memory::at(Base::Uniforms, 4 * usize::from(index))),
            Source::Constant(bits) => Home::Vectors(self.pool.splat(bits)),
        };
        let variable = self.variable(home, self.divergence.varies(source));
        self.inputs.insert(source, variable);
        variable
    }

    /// `value` with any NaN made the instruction set's own.
    fn one_nan(&mut self, value: Var) -> Var {
        let is_nan = self.binary(Vex::UNORDERED, value, value);
        self.binary(Vex::OR, value, is_nan)
    }

    fn flag(&self, index: usize) -> Var {
        self.running + 1 + index
    }

    /// The true bits of `web`.
    fn fixed(&mut self, web: Web) -> Var {
        let Some(flag) = self.origins.flag_of(web) else {
            return if self.values.needs_fixing(web) { self.one_nan(web) } else { web };
        };
        let is_nan = self.binary(Vex::UNORDERED, web, web);
        let is_made = self.binary(Vex::AND, is_nan, self.flag(flag));
        self.binary(Vex::OR, web, is_made)
    }

    fn clear_flags(&mut self) {
        for index in 0..self.origins.flags.len() {
            let clear = self.constant(0);
            self.set(self.flag(index), clear);
        }
    }

    /// Records the writes of the block that has just been lowered.
    fn update_flags(&mut self) {
        for index in 0..self.origins.flags.len() {
            let Some(&write) = self.origins.flags[index].iter().find(|write| write.block == self.block)
            else {
                continue;
            };
            let (flag, value) = (self.flag(index), self.constant(if write.is_float { u32::MAX } else { 0 }));
            let value = if write.is_masked { self.blend(self.running, value, flag) } else { value };
            self.set(flag, value);
        }
    }

    /// Makes `value` the contents of `variable` in all lanes.
    fn set(&mut self, variable: Var, value: Var) {
        let is_fresh =
            value >= self.flag(self.origins.flags.len()) && self.code.variables[value].home == Home::Spill;
        match self.code.ops.last_mut() {
            Some(last) if is_fresh && last.results[..] == [value] => last.results[0] = variable,
            _ => self.push(Kind::Copy, &[variable], &[value]),
        }
    }

    /// Makes `value` the contents of `web` in the running lanes.
    fn assign(&mut self, web: Web, mut value: Var) {
        if self.divergence.must_keep(self.block, web) {
            value = self.blend(self.running, value, web);
        }
        self.set(web, value);
    }

    fn action(&mut self, action: &Action<'_>) {
        let may_be_loose = action.results.first().is_some_and(|&web| {
            self.values.is_loose(web)
                || self.origins.flag_of(web).is_some() && self.values.gives_float(action)
        });
        let mut sources = SmallVec::<[Var; 6]>::new();
        for (index, &source) in action.sources.iter().enumerate() {
            sources.push(match source {
                Source::Web(web) if self.values.needs_bits(action, index, may_be_loose) => self.fixed(web),
                _ => self.source(source),
            });
        }
        let mut value = match *action.instruction {
            Instruction::Alu { op, .. } => self.arithmetic(op, &sources, &action.sources),
            Instruction::Lanes { op, .. } => self.across(op, sources[0], sources[1]),
            _ => return self.access(action, &sources),
        };
        if Values::makes_nan(action) && !may_be_loose {
            value = self.one_nan(value);
        }
        self.assign(action.results[0], value);
    }
}

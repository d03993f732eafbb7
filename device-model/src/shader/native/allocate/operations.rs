//! Finds registers for the operands of one operation.

use smallvec::SmallVec;

use super::{Allocator, Value};
use crate::shader::native::ir::{Kind, Var};
use crate::shader::native::vex::{Operand, Vex, Ymm};

/// A value is cached in a register that it does not need only while more than these are free.
const SPARE: usize = 2;

/// A source, and whether this is the last use of it.
#[derive(Clone, Copy)]
struct Use {
    value: Value,
    is_last: bool,
}

impl Allocator<'_> {
    /// Places the operation `at` for each chunk that has one of its own.
    pub(super) fn operation(&mut self, at: usize) {
        let (op, facts) = (&self.code.ops[at], &self.liveness.facts[at]);
        if !facts.is_needed {
            return;
        }
        let is_wide = |var: Var| self.code.variables[var].wide;
        let any_wide = op.results.iter().chain(&op.sources).any(|&var| is_wide(var));
        let chunks = if any_wide || matches!(op.kind, Kind::Store(_)) { self.out.width } else { 1 };
        for chunk in 0..chunks {
            let value = |var| Value { var, chunk: if is_wide(var) { chunk } else { 0 } };
            let is_last = |index: usize, var| {
                facts.last_uses >> index & 1 != 0 && (is_wide(var) || chunk + 1 == chunks)
            };
            let sources = op.sources.iter().enumerate();
            let mut sources: SmallVec<[_; 5]> = sources
                .map(|(index, &var)| Use { value: value(var), is_last: is_last(index, var) })
                .collect();
            let results: SmallVec<[_; 4]> = op.results.iter().map(|&var| value(var)).collect();
            self.now = (at, chunk);
            self.locked = sources
                .iter()
                .filter_map(|source| self.state.find(source.value))
                .fold(0, |bits, held| bits | 1 << held);
            match op.kind {
                Kind::Copy => self.copy(results[0], sources[0]),
                Kind::Fused(vex) => self.fused(vex, results[0], [sources[0], sources[1], sources[2]]),
                kind => self.general(kind, &results, &mut sources),
            }
            for (_, &result) in
                results.iter().enumerate().filter(|(index, _)| facts.unused_results >> index & 1 != 0)
            {
                self.state.release(result);
            }
        }
        self.locked = 0;
    }

    pub(super) fn register(&mut self, value: Value) -> Ymm {
        self.state.find(value).unwrap_or_else(|| {
            let register = self.claim(Some(value));
            self.load(register, value);
            self.state.put(register, Some(value), false);
            register
        })
    }

    /// Whether `source` would be read straight from its home, if an instruction could.
    fn stays_at_home(&self, Use { value, is_last }: Use) -> bool {
        self.state.find(value).is_none()
            && !self.is_word(value)
            && (is_last || self.free_registers().count() <= SPARE)
    }

    fn register_or_memory(&mut self, source: Use) -> Operand {
        if self.stays_at_home(source) {
            Operand::Memory(self.home(source.value))
        } else {
            Operand::Register(self.register(source.value))
        }
    }

    fn release_last_uses(&mut self, sources: &[Use]) {
        sources.iter().filter(|source| source.is_last).for_each(|source| self.state.release(source.value));
    }

    fn define(&mut self, register: Ymm, value: Value) {
        self.state.release(value);
        self.state.put(register, Some(value), true);
    }

    /// A register that holds `source` and may be overwritten with `result`.
    fn own_copy(&mut self, result: Value, source: Use) -> Ymm {
        let held = self.state.find(source.value);
        if let Some(register) = held.filter(|_| source.is_last) {
            return register;
        }
        let register = self.claim(Some(result));
        match held {
            Some(from) => self.push(Kind::Copy, &[register], &[Operand::Register(from)]),
            None => self.load(register, source.value),
        }
        register
    }

    fn copy(&mut self, result: Value, source: Use) {
        let register = self.own_copy(result, source);
        self.define(register, result);
    }

    /// The host overwrites one of the three sources, so it had best be one that ends here.
    fn fused(&mut self, vex: Vex, result: Value, sources @ [a, b, c]: [Use; 3]) {
        let ends = |source: Use| source.is_last && self.state.find(source.value).is_some();
        let factors = if ends(b) && a.value != result { [b, a] } else { [a, b] };
        let (overwritten, mut others, forms) = if ends(c) && factors[0].value != result || !ends(factors[0]) {
            (c, factors, [vex; 2])
        } else {
            (factors[0], [factors[1], c], vex.overwriting_a_factor())
        };
        let swap = self.stays_at_home(others[0]);
        if swap {
            others.reverse();
        }
        let operands =
            [Operand::Register(self.register(others[0].value)), self.register_or_memory(others[1])];
        let register = self.own_copy(result, overwritten);
        self.push(Kind::Vex(forms[usize::from(swap)]), &[register], &operands);
        self.release_last_uses(&sources);
        self.define(register, result);
    }

    fn general(&mut self, kind: Kind, results: &[Value], sources: &mut [Use]) {
        let from_memory = match kind {
            Kind::Vex(vex) => {
                if vex.commutes() && self.stays_at_home(sources[0]) {
                    sources.reverse();
                }
                vex.reads_memory().then_some(sources.len() - 1)
            }
            Kind::Blend => Some(1),
            _ => None,
        };
        let mut operands = SmallVec::<[_; 5]>::new();
        for (index, &source) in sources.iter().enumerate() {
            let may_stay = Some(index) == from_memory;
            operands.push(if may_stay {
                self.register_or_memory(source)
            } else {
                Operand::Register(self.register(source.value))
            });
        }
        self.release_last_uses(sources);
        if matches!(kind, Kind::Vex(_) | Kind::Blend) {
            // One instruction reads before it writes.
            self.locked = 0;
        }
        let needed = kind.registers_written().max(results.len());
        let registers: SmallVec<[_; 6]> =
            (0..needed).map(|index| self.claim(results.get(index).copied())).collect();
        let kind = if let Kind::Put(first) = kind { Kind::Put(first.of_chunk(self.now.1)) } else { kind };
        self.push(kind, &registers, &operands);
        registers.iter().zip(results).for_each(|(&register, &result)| self.define(register, result));
    }
}

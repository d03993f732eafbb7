//! Loads, stores and atomics, in the forms that the emitter has.

use smallvec::SmallVec;

use super::Lowering;
use crate::isa::{Instruction, Location, Space, Width};
use crate::shader::native::analysis::{Action, Source};
use crate::shader::native::ir::{Access, Home, Kind, Var};
use crate::shader::native::pool::Pool;
use crate::shader::native::vex::Vex;

/// The indices of the components that are present.
fn present<T>(components: &[Option<T>; 4]) -> SmallVec<[u32; 4]> {
    (0..4).filter(|&index| components[index as usize].is_some()).collect()
}

impl Lowering<'_> {
    /// `sources` are the address's base if there is one, then a descriptor's element, then data.
    pub(super) fn access(&mut self, action: &Action<'_>, sources: &[Var]) {
        let at = action.instruction.location().expect("no other instruction is supported");
        let base = if at.base.is_some() { sources[0] } else { self.constant(0) };
        let last = |count: usize| &sources[sources.len() - count..];
        match *action.instruction {
            Instruction::Load { width, ref dst, .. } => {
                let values = self.load(action, at, base, width, &present(dst));
                action.results.iter().zip(values).for_each(|(&web, value)| self.assign(web, value));
            }
            Instruction::Store { width, ref src, .. } => {
                let components = present(src);
                self.store(at, base, width, &components, last(components.len()));
            }
            Instruction::Atomic { op, compare, .. } => {
                let data = last(1 + usize::from(compare.is_some()));
                let compare = data.get(1).copied().unwrap_or_else(|| self.constant(0));
                let (access, address) = self.locate(at, base, Width::Word, &[0]);
                let old = self.variable(Home::Spill, true);
                self.push(Kind::Atomic(op, access), &[old], &[address, data[0], compare]);
                self.assign(action.results[0], old);
            }
            _ => unreachable!("nothing else has a location"),
        }
    }

    /// The access of `components`, counted from the first of them, and its address.
    fn locate(&mut self, at: &Location, base: Var, width: Width, components: &[u32]) -> (Access, Var) {
        let width = at.space.width_for(width);
        let access = Access {
            port: self.ports.index_of(at.space).expect("the access is supported"),
            offset: at.offset.wrapping_add(components[0] * width.bytes()),
            width,
            components: components.iter().map(|component| 1 << (component - components[0])).sum(),
            is_uniform: !self.code.variables[base].wide,
        };
        if at.space != Space::Scratch {
            return (access, base);
        }
        // Each word of scratch memory is a row. The row after the last is out of the port's bounds.
        let address = self.with_constant(Vex::ADD, base, access.offset);
        let row = self.with_constant(Vex::USHR, address, 2);
        let row = self.with_constant(Vex::UMIN, row, self.ports.scratch_rows);
        let start = self.with_constant(Vex::MUL, row, 4 * self.stride as u32);
        let lanes = Home::Vectors(Pool::WORD_OFFSETS);
        let lanes = self.variable(lanes, false);
        (Access { offset: 0, is_uniform: false, ..access }, self.binary(Vex::ADD, start, lanes))
    }

    fn load(
        &mut self,
        action: &Action<'_>,
        at: &Location,
        base: Var,
        width: Width,
        components: &[u32],
    ) -> SmallVec<[Var; 4]> {
        let wide = action.results.iter().any(|&web| self.divergence.varies(Source::Web(web)));
        let wide = wide && (at.space.is_private() || self.code.variables[base].wide);
        let mut values = SmallVec::new();
        for components in
            components.chunks(if width == Width::Word && at.space != Space::Scratch { 4 } else { 1 })
        {
            let (access, address) = self.locate(at, base, width, components);
            let mut words: SmallVec<[Var; 4]> =
                components.iter().map(|_| self.variable(Home::Spill, wide)).collect();
            self.push(Kind::Load(access), &words, &[address]);
            if access.width != Width::Word {
                words[0] = self.with_constant(Vex::AND, words[0], (1 << (8 * width.bytes())) - 1);
            }
            values.extend(words);
        }
        values
    }

    fn store(&mut self, at: &Location, base: Var, width: Width, components: &[u32], data: &[Var]) {
        let together = if at.space == Space::Scratch { 1 } else { 4 };
        for (components, data) in components.chunks(together).zip(data.chunks(together)) {
            let (access, address) = self.locate(at, base, width, components);
            self.push(Kind::Store(access), &[], &[&[address], data].concat());
        }
    }
}

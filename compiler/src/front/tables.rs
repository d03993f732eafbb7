//! Constant tables that are read through a variable.
//!
//! SPIR-V can index only a variable, so glslang copies a constant array to a new one wherever the
//! source indexes it. A variable that gets nothing but such a copy can stand for one shared copy.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::Op;

use super::Translator;
use super::instruction::{Id, Instruction};
use super::module::Module;
use super::objects::Object;
use crate::error::Result;
use crate::ir::Value;

/// A value of up to this many words is cheaper to copy than to share.
const SMALL: usize = 8;

#[derive(Default)]
pub struct Tables {
    /// For each variable of a function that is written only once, and whole, the value that it gets.
    sources: FxHashMap<Id, Id>,
    /// The first cell of each constant's shared copy, by the address of the constant's words.
    copies: FxHashMap<*const Value, u32>,
    /// The variables that stand for a shared copy in the calls that are being inlined.
    aliases: FxHashSet<Id>,
}

/// How a module's functions use their pointers.
#[derive(Default)]
struct Uses {
    /// The values that are stored through each pointer, or that initialise it.
    stored: FxHashMap<Id, Vec<Id>>,
    /// The pointers that each access chain or parameter may come from.
    origins: FxHashMap<Id, Vec<Id>>,
    /// Pointers through which anything may be written.
    escaped: Vec<Id>,
}

impl Uses {
    fn note(&mut self, module: &Module, inst: Instruction) {
        match (inst.op, inst.operands) {
            (Op::Load, _) => {}
            (Op::Variable, &[_, pointer, _, value]) | (Op::Store, &[pointer, value, ..]) => {
                self.stored.entry(pointer).or_default().push(value);
                self.escaped.push(value);
            }
            (Op::AccessChain | Op::InBoundsAccessChain, &[_, chain, base, ..]) => {
                self.origins.entry(chain).or_default().push(base);
            }
            (Op::FunctionCall, &[_, _, callee, ref arguments @ ..]) => {
                let code = module.functions.get(&callee).map_or(&[][..], |code| code);
                for (parameter, &argument) in parameters(code).zip(arguments) {
                    self.origins.entry(parameter).or_default().push(argument);
                }
            }
            _ => self.escaped.extend(inst.possible_pointers()),
        }
    }

    /// The pointers that are written in any way but by a store to the pointer itself.
    fn modified(&self) -> FxHashSet<Id> {
        let origins = |pointer: &Id| self.origins.get(pointer).into_iter().flatten().copied();
        let mut pending =
            Vec::from_iter(self.stored.keys().flat_map(origins).chain(self.escaped.iter().copied()));
        let mut modified = FxHashSet::default();
        while let Some(pointer) = pending.pop() {
            if modified.insert(pointer) {
                pending.extend(origins(&pointer));
            }
        }
        modified
    }
}

fn parameters(code: &[Instruction]) -> impl Iterator<Item = Id> {
    let head = code.iter().take_while(|inst| inst.op == Op::FunctionParameter);
    head.filter_map(|inst| inst.operands.get(1).copied())
}

impl Tables {
    pub fn find(module: &Module) -> Self {
        let mut uses = Uses::default();
        module.functions.values().flatten().for_each(|&inst| uses.note(module, inst));
        let (modified, constants) = (uses.modified(), FxHashSet::from_iter(composites(module)));
        let mut tables = Self::default();
        for code in module.functions.values() {
            // Only these have their values before the function's variables are made.
            let parameters = FxHashSet::from_iter(parameters(code));
            for variable in
                code.iter().filter(|inst| inst.op == Op::Variable).filter_map(|it| it.operands.get(1))
            {
                if let Some(&[value]) = uses.stored.get(variable).map(Vec::as_slice)
                    && !modified.contains(variable)
                    && (constants.contains(&value) || parameters.contains(&value))
                {
                    tables.sources.insert(*variable, value);
                }
            }
        }
        tables
    }

    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    /// Whether a variable holds its one value already, so that the store of it has nothing to do.
    pub fn is_alias(&self, variable: Id) -> bool {
        self.aliases.contains(&variable)
    }
}

fn composites(module: &Module) -> impl Iterator<Item = Id> {
    let is_composite =
        |inst: &&Instruction| matches!(inst.op, Op::ConstantComposite | Op::SpecConstantComposite);
    module.declarations.iter().filter(is_composite).filter_map(|inst| inst.operands.get(1).copied())
}

impl Translator<'_> {
    /// Makes the shared copies, before any code that could read them.
    pub(super) fn copy_tables(&mut self) -> Result<()> {
        let module = self.module;
        for id in composites(module).filter(|id| module.mentioned.contains(id)) {
            if !self.tables.is_empty()
                && let Object::Data(data) = self.object(id)?.clone()
                && data.words.len() > SMALL
            {
                let first = self.new_cells(data.ty.words)?;
                self.write_cells(first, &data.ty, id)?;
                self.tables.copies.insert(Rc::as_ptr(&data.words).cast(), first);
            }
        }
        Ok(())
    }

    /// The first cell of the shared copy that a new variable of `words` can stand for, if any.
    pub(super) fn alias_table(&mut self, variable: Id, words: u32) -> Option<u32> {
        self.tables.aliases.remove(&variable);
        let Object::Data(data) = self.objects.get(self.tables.sources.get(&variable)?)? else { return None };
        let first =
            self.tables.copies.get(&Rc::as_ptr(&data.words).cast()).filter(|_| data.ty.words == words)?;
        self.tables.aliases.insert(variable);
        Some(*first)
    }
}

//! Splits a module into instructions, and those into its sections.

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Decoration, ExecutionMode, ExecutionModel, Op};

use super::decorations::Decorations;
use super::instruction::{Id, Instruction};
use crate::error::{Result, malformed, unsupported};
use crate::{Error, Request, ShaderStage, limits};

const HEADER_WORDS: usize = 5;
const NEWEST_VERSION: u32 = 0x0001_0600;

#[derive(Default)]
pub struct Module<'a> {
    /// The function of the requested entry point.
    pub entry: Id,
    pub interface: FxHashSet<Id>,
    /// The entry point's execution modes, with their operands.
    pub modes: FxHashMap<ExecutionMode, &'a [u32]>,
    pub decorations: Decorations,
    /// Types, constants and global variables.
    pub declarations: Vec<Instruction<'a>>,
    pub functions: FxHashMap<Id, Vec<Instruction<'a>>>,
    /// Among other ids, each variable that an initialiser or the entry point's functions name.
    pub mentioned: FxHashSet<Id>,
    /// The scalars that are 64-bit integers.
    pub wide_integers: FxHashSet<Id>,
    /// All float arithmetic must be computed as written.
    pub exact: bool,
    /// Some function evaluates an input away from where the rasteriser did.
    pub interpolates: bool,
    /// For each extended instruction set, whether it has any meaning.
    sets: FxHashMap<Id, bool>,
    wide_types: FxHashSet<Id>,
    open_function: Option<Id>,
}

impl<'a> Module<'a> {
    pub fn parse(request: &Request<'a>) -> Result<Self> {
        limits::MODULE_WORDS.check(request.words.len())?;
        let mut rest = match request.words.split_at_checked(HEADER_WORDS) {
            Some((&[spirv::MAGIC_NUMBER, ..=NEWEST_VERSION, ..], rest)) => rest,
            Some((&[spirv::MAGIC_NUMBER, version, ..], _)) => {
                return Err(unsupported!("version {version:#x}"));
            }
            _ => return Err(malformed!("it does not start with a SPIR-V header")),
        };
        let mut module = Self::default();
        while let Some(&first) = rest.first() {
            let at = (request.words.len() - rest.len()) as u32;
            let Some([_, operands @ ..]) = rest.split_off(..(first >> 16) as usize) else {
                return Err(malformed!("the instruction at word {at} has a wrong length"));
            };
            let op = Op::from_u32(first & 0xffff).ok_or_else(|| unsupported!("opcode {}", first & 0xffff))?;
            module.add(Instruction { op, operands, at }, request)?;
        }
        if module.entry == 0 {
            return Err(Error::NoEntryPoint { name: request.entry.to_owned(), stage: request.stage });
        }
        module.exact |= module.modes.contains_key(&ExecutionMode::SignedZeroInfNanPreserve);
        module.find_mentioned();
        Ok(module)
    }

    fn find_mentioned(&mut self) {
        self.mentioned.extend(self.declarations.iter().flat_map(|inst| inst.possible_pointers()));
        let (mut pending, mut reached) = (vec![self.entry], FxHashSet::default());
        while let Some(function) = pending.pop() {
            let code = self.functions.get(&function).filter(|_| reached.insert(function));
            for inst in code.into_iter().flatten() {
                self.mentioned.extend(inst.possible_pointers());
                pending.extend(inst.operands.get(2).filter(|_| inst.op == Op::FunctionCall));
            }
        }
    }

    fn add(&mut self, inst: Instruction<'a>, request: &Request) -> Result<()> {
        match inst.op {
            Op::Nop | Op::Capability | Op::Extension | Op::MemoryModel | Op::Line | Op::NoLine => {}
            Op::ModuleProcessed | Op::DecorateString | Op::MemberDecorateString => {}
            op if op.is_debug() => {}
            op if op.is_annotation() || op == Op::DecorateId => {
                self.exact |= self.decorations.add(inst)? == Some(Decoration::Invariant);
            }
            Op::EntryPoint => self.add_entry_point(inst, request)?,
            Op::ExecutionMode | Op::ExecutionModeId => {
                if inst.word(0)? == self.entry {
                    self.modes.insert(inst.choice(1, ExecutionMode::from_u32)?, inst.rest(2));
                }
            }
            Op::ExtInstImport => {
                let name = inst.string(1).0;
                if name == b"GLSL.std.450" || name.starts_with(b"NonSemantic.") {
                    self.sets.insert(inst.word(0)?, name == b"GLSL.std.450");
                }
            }
            Op::ExtInst | Op::ExtInstWithForwardRefsKHR => match self.sets.get(&inst.word(2)?) {
                Some(true) => {
                    self.interpolates |= inst.is_interpolation();
                    self.keep(inst);
                }
                Some(false) => {}
                None => return Err(unsupported!("the extended instruction set %{}", inst.word(2)?)),
            },
            Op::Function => self.open_function = Some(inst.word(1)?),
            Op::FunctionEnd => self.open_function = None,
            _ => self.keep(inst),
        }
        Ok(())
    }

    fn keep(&mut self, inst: Instruction<'a>) {
        match (inst.op, inst.operands) {
            (Op::TypeInt, &[ty, 64, ..]) => self.wide_types.extend([ty]),
            (_, &[ty, result, ..]) if self.wide_types.contains(&ty) => self.wide_integers.extend([result]),
            _ => {}
        }
        match self.open_function {
            Some(function) => self.functions.entry(function).or_default().push(inst),
            None => self.declarations.push(inst),
        }
    }

    fn add_entry_point(&mut self, inst: Instruction, request: &Request) -> Result<()> {
        let model = match request.stage {
            ShaderStage::Vertex => ExecutionModel::Vertex,
            ShaderStage::Fragment => ExecutionModel::Fragment,
            ShaderStage::Compute => ExecutionModel::GLCompute,
        };
        let (name, interface) = inst.string(2);
        if inst.word(0)? == model as u32 && name == request.entry.as_bytes() {
            self.entry = inst.word(1)?;
            self.interface = interface.iter().copied().collect();
        }
        Ok(())
    }
}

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

fn check_header(words: &[u32]) -> Result<()> {
    match words.get(..HEADER_WORDS) {
        Some(&[spirv::MAGIC_NUMBER, ..=NEWEST_VERSION, ..]) => Ok(()),
        Some(&[spirv::MAGIC_NUMBER, version, ..]) => Err(unsupported!("version {version:#x}")),
        _ => Err(malformed!("it does not start with a SPIR-V header")),
    }
}

/// The instructions after the header. The caller stops at the first error.
pub fn instructions(words: &[u32]) -> impl Iterator<Item = Result<Instruction<'_>>> {
    let mut rest = words.get(HEADER_WORDS..).unwrap_or_default();
    std::iter::from_fn(move || {
        let (first, at) = (*rest.first()?, (words.len() - rest.len()) as u32);
        let Some([_, operands @ ..]) = rest.split_off(..(first >> 16) as usize) else {
            return Some(Err(malformed!("the instruction at word {at} has a wrong length")));
        };
        let op = Op::from_u32(first & 0xffff).ok_or_else(|| unsupported!("opcode {}", first & 0xffff));
        Some(op.map(|op| Instruction { op, operands, at }))
    })
}

fn model_of(stage: ShaderStage) -> ExecutionModel {
    match stage {
        ShaderStage::Vertex => ExecutionModel::Vertex,
        ShaderStage::Fragment => ExecutionModel::Fragment,
        ShaderStage::Compute => ExecutionModel::GLCompute,
        ShaderStage::TessellationControl => ExecutionModel::TessellationControl,
        ShaderStage::TessellationEvaluation => ExecutionModel::TessellationEvaluation,
        ShaderStage::Geometry => ExecutionModel::Geometry,
    }
}

/// The name and the stage of each entry point of a module, for the stages that the device has.
pub fn entry_points(words: &[u32]) -> Result<Vec<(String, ShaderStage)>> {
    check_header(words)?;
    let mut found = Vec::new();
    for inst in instructions(words) {
        let inst = inst?;
        if let (Op::EntryPoint, &[model, ..]) = (inst.op, inst.operands) {
            let stage = ShaderStage::ALL.into_iter().find(|&stage| model_of(stage) as u32 == model);
            found.extend(stage.map(|stage| (String::from_utf8_lossy(&inst.string(2).0).into_owned(), stage)));
        }
    }
    Ok(found)
}

impl<'a> Module<'a> {
    pub fn parse(request: &Request<'a>) -> Result<Self> {
        limits::MODULE_WORDS.check(request.words.len())?;
        check_header(request.words)?;
        let mut module = Self::default();
        instructions(request.words).try_for_each(|inst| module.add(inst?, request))?;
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
        let (name, interface) = inst.string(2);
        if inst.word(0)? == model_of(request.stage) as u32 && name == request.entry.as_bytes() {
            self.entry = inst.word(1)?;
            self.interface = interface.iter().copied().collect();
        }
        Ok(())
    }
}

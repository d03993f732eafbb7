//! Translates SPIR-V to the intermediate form. Calls are inlined, composites become their scalars,
//! and variables, phis and return values become cells for a later pass to promote.
//!
//! [`module`] and [`body`] put the instructions in order. [`declare`] then goes through what lies
//! outside functions, and [`control`] through the entry point. Each family of instructions has a file
//! that adds its methods to [`Translator`].

mod arithmetic;
mod atomic;
mod body;
mod builtins;
mod composite;
mod control;
mod declare;
mod decorations;
mod demote;
mod dot;
mod emit;
mod glsl;
mod image;
mod instruction;
mod interface;
mod interpolate;
mod layout;
mod lines;
mod locations;
mod memory;
mod modes;
mod module;
mod objects;
mod place;
mod pointer;
mod primitive;
mod reals;
mod subgroup;
mod tables;
mod types;
mod variables;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{Decoration, Op};
use vkseu_device::isa::Stage;

use crate::builder::Builder;
use crate::error::{Result, unsupported};
use crate::ir::{self, Exit, Function, Region, Signature, Value};
use crate::strategy::Strategy;
use crate::{Request, limits};
use instruction::{Id, Instruction};
use interface::Interface;
use layout::Layout;
pub use lines::Lines;
use module::Module;
pub use module::entry_points;
use objects::Object;
use tables::Tables;
use types::Type;

/// The scalars of a value, in order. A 64-bit one takes two words, and a smaller one a whole word.
type Words = Vec<Value>;

/// Translates one family of instructions that give a value; `None` for any other instruction.
type Family<'a> = fn(&mut Translator<'a>, Instruction) -> Result<Option<Words>>;

struct Translator<'a> {
    module: &'a Module<'a>,
    request: &'a Request<'a>,
    b: Builder,
    signature: Signature,
    types: FxHashMap<Id, Rc<Type>>,
    objects: FxHashMap<Id, Object>,
    bodies: FxHashMap<Id, Rc<body::Body<'a>>>,
    interface: Interface,
    /// The size that a constant with the `WorkgroupSize` decoration gives.
    workgroup: Option<[u32; 3]>,
    shared_layout: Layout,
    /// How many cells have been numbered.
    cells: u32,
    /// The work so far: see [`Self::spend`].
    steps: Cell<usize>,
    /// The functions that are being inlined, from the entry point on.
    calls: Vec<Id>,
    /// The storage buffers that some variable pointer may point into.
    pointed_at: RefCell<BTreeSet<u16>>,
    /// What becomes [`Signature::coherent`].
    coherent: RefCell<FxHashSet<Region>>,
    demotion: demote::Demotion,
    /// Present in a geometry shader.
    emission: Option<emit::Emission>,
    tables: Tables,
}

/// Whether [`Strategy::shares_tables`] could make a difference.
pub fn copies_tables(request: &Request) -> bool {
    Module::parse(request).is_ok_and(|module| !Tables::find(&module).is_empty())
}

pub fn translate(request: &Request, strategy: Strategy) -> Result<(Function, Signature)> {
    let module = Module::parse(request)?;
    let mut translator = Translator::new(&module, request, strategy, BTreeSet::new());
    translator.run()?;
    let pointed_at = translator.pointed_at.take();
    if !pointed_at.is_empty() {
        // In a loop, an access through a pointer may come before the code that aims it.
        translator = Translator::new(&module, request, strategy, pointed_at);
        translator.run()?;
    }
    translator.signature.coherent = translator.coherent.take().into_iter().collect();
    Ok((translator.b.finish(), translator.signature))
}

impl<'a> Translator<'a> {
    fn new(
        module: &'a Module<'a>,
        request: &'a Request<'a>,
        strategy: Strategy,
        pointed_at: BTreeSet<u16>,
    ) -> Self {
        Self {
            module,
            request,
            b: Builder::new().keeping_guards(strategy.keeps_guards),
            signature: Signature {
                stage: Stage::Vertex,
                outputs: Vec::new(),
                resources: Vec::new(),
                per_sample: false,
                shared_bytes: 0,
                scratch_bytes: 0,
                table: Vec::new(),
                calls: Vec::new(),
                coherent: Vec::new(),
                primitive: Default::default(),
                feedback: Default::default(),
            },
            types: FxHashMap::default(),
            objects: FxHashMap::default(),
            bodies: FxHashMap::default(),
            interface: Interface::default(),
            workgroup: None,
            shared_layout: Layout::Padded,
            cells: 0,
            steps: Cell::new(0),
            calls: Vec::new(),
            pointed_at: RefCell::new(pointed_at),
            coherent: RefCell::default(),
            demotion: demote::Demotion::default(),
            emission: None,
            tables: if strategy.shares_tables { Tables::find(module) } else { Tables::default() },
        }
    }

    fn run(&mut self) -> Result<()> {
        self.declare_all()?;
        self.prepare_interpolation();
        self.prepare_demotion()?;
        self.prepare_emission()?;
        self.copy_tables()?;
        if self.inline(self.module.entry, Vec::new())?.is_some() && self.discard_demoted() {
            let values = self.finish_emission().unwrap_or_else(|| self.collect_outputs());
            self.b.leave(Exit::Return(values));
        }
        self.size_primitive_memory()
    }

    /// Counts work against the limits, so that no small module can take long.
    fn spend(&self, steps: usize) -> Result<()> {
        self.steps.set(self.steps.get().saturating_add(steps));
        limits::TRANSLATION_STEPS.check(self.steps.get())?;
        limits::OPERATIONS.check(self.b.operations())
    }

    /// Translates an instruction that is neither a call nor control flow.
    fn instruction(&mut self, inst: Instruction) -> Result<()> {
        self.spend(1 + inst.operands.len())?;
        let decorations = inst.operands.get(1).map(|&id| self.module.decorations.of(id));
        self.b
            .set_exact(self.module.exact || decorations.is_some_and(|it| it.has(Decoration::NoContraction)));
        self.dispatch(inst).map_err(|error| inst.blame(error))
    }

    fn dispatch(&mut self, inst: Instruction) -> Result<()> {
        match inst.op {
            Op::Variable => self.local_variable(inst),
            Op::Store if self.tables.is_alias(inst.word(0)?) => Ok(()),
            Op::Store => self.store(&self.pointer(inst.word(0)?)?, &self.data(inst.word(1)?)?.words),
            Op::CopyMemory => self.copy_memory(inst),
            Op::CopyObject => {
                self.objects.insert(inst.word(1)?, self.object(inst.word(2)?)?.clone());
                Ok(())
            }
            Op::AccessChain | Op::InBoundsAccessChain => self.access_chain(inst, false),
            Op::PtrAccessChain | Op::InBoundsPtrAccessChain => self.access_chain(inst, true),
            Op::ImageTexelPointer => self.texel_pointer(inst),
            Op::ImageWrite => self.image_write(inst),
            Op::AtomicStore => self.atomic_store(inst),
            Op::DemoteToHelperInvocation => self.demote(),
            Op::EmitVertex | Op::EmitStreamVertex => self.emit_vertex(inst),
            Op::EndPrimitive | Op::EndStreamPrimitive => self.end_primitive(inst),
            Op::ControlBarrier => self.barrier(inst.word(1)?, inst.word(2)?),
            Op::MemoryBarrier => self.barrier(inst.word(0)?, inst.word(1)?),
            _ => self.compute(inst),
        }
    }

    fn compute(&mut self, inst: Instruction) -> Result<()> {
        let families: [Family; 12] = [
            Self::memory_value,
            Self::composite,
            Self::float_arithmetic,
            Self::integer_arithmetic,
            Self::comparison,
            Self::conversion,
            Self::extended,
            Self::image,
            Self::atomic,
            Self::subgroup,
            Self::dot_product,
            Self::helper_query,
        ];
        for family in families {
            if let Some(words) = family(self, inst)? {
                return self.define(inst, words);
            }
        }
        Err(unsupported!("Op{:?}", inst.op))
    }

    /// Adds an operation, and gives its first result.
    fn emit(&self, op: ir::Op, args: &[Value]) -> Value {
        self.b.emit(op, args)[0]
    }
}

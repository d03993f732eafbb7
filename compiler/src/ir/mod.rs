//! The intermediate form: one function of scalar 32-bit operations, in SSA with block parameters.
//!
//! The order of the blocks is their order in the program, which is what makes lanes reconverge.
//! Every edge goes forward, except one for each loop, from its last block to its first. A loop is
//! entered only by a jump from the block just before it.

mod dominators;
mod loops;
mod op;
mod print;
mod verify;

use smallvec::SmallVec;
use vkseu_device::isa::{Input, Output, ResourceKind, Stage};

pub use dominators::Dominators;
pub use loops::{Loop, Loops};
pub use op::{Access, Cells, ImageAccess, ImageOperands, Op, Region};
pub use verify::verify;

use crate::Binding;

/// The result of an instruction, or a block's parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Temp(pub u32);

impl Temp {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// 32 bits in each lane. A condition is always all ones or zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Const(u32),
    Input(Input),
    Temp(Temp),
}

impl Value {
    pub const ZERO: Self = Self::Const(0);
    pub const TRUE: Self = Self::Const(u32::MAX);

    pub fn constant(self) -> Option<u32> {
        if let Self::Const(bits) = self { Some(bits) } else { None }
    }

    pub fn temp(self) -> Option<Temp> {
        if let Self::Temp(temp) = self { Some(temp) } else { None }
    }
}

impl Default for Value {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<u32> for Value {
    fn from(bits: u32) -> Self {
        Self::Const(bits)
    }
}

impl From<Input> for Value {
    fn from(input: Input) -> Self {
        Self::Input(input)
    }
}

/// A float constant.
pub const fn float(value: f32) -> Value {
    Value::Const(value.to_bits())
}

/// The sign bit of a float or an integer.
pub const SIGN: u32 = 1 << 31;

pub type Arguments = SmallVec<[Value; 3]>;

/// The SPIR-V instruction that something was translated from, by the index of its first word. It has
/// no effect on the code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin(pub u32);

#[derive(Clone, Debug)]
pub struct Instruction {
    pub op: Op,
    pub args: Arguments,
    /// Only loads, image operations and those on 64 bits have more than the first.
    pub results: [Option<Temp>; 4],
    pub origin: Origin,
}

impl Instruction {
    pub fn new(op: Op, args: &[Value], result: Option<Temp>) -> Self {
        Self { op, args: args.into(), results: [result, None, None, None], origin: Origin::default() }
    }

    #[must_use]
    pub fn with_origin(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }

    pub fn defined(&self) -> impl Iterator<Item = Temp> + use<> {
        self.results.into_iter().flatten()
    }

    pub fn used(&self) -> impl Iterator<Item = Temp> {
        self.args.iter().filter_map(|arg| arg.temp())
    }
}

/// Names an edge: the block that it leaves, and its index among that block's edges.
pub type Entrance = (usize, usize);

#[derive(Clone, Debug)]
pub struct Edge {
    pub target: usize,
    /// One for each parameter of the target.
    pub args: Vec<Value>,
}

/// How a block ends.
#[derive(Clone, Debug, Default)]
pub enum Exit {
    Jump(Edge),
    /// Takes the first edge if the condition holds.
    Branch(Value, [Edge; 2]),
    /// Ends the invocation with a value for each of [`Signature::outputs`]. At most one block does.
    Return(Vec<Value>),
    #[default]
    Kill,
}

impl Exit {
    pub fn edges(&self) -> &[Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_ref(edge),
            Self::Branch(_, edges) => edges,
            Self::Return(_) | Self::Kill => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_mut(edge),
            Self::Branch(_, edges) => edges,
            Self::Return(_) | Self::Kill => &mut [],
        }
    }

    /// The values that the exit reads itself, apart from its edges' arguments.
    pub fn operands(&self) -> &[Value] {
        match self {
            Self::Branch(condition, _) => std::slice::from_ref(condition),
            Self::Return(values) => values,
            Self::Jump(_) | Self::Kill => &[],
        }
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.operands().iter().chain(self.edges().iter().flat_map(|edge| &edge.args)).copied()
    }

    pub fn rewrite(&mut self, mut change: impl FnMut(&mut Value)) {
        match self {
            Self::Branch(condition, _) => change(condition),
            Self::Return(values) => values.iter_mut().for_each(&mut change),
            Self::Jump(_) | Self::Kill => {}
        }
        self.edges_mut().iter_mut().flat_map(|edge| &mut edge.args).for_each(change);
    }
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Temp>,
    pub code: Vec<Instruction>,
    pub exit: Exit,
    pub exit_origin: Origin,
}

impl Block {
    /// Every value that the block reads.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.code.iter().flat_map(|instruction| instruction.args.iter().copied()).chain(self.exit.values())
    }

    /// Every temporary that the block defines.
    pub fn defined(&self) -> impl Iterator<Item = Temp> {
        self.params.iter().copied().chain(self.code.iter().flat_map(Instruction::defined))
    }

    /// Changes every value that the block reads.
    pub fn rewrite(&mut self, mut change: impl FnMut(&mut Value)) {
        self.code.iter_mut().flat_map(|instruction| &mut instruction.args).for_each(&mut change);
        self.exit.rewrite(change);
    }
}

/// A shader's code.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// Runs once a draw or dispatch. Empty until the pass of that name.
    pub preamble: Vec<Instruction>,
    pub blocks: Vec<Block>,
    /// How many temporaries have been numbered.
    pub temps: usize,
    /// As in [`Strategy`](crate::strategy::Strategy), for each copy of the function.
    pub keeps_guards: bool,
}

impl Function {
    pub fn new_temp(&mut self) -> Temp {
        self.temps += 1;
        Temp(self.temps as u32 - 1)
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.code)
    }

    /// For each block, the edges into it.
    pub fn predecessors(&self) -> Vec<SmallVec<[Entrance; 2]>> {
        let mut predecessors = vec![SmallVec::new(); self.blocks.len()];
        for (index, block) in self.blocks.iter().enumerate() {
            for (side, edge) in block.exit.edges().iter().enumerate() {
                predecessors[edge.target].push((index, side));
            }
        }
        predecessors
    }

    /// The arguments of the edge from one block to another.
    pub fn passed(&self, from: usize, to: usize) -> &[Value] {
        self.blocks[from].exit.edges().iter().find(|edge| edge.target == to).map_or(&[], |edge| &edge.args)
    }

    /// For each temporary, the block that defines it.
    pub fn homes(&self) -> Vec<usize> {
        let mut homes = vec![0; self.temps];
        for (index, block) in self.blocks.iter().enumerate() {
            block.defined().for_each(|temp| homes[temp.index()] = index);
        }
        homes
    }

    /// For each temporary, how often the blocks read it.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.temps];
        for temp in self.blocks.iter().flat_map(Block::values).filter_map(Value::temp) {
            counts[temp.index()] += 1;
        }
        counts
    }
}

/// All that a shader is apart from its code.
#[derive(Clone, Debug)]
pub struct Signature {
    pub stage: Stage,
    pub outputs: Vec<Output>,
    /// Every resource that the module declares. Operations name them by index.
    pub resources: Vec<(ResourceKind, Binding)>,
    /// The shader must run once for each sample, whether or not it reads the sample's index.
    pub per_sample: bool,
    pub shared_bytes: u32,
    pub scratch_bytes: u32,
    pub table: Vec<u32>,
    /// The cells that each inlined call has made, with those of the calls within it.
    pub calls: Vec<std::ops::Range<u32>>,
    /// What the shader reads as volatile or coherent. An image counts as the buffer of its index.
    pub coherent: Vec<Region>,
    pub primitive: vkseu_device::isa::PrimitiveLayout,
    pub feedback: vkseu_device::isa::FeedbackLayout,
}

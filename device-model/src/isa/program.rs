//! A whole shader: its code, and how the rest of the device connects to it.

use super::{FeedbackLayout, GeometryModes, Instruction, Operand, PrimitiveLayout, TessellationModes};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stage {
    Vertex,
    Fragment { early_tests: bool },
    Compute { workgroup: [u32; 3] },
    TessellationControl(TessellationModes),
    TessellationEvaluation(TessellationModes),
    Geometry(GeometryModes),
}

impl Stage {
    /// In a graphics pipeline, what the names of the stage's fields begin with.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Vertex => "vertex",
            Self::Fragment { .. } => "fragment",
            Self::Compute { .. } => "compute",
            Self::TessellationControl(_) => "tessellation_control",
            Self::TessellationEvaluation(_) => "tessellation_evaluation",
            Self::Geometry(_) => "geometry",
        }
    }

    /// Whether the stage finds its input in shared memory, as its [`PrimitiveLayout`] says.
    pub const fn takes_primitives(self) -> bool {
        matches!(self, Self::TessellationControl(_) | Self::TessellationEvaluation(_) | Self::Geometry(_))
    }
}

crate::field_enum! {
    pub enum Interpolation { Perspective, Linear, Flat, }
}

crate::field_enum! {
    /// Where in a pixel a varying is evaluated.
    pub enum Sampling { Center, Centroid, Sample, }
}

/// A value that the device puts in a register before an invocation starts. A `slot` is
/// `4 * location + component`, and a bare number is a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// The lane's index in its subgroup, in any stage.
    SubgroupLane,
    ViewIndex,

    GlobalInvocation(u8),
    LocalInvocation(u8),
    LocalIndex,
    Workgroup(u8),
    WorkgroupCount(u8),

    /// A vertex attribute, as a 32-bit float or integer according to its format.
    Attribute {
        slot: u8,
    },
    VertexIndex,
    InstanceIndex,
    BaseVertex,
    BaseInstance,
    DrawIndex,

    Varying {
        slot: u8,
        interpolation: Interpolation,
        sampling: Sampling,
    },
    ClipDistance(u8),
    CullDistance(u8),
    FragCoord(u8),
    PointCoord(u8),
    FrontFacing,
    HelperInvocation,
    Layer,
    SampleIndex,
    SamplePosition(u8),
    SampleMask,
    SampleCount,

    PrimitiveId,
    InvocationId,
    /// Control points in the input patch.
    PatchVertices,
    TessCoord(u8),
    /// These three are addresses in shared memory: see [`PrimitiveLayout`].
    InputBase,
    OutputBase,
    PatchBase,
    ViewportIndex,
}

/// A value that the device takes when an invocation ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Output {
    Position(u8),
    PointSize,
    ClipDistance(u8),
    CullDistance(u8),
    Varying {
        slot: u8,
    },

    Color {
        slot: u8,
    },
    /// The second source of dual-source blending.
    SecondColor(u8),
    Depth,
    SampleMask,

    Layer,
    ViewportIndex,
    PrimitiveId,
    /// The four outer levels, then the two inner ones.
    TessLevel(u8),
    /// How many vertices an invocation of a geometry shader has emitted.
    VertexCount,
    /// Of an emitted vertex: its stream, and [`STARTS_STRIP`](super::STARTS_STRIP).
    StripFlags,
}

crate::field_enum! {
    pub enum ResourceKind { Buffer, Image, TexelBuffer, Sampler, }
}

/// Where an array of descriptors lies in a descriptor set's record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ResourceSlot {
    pub kind: ResourceKind,
    pub set: u8,
    /// Bytes from the start of the set to the first descriptor.
    pub offset: u32,
    /// Bytes between descriptors.
    pub stride: u8,
    pub count: u32,
    /// The first descriptor's index among the set's dynamic offsets.
    pub dynamic: Option<u8>,
}

/// A shader in decoded form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Program {
    pub stage: Stage,
    pub registers: u16,
    pub uniforms: u16,
    pub shared_bytes: u32,
    pub scratch_bytes: u32,
    /// Input `n` arrives in register `n`.
    pub inputs: Vec<Input>,
    pub outputs: Vec<(Output, Operand)>,
    pub resources: Vec<ResourceSlot>,
    /// Constant `n` arrives in uniform register `n`; the others start as zero.
    pub constants: Vec<u32>,
    /// The words of [`Space::Table`](super::Space::Table).
    pub table: Vec<u32>,
    /// Runs once a draw or dispatch, as one lane whose registers are the uniform registers. It
    /// may hold only `Alu`, `BufferSize`, and `Load` from a buffer, the push constants or the
    /// table. It is speculative: a load that would fault gives zero.
    pub preamble: Vec<Instruction>,
    pub code: Vec<Instruction>,
    pub primitive: PrimitiveLayout,
    pub feedback: FeedbackLayout,
}

impl Program {
    /// A program with no code and no connections.
    pub fn empty(stage: Stage) -> Self {
        Self {
            stage,
            registers: 0,
            uniforms: 0,
            shared_bytes: 0,
            scratch_bytes: 0,
            inputs: Vec::new(),
            outputs: Vec::new(),
            resources: Vec::new(),
            constants: Vec::new(),
            table: Vec::new(),
            preamble: Vec::new(),
            code: Vec::new(),
            primitive: PrimitiveLayout::default(),
            feedback: FeedbackLayout::default(),
        }
    }

    /// Whether any jump or branch leads backwards.
    pub fn has_loops(&self) -> bool {
        (0..).zip(&self.code).any(|(pc, instruction)| instruction.target().is_some_and(|target| target <= pc))
    }
}

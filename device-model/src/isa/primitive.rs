//! The stages that work on whole primitives, and transform feedback.
//!
//! A tessellation or geometry shader indexes the vertices of its primitive, so they lie in the wave's
//! shared memory and not in registers. Each invocation is given the address of its own part.

use super::Output;

/// Bytes of shared memory in a wave of a tessellation or geometry shader.
pub const MAX_PRIMITIVE_BYTES: u32 = (1 << 18) - 4;
/// Control points in a patch.
pub const MAX_PATCH_SIZE: u32 = 32;
pub const MAX_GEOMETRY_INVOCATIONS: u32 = 32;
/// Vertices that one invocation of a geometry shader may emit.
pub const MAX_EMITTED_VERTICES: u32 = 1024;
/// Vertex streams, and transform feedback buffers likewise.
pub const STREAMS: usize = 4;
/// Bytes from one vertex to the next in a transform feedback buffer.
pub const MAX_FEEDBACK_STRIDE: u32 = 2048;
/// In [`Output::StripFlags`], set at the first vertex of a strip. The lower bits are the stream.
pub const STARTS_STRIP: u32 = STREAMS as u32;

crate::field_enum! {
    pub enum Domain { Unspecified, Triangles, Quads, Isolines, }
}

crate::field_enum! {
    pub enum Spacing { Unspecified, Equal, FractionalEven, FractionalOdd, }
}

crate::field_enum! {
    pub enum Winding { Unspecified, Clockwise, CounterClockwise, }
}

/// The execution modes of one tessellation shader. Either of the two may give each mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TessellationModes {
    pub domain: Domain,
    pub spacing: Spacing,
    pub winding: Winding,
    pub point_mode: bool,
    /// Control points of the output patch, or zero if this shader does not say.
    pub output_vertices: u8,
}

impl TessellationModes {
    /// These modes, with those of `other` where they are unspecified.
    pub fn or(self, other: Self) -> Self {
        Self {
            domain: if self.domain == Domain::Unspecified { other.domain } else { self.domain },
            spacing: if self.spacing == Spacing::Unspecified { other.spacing } else { self.spacing },
            winding: if self.winding == Winding::Unspecified { other.winding } else { self.winding },
            point_mode: self.point_mode || other.point_mode,
            output_vertices: if self.output_vertices == 0 {
                other.output_vertices
            } else {
                self.output_vertices
            },
        }
    }
}

crate::field_enum! {
    pub enum OutputTopology { Points, LineStrip, TriangleStrip, }
}

/// The execution modes of a geometry shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GeometryModes {
    /// Of an input primitive, adjacent ones included.
    pub input_vertices: u8,
    pub output_topology: OutputTopology,
    /// Per input primitive.
    pub invocations: u8,
    /// Per invocation. It needs room for one more, where the excess goes.
    pub max_vertices: u16,
}

/// What each word of a vertex or a patch holds. `None` is a word that no stage takes.
pub type WordLayout = Vec<Option<Output>>;

/// The layout of a primitive in shared memory.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PrimitiveLayout {
    /// The input vertices follow each other from [`Input::InputBase`](super::Input::InputBase).
    pub vertex_inputs: WordLayout,
    /// Likewise from [`Input::OutputBase`](super::Input::OutputBase). An evaluation shader has none, since
    /// its one vertex leaves in registers.
    pub vertex_outputs: WordLayout,
    /// At [`Input::PatchBase`](super::Input::PatchBase). A control shader writes it, and an evaluation
    /// shader reads it.
    pub patch: WordLayout,
}

/// One word of a vertex that transform feedback writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FeedbackWord {
    pub output: Output,
    pub buffer: u8,
    /// Words from the start of the vertex.
    pub offset: u16,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FeedbackBuffer {
    /// Words per vertex, or zero if the shader does not write the buffer.
    pub stride: u16,
    pub stream: u8,
}

/// What transform feedback writes of a shader's vertices.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct FeedbackLayout {
    pub words: Vec<FeedbackWord>,
    /// They mean nothing if there are no words.
    pub buffers: [FeedbackBuffer; STREAMS],
}

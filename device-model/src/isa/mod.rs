//! The device's instruction set.
//!
//! A program describes one invocation. The shader core runs a *wave* of invocations, its lanes, in
//! lockstep. Each lane has its own program counter, and the wave always runs the lanes whose
//! counter is lowest. So any control flow has a meaning, and code laid out in structured order
//! reconverges at every merge block. A workgroup is never split between waves.
//!
//! Registers hold 32 untyped bits and start as zero. True is all ones and false is zero.

mod alu;
mod disassembly;
mod double;
mod encoding;
mod image;
mod instruction;
mod operands;
mod primitive;
mod program;
#[cfg(test)]
pub(crate) mod random;
mod uses;

pub use alu::AluOp;
pub(crate) use alu::NAN;
pub use double::DoubleOp;
pub(crate) use encoding::{
    Decoded, EXTENDED_HEADER_WORDS, HEADER_WORDS, decode, encoded_bytes, header_words,
};
pub use image::{Dimension, ImageInstruction, ImageOp, Lod};
pub use instruction::{Instruction, LaneOp, Scan};
pub use operands::{AtomicOp, Location, Operand, Reg, Resource, Space, Width};
pub use primitive::{
    Domain, FeedbackBuffer, FeedbackLayout, FeedbackWord, GeometryModes, MAX_EMITTED_VERTICES,
    MAX_FEEDBACK_STRIDE, MAX_GEOMETRY_INVOCATIONS, MAX_PATCH_SIZE, MAX_PRIMITIVE_BYTES, OutputTopology,
    PrimitiveLayout, STARTS_STRIP, STREAMS, Spacing, TessellationModes, Winding, WordLayout,
};
pub use program::{Input, Interpolation, Output, Program, ResourceKind, ResourceSlot, Sampling, Stage};

/// Lanes in a subgroup. Subgroups are aligned groups of neighbouring lanes; so are 2x2 quads, in
/// the order top left, top right, bottom left, bottom right.
pub const SUBGROUP_SIZE: usize = 8;
/// Registers that a program may use, and uniform registers likewise.
pub const MAX_REGISTERS: usize = (1 << 13) - 1;
/// Invocations in a workgroup, and so lanes in a wave.
pub const MAX_WORKGROUP_SIZE: usize = 1024;
/// Bytes of shared memory in a workgroup.
pub const MAX_SHARED_BYTES: u32 = 32 << 10;
/// Bytes of scratch memory in an invocation.
pub const MAX_SCRATCH_BYTES: u32 = 256 << 10;

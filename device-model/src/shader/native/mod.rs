//! The native tier's translator, which turns regions of a program into AVX2 *kernels*.
//!
//! A kernel works on the same rows as the interpreter, which runs whatever lies between regions,
//! and the two give the same bits. The stages are `analysis`, `lower` (to `ir`), `allocate` and
//! `x86`. They share `vex` (host instructions), `pool` (constants), `ports` and `frame`.

mod allocate;
mod analysis;
mod frame;
mod ir;
mod lower;
mod pool;
mod ports;
mod vex;
mod x86;

use dynasmrt::mmap::MutableBuffer;
use dynasmrt::{AssemblyOffset, ExecutableBuffer};

use super::facts::{Constants, Distances, Flow, Shape};
use super::schedule::Edge;
use super::words::Words;
use crate::isa::Program;
use crate::simd::has_avx2;
use analysis::Graph;
pub(super) use frame::{Frame, Port};
use ir::Kind;
use pool::Pool;
pub(super) use ports::Ports;
use x86::{Emitter, Entry};

/// A longer program is interpreted, which bounds the time and memory of a translation.
const MAX_INSTRUCTIONS: usize = 1 << 17;

/// The machine code of one region.
pub(super) struct Kernel {
    start: AssemblyOffset,
    /// Each with the least that a way to it charges. The kernel charges the rest.
    pub exits: Vec<Edge>,
    /// Whether it adds to the lanes' own charges.
    pub charges: bool,
    pub has_loops: bool,
}

/// A translated program.
pub(super) struct Native {
    code: ExecutableBuffer,
    pub pool: Words,
    pub ports: Ports,
    kernels: Vec<Kernel>,
    /// For each instruction, the kernel that starts there; past the end if there is none.
    kernel_at: Vec<u32>,
    /// The most that any kernel uses of its frame.
    pub frame_bytes: usize,
}

impl Native {
    /// `None` if the host, its policy on executable memory, or the program does not allow it.
    pub fn translate(
        program: &Program,
        shape: &Shape,
        constants: &Constants,
        distances: &Distances,
    ) -> Option<Self> {
        if !has_avx2() || program.code.len() > MAX_INSTRUCTIONS {
            return None;
        }
        let ports = Ports::of(program);
        let regions = analysis::regions(&program.code, |instruction| ports.supports(instruction));
        if regions.is_empty() {
            return None;
        }
        let flow = Flow::of(program, regions.iter().flat_map(|region| [region.code.start, region.code.end]))?;
        let mut emitter = Emitter::new(Pool::new(shape));
        let (mut kernels, mut kernel_at, mut frame_bytes) =
            (Vec::new(), vec![u32::MAX; program.code.len()], 0);
        for region in &regions {
            let graph = Graph::of(program, region, &flow, constants, distances);
            let code = lower::lower(&graph, &ports, shape.stride, &mut emitter.pool);
            let allocated = allocate::allocate(&code);
            frame_bytes = allocated.frame_bytes.max(frame_bytes);
            kernel_at[region.code.start as usize] = kernels.len() as u32;
            kernels.push(Kernel {
                start: emitter.kernel(&code, &allocated),
                exits: (0..graph.blocks.len()).filter_map(|block| graph.exit_edge(block)).collect(),
                charges: code.ops.iter().any(|op| matches!(op.kind, Kind::Charged(_))),
                has_loops: graph.has_loops(),
            });
        }
        let (bytes, pool) = emitter.finish();
        let mut code = MutableBuffer::new(bytes.len()).ok()?;
        code.set_len(bytes.len());
        code.copy_from_slice(&bytes);
        Some(Self {
            code: code.make_exec().ok()?,
            pool: pool.finish(),
            ports,
            kernels,
            kernel_at,
            frame_bytes,
        })
    }

    /// The kernel that starts at instruction `pc`, if there is one.
    #[inline]
    pub fn kernel_at(&self, pc: u32) -> Option<&Kernel> {
        self.kernels.get(*self.kernel_at.get(pc as usize)? as usize)
    }

    /// The machine code of `kernel`, which lasts as long as this program does.
    ///
    /// # Safety
    /// `kernel` is one of this program's.
    #[inline]
    pub unsafe fn entry(&self, kernel: &Kernel) -> Entry {
        // SAFETY: the emitter put an `Entry` there.
        unsafe { std::mem::transmute::<*const u8, Entry>(self.code.ptr(kernel.start)) }
    }
}

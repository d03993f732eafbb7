//! The native tier: translates regions of a program to AVX2 *kernels*.
//!
//! A kernel works on the same rows as the interpreter, which runs whatever lies between regions,
//! and the two give the same bits. The stages are `analysis`, `lower` (to `ir`), `allocate`, `x86`.

mod allocate;
mod analysis;
mod frame;
mod ir;
mod lower;
mod ports;
mod x86;

use dynasmrt::mmap::MutableBuffer;
use dynasmrt::{AssemblyOffset, ExecutableBuffer};

use super::environment::Environment;
use super::executable::{Constants, Shape};
use super::flow::Flow;
use super::mask::Mask;
use super::schedule::Exit;
use super::storage::{Storage, Words};
use super::watchdog::{Expired, Watchdog};
use crate::isa::Program;
use crate::simd::{LANES, has_avx2};
use analysis::Graph;
use frame::{Header, exit_offset};
use ir::Kind;
use ports::Ports;
use x86::{Emitter, Entry, Pool};

/// A longer program is interpreted, which bounds the time and memory of a translation.
const MAX_INSTRUCTIONS: usize = 1 << 17;

pub(super) struct Kernel {
    start: AssemblyOffset,
    /// Its last instruction, which is the only one that can leave backwards.
    pub last: u32,
    pub exits: Vec<Exit>,
    has_loops: bool,
}

/// A translated program.
pub(super) struct Native {
    code: ExecutableBuffer,
    pool: Words,
    ports: Ports,
    kernels: Vec<Kernel>,
    /// For each instruction, the kernel that starts there; past the end if there is none.
    kernel_at: Vec<u32>,
    frame_bytes: usize,
}

/// A wave's memory for its kernels.
#[derive(Default)]
pub(super) struct Frame(Words);

impl Frame {
    fn header(&mut self) -> &mut Header {
        bytemuck::from_bytes_mut(&mut bytemuck::cast_slice_mut(&mut self.0)[..size_of::<Header>()])
    }

    fn exits(&mut self, kernel: &Kernel) -> &mut [Mask] {
        bytemuck::cast_slice_mut(&mut self.0[exit_offset(0) / 4..exit_offset(kernel.exits.len()) / 4])
    }

    /// The lanes that took each exit of the kernel that has just run, if it has several.
    pub fn outcome<'a>(&'a mut self, kernel: &'a Kernel) -> impl Iterator<Item = (Exit, &'a Mask)> {
        kernel.exits.iter().copied().zip(&*self.exits(kernel))
    }
}

impl Native {
    /// `None` if the host, its policy on executable memory, or the program does not allow it.
    pub fn translate(program: &Program, shape: &Shape, constants: &Constants) -> Option<Self> {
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
            let graph = Graph::of(program, region, &flow, constants);
            let code = lower::lower(&graph, &ports, shape.stride, &mut emitter.pool);
            let allocated = allocate::allocate(&code);
            frame_bytes = allocated.frame_bytes.max(frame_bytes);
            kernel_at[region.code.start as usize] = kernels.len() as u32;
            kernels.push(Kernel {
                start: emitter.kernel(&code, &allocated),
                last: region.code.end - 1,
                exits: graph.blocks.iter().filter_map(|block| block.exit).collect(),
                has_loops: code.ops.iter().any(|op| matches!(op.kind, Kind::Charged(_) | Kind::Tick(_))),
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

    /// Readies `frame` for a wave that has been reset, unless it must all be interpreted.
    pub fn prepare<'a>(
        &'a self,
        frame: &mut Frame,
        environment: &'a Environment,
        storage: &mut Storage,
        helpers: &Mask,
    ) -> Option<Prepared<'a>> {
        frame.0.reserve(self.frame_bytes / 4);
        let header = frame.header();
        (header.chunks, header.helpers) = ((storage.lanes / LANES) as u64, *helpers);
        self.ports.open(&mut header.ports, environment, storage)?;
        Some(Prepared { native: self, uniforms: &environment.uniforms })
    }
}

/// The kernels of a wave whose frame is ready.
#[derive(Clone, Copy)]
pub(super) struct Prepared<'a> {
    native: &'a Native,
    uniforms: &'a [u32],
}

impl<'a> Prepared<'a> {
    #[inline]
    pub fn kernel_at(self, pc: u32) -> Option<&'a Kernel> {
        self.native.kernels.get(*self.native.kernel_at.get(pc as usize)? as usize)
    }

    /// Takes `lanes` through `kernel`, with the frame and the storage that were prepared.
    pub fn run(
        self,
        kernel: &Kernel,
        frame: &mut Frame,
        storage: &mut Storage,
        watchdog: &mut Watchdog,
        lanes: &Mask,
    ) -> Result<(), Expired> {
        let header = frame.header();
        (header.lanes, header.allowance) = (*lanes, watchdog.allowance().into());
        if kernel.exits.len() != 1 {
            frame.exits(kernel).fill(Mask::default());
        }
        let charges =
            if kernel.has_loops { watchdog.own_charges().as_mut_ptr() } else { std::ptr::null_mut() };
        // SAFETY: the emitter put an `Entry` there, and the host has its instructions. It stays
        // within the frame, rows and uniforms that the program declares, which the wave has sized,
        // and within the ports' bounds. Their memory has not moved since `prepare`: the interpreter
        // never grows scratch memory that has a port.
        let finished = unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.native.code.ptr(kernel.start));
            entry(
                frame.0.as_mut_ptr(),
                storage.registers.as_mut_ptr(),
                self.uniforms.as_ptr(),
                self.native.pool.as_ptr(),
                charges,
            )
        };
        match (finished, kernel.has_loops) {
            (false, _) => Err(Expired),
            (true, true) => watchdog.review(),
            (true, false) => Ok(()),
        }
    }
}

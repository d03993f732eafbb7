//! Runs native kernels on a wave. They check each address against the bounds of its port, and trust
//! all else that they are handed here.

use super::environment::Environment;
use super::mask::Mask;
use super::native::{Frame, Kernel, Native, Port, Ports};
use super::storage::Storage;
use super::watchdog::{Expired, Watchdog};
use crate::isa::{Resource, Space};
use crate::simd::LANES;

/// The kernels of a wave whose frame is ready.
#[derive(Clone, Copy)]
pub(super) struct Launcher<'a> {
    native: &'a Native,
    uniforms: &'a [u32],
}

impl<'a> Launcher<'a> {
    /// Readies `frame` for a wave that has been reset, unless it must all be interpreted.
    pub fn prepare(
        frame: &mut Frame,
        environment: &'a Environment,
        storage: &mut Storage,
        helpers: &Mask,
    ) -> Option<Self> {
        let native = environment.shader().executable.native.as_ref()?;
        frame.reserve(native.frame_bytes);
        let header = frame.header();
        (header.chunks, header.helpers) = ((storage.lanes / LANES) as u64, *helpers);
        storage.extend_scratch(native.ports.scratch_rows as usize);
        for (port, &space) in header.ports.iter_mut().zip(&native.ports.spaces) {
            *port = open(space, &native.ports, environment, storage)?;
        }
        Some(Self { native, uniforms: &environment.uniforms })
    }

    /// Takes `lanes` through the kernel that starts at `pc`, if there is one, and gives it. If it
    /// has several exits, the frame then holds the lanes that took each.
    ///
    /// # Safety
    /// `storage` was reset and `watchdog` started for this program. `frame` and `storage` are those
    /// that were prepared, and only this program has used them since.
    #[inline]
    pub unsafe fn run(
        self,
        pc: u32,
        frame: &mut Frame,
        storage: &mut Storage,
        watchdog: &mut Watchdog,
        lanes: &Mask,
    ) -> Result<Option<&'a Kernel>, Expired> {
        let Some(kernel) = self.native.kernel_at(pc) else { return Ok(None) };
        let header = frame.header();
        (header.lanes, header.allowance) = (*lanes, watchdog.allowance().into());
        if kernel.exits.len() != 1 {
            frame.exits(kernel.exits.len()).fill(Mask::default());
        }
        let charges = if kernel.charges { watchdog.own_charges().as_mut_ptr() } else { std::ptr::null_mut() };
        // SAFETY: the kernel is this program's, which was translated only because the host has its
        // instructions. It stays within the frame, the rows and the uniforms that the program
        // declares, and within the ports' bounds. Their memory has not moved since `prepare`: the
        // interpreter never grows scratch memory that has a port.
        let finished = unsafe {
            self.native.entry(kernel)(
                frame.as_mut_ptr(),
                storage.registers.as_mut_ptr(),
                self.uniforms.as_ptr(),
                self.native.pool.as_ptr(),
                charges,
            )
        };
        if !finished {
            return Err(Expired);
        }
        if kernel.has_loops {
            watchdog.check()?;
        }
        Ok(Some(kernel))
    }
}

/// Where `space` lies for this wave. `None` if an access to it could fault.
#[inline]
fn open(space: Space, ports: &Ports, environment: &Environment, storage: &mut Storage) -> Option<Port> {
    let program = environment.shader().program();
    let (start, len): (*const u8, _) = match space {
        Space::Shared => (storage.shared.as_mut_ptr().cast(), program.shared_bytes as usize),
        Space::Scratch => {
            // One chunk's view ends with its own words in the last row.
            let last = (ports.scratch_rows as usize).checked_sub(1);
            (storage.scratch.as_mut_ptr().cast(), last.map_or(0, |last| 4 * (last * storage.stride + LANES)))
        }
        Space::PushConstants => (environment.push_constants.as_ptr(), environment.push_constants.len()),
        Space::Table => (program.table.as_ptr().cast(), size_of_val(&*program.table)),
        Space::Buffer(Resource { slot, element }) => {
            let element = element.map_or(0, |element| storage.value(element, &environment.uniforms).lane(0));
            let window = environment.resources.buffer(slot, element).ok()?;
            (window.span.len() == window.len)
                .then_some((window.span.as_ptr().cast_const(), window.len as usize))?
        }
        Space::Global => return None,
    };
    Some(Port { start: start.expose_provenance() as u64, len: len as u64 })
}

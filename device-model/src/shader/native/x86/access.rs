//! What loads, stores and atomics share: finding memory, checking bounds and sorting out lanes.

use std::mem::offset_of;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::{EAX, Emitter};
use crate::isa::Width;
use crate::shader::native::allocate::Step;
use crate::shader::native::frame::{Header, Port, SCRATCH_PORT, SHARED_PORT};
use crate::shader::native::ir::Access;
use crate::shader::native::pool::Pool;
use crate::shader::native::vex::{Base, Memory, VECTOR_BYTES, Vex, Ymm};
use crate::simd::LANES;

/// Staged addresses. The vectors after it hold the components.
pub(super) const STAGING: Memory = Memory::at(Base::Frame, offset_of!(Header, staging));

/// The address in `eax`, in the memory that is open.
pub(super) const ACCESSED: Memory = Memory::at(Base::Accessed, 0);

/// One chunk's part of an access.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub access: Access,
    pub chunk: usize,
    pub address: Ymm,
    /// The sources after the address.
    pub data: [Ymm; 4],
    /// The results, and then spare registers.
    pub own: [Ymm; 5],
}

impl Site {
    pub fn of(access: Access, step: &Step) -> Self {
        let data =
            std::array::from_fn(|index| step.sources.get(1 + index).map_or(0, |source| source.register()));
        let own = std::array::from_fn(|index| step.results.get(index).copied().unwrap_or(0));
        Self { access, chunk: step.chunk, address: step.sources[0].register(), data, own }
    }

    /// The components that are present.
    pub fn components(&self) -> impl Iterator<Item = usize> + use<> {
        let bits = self.access.components;
        (0..4).filter(move |component| bits >> component & 1 != 0)
    }

    /// Components up to the last that is present.
    pub fn extent(&self) -> usize {
        self.access.components.ilog2() as usize + 1
    }

    /// Whether neighbouring lanes' words would be one vector.
    pub fn is_one_word(&self) -> bool {
        self.access.components == 1 && self.access.width == Width::Word
    }

    fn port(&self) -> i32 {
        (offset_of!(Header, ports) + self.access.port * size_of::<Port>()) as i32
    }

    /// Where the frame has the memory's length.
    pub fn len(&self) -> i32 {
        self.port() + offset_of!(Port, len) as i32
    }
}

impl Emitter {
    /// Puts the start of the chunk's memory in `rbp`.
    pub(super) fn open(&mut self, site: &Site) {
        let (start, chunk) = (site.port() + offset_of!(Port, start) as i32, site.chunk as i32);
        match site.access.port {
            SHARED_PORT => {
                asm!(self; mov ebp, [r9 + r10 * 4 + Pool::SHARED_STARTS.offset + 4 * chunk]; add rbp, [rdi + start])
            }
            SCRATCH_PORT => {
                asm!(self; lea ebp, [r10 + chunk]; shl ebp, VECTOR_BYTES.ilog2() as i8; add rbp, [rdi + start])
            }
            _ => asm!(self; mov rbp, [rdi + start]),
        }
    }

    /// Puts the first lane's address in `eax`, and goes to `beyond` unless `bytes` fit there.
    pub(super) fn first_address(&mut self, site: &Site, bytes: usize, beyond: DynamicLabel) {
        asm!(self; vmovd eax, Rx(site.address));
        if site.access.offset != 0 {
            asm!(self; add eax, site.access.offset as i32);
        }
        asm!(self; lea rdx, [rax + bytes as i32]; cmp rdx, [rdi + site.len()]; ja =>beyond);
    }

    /// Goes to `otherwise` unless `mask` is set in each running lane of the chunk.
    pub(super) fn require_all(&mut self, site: &Site, mask: Ymm, otherwise: DynamicLabel) {
        self.vex(Vex::TOP_BITS, EAX, 0, mask);
        asm!(self; xor eax, 0xff);
        if site.chunk != 0 {
            asm!(self; shl eax, (LANES * site.chunk) as i8);
        }
        asm!(self; test eax, r11d; jnz =>otherwise);
    }

    /// Goes to `otherwise` unless the lanes' words follow each other. Leaves in `steps` how far each
    /// address is from the first.
    pub(super) fn require_contiguous(
        &mut self,
        site: &Site,
        [steps, spare]: [Ymm; 2],
        otherwise: DynamicLabel,
    ) {
        self.steps(site, steps);
        self.vex_memory(Vex::EQUAL, spare, steps, Pool::WORD_OFFSETS);
        self.require_all(site, spare, otherwise);
    }

    pub(super) fn steps(&mut self, site: &Site, steps: Ymm) {
        self.vex(Vex::BROADCAST, steps, 0, site.address);
        self.vex(Vex::SUB, steps, site.address, steps);
    }

    /// Stages the lanes' addresses as they are.
    pub(super) fn stage_addresses(&mut self, site: &Site, spare: Ymm) {
        let addresses = self.addresses(site, spare);
        self.vex_memory(Vex::STORE, addresses, 0, STAGING);
    }

    /// A register with the lanes' addresses, the offset included.
    fn addresses(&mut self, site: &Site, spare: Ymm) -> Ymm {
        if site.access.offset == 0 {
            return site.address;
        }
        let offset = self.pool.splat(site.access.offset);
        self.vex_memory(Vex::ADD, spare, site.address, offset);
        spare
    }

    /// Stages addresses at each of which `bytes` fit, or goes to `beyond` if a running lane's is
    /// not one.
    pub(super) fn stage_clamped(
        &mut self,
        site: &Site,
        bytes: usize,
        [clamped, spare]: [Ymm; 2],
        beyond: DynamicLabel,
    ) {
        let addresses = self.addresses(site, spare);
        asm!(self; mov eax, [rdi + site.len()]; sub eax, bytes as i32; jb =>beyond; vmovd Rx(clamped), eax);
        self.vex(Vex::BROADCAST, clamped, 0, clamped);
        self.vex(Vex::UMIN, clamped, clamped, addresses);
        self.vex_memory(Vex::STORE, clamped, 0, STAGING);
        self.vex(Vex::EQUAL, clamped, clamped, addresses);
        self.require_all(site, clamped, beyond);
    }

    /// Puts the staged address of `lane` in `eax`.
    pub(super) fn staged_address(&mut self, lane: usize) {
        asm!(self; mov eax, [rdi + STAGING.offset + 4 * lane as i32]);
    }

    /// Transposes the 4x4 words in each half of `rows`. Only the first two `columns` are made
    /// unless `all` is set. The rows and the columns may be the same registers.
    pub(super) fn transpose(
        &mut self,
        [a, b, c, d]: [Ymm; 4],
        [x, y, z, w]: [Ymm; 4],
        spare: Ymm,
        all: bool,
    ) {
        self.vex(Vex::LOW_WORDS, spare, a, b);
        if all {
            self.vex(Vex::HIGH_WORDS, x, a, b);
        }
        self.vex(Vex::LOW_WORDS, y, c, d);
        if all {
            self.vex(Vex::HIGH_WORDS, z, c, d);
            self.vex(Vex::HIGH_PAIRS, w, x, z);
            self.vex(Vex::LOW_PAIRS, z, x, z);
        }
        self.vex(Vex::LOW_PAIRS, x, spare, y);
        self.vex(Vex::HIGH_PAIRS, y, spare, y);
    }
}

//! Loads. Each tries the cheapest pattern of addresses first: neighbouring words, one place for all
//! lanes, any places in bounds, and last a careful loop. Gathers are avoided, as slow on many hosts.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::Emitter;
use super::access::{ACCESSED, STAGING, Site};
use crate::isa::Width;
use crate::shader::native::vex::{Base, Memory, VECTOR_BYTES, Vex, Ymm};
use crate::simd::LANES;

impl Emitter {
    /// A narrow component comes with junk above it.
    pub(super) fn load(&mut self, site: Site) {
        let done = self.label();
        let careful = self.detour(done, move |emitter| emitter.load_carefully(&site));
        self.open(&site);
        let [_, steps, spare, ..] = site.own;
        if site.access.is_uniform {
            self.broadcast(&site, careful);
        } else if site.is_one_word() {
            let scattered = self.detour(done, move |emitter| emitter.load_scattered(&site, careful));
            let one_place = self.detour(done, move |emitter| {
                asm!(emitter; vptest Ry(steps), Ry(steps); jnz =>scattered);
                emitter.broadcast(&site, careful);
            });
            self.require_contiguous(&site, [steps, spare], one_place);
            self.first_address(&site, VECTOR_BYTES, scattered);
            self.vex_memory(Vex::LOAD, site.own[0], 0, ACCESSED);
        } else {
            let one_place = self.detour(done, move |emitter| emitter.broadcast(&site, careful));
            self.steps(&site, steps);
            asm!(self; vptest Ry(steps), Ry(steps); jz =>one_place);
            self.load_scattered(&site, careful);
        }
        asm!(self; =>done);
    }

    fn broadcast(&mut self, site: &Site, beyond: DynamicLabel) {
        self.first_address(site, 4 * site.extent(), beyond);
        for (component, result) in site.components().zip(site.own) {
            self.vex_memory(Vex::BROADCAST, result, 0, Memory::at(Base::Accessed, 4 * component));
        }
    }

    fn load_scattered(&mut self, site: &Site, beyond: DynamicLabel) {
        let [result, one, other, ..] = site.own;
        if site.extent() > 1 {
            return self.load_rows(site, beyond);
        }
        self.stage_clamped(site, 4, [one, other], beyond);
        for lane in 0..LANES {
            self.staged_address(lane);
            self.vex_memory(Vex::BROADCAST, if lane == 0 { result } else { one }, 0, ACCESSED);
            if lane != 0 {
                self.vex(Vex::PICK.with(1 << lane), result, result, one);
            }
        }
    }

    /// Loads four words a lane, and transposes them.
    fn load_rows(&mut self, site: &Site, beyond: DynamicLabel) {
        let mut rows: [Ymm; 4] = [0; 4];
        let absent = (0..4).filter(|component| site.access.components >> component & 1 == 0);
        site.components()
            .chain(absent)
            .zip(site.own)
            .for_each(|(component, register)| rows[component] = register);
        self.stage_clamped(site, 16, [rows[0], rows[1]], beyond);
        for (lane, row) in rows.into_iter().enumerate() {
            self.staged_address(lane);
            asm!(self; vmovups Rx(row), [rbp + rax]);
            self.staged_address(lane + 4);
            asm!(self; vinsertf128 Ry(row), Ry(row), [rbp + rax], 1);
        }
        self.transpose(rows, rows, site.own[4], site.extent() > 2);
    }

    fn load_carefully(&mut self, site: &Site) {
        self.stage_addresses(site, site.own[0]);
        asm!(self; mov r15, [rdi + site.len()]; mov ebx, site.extent() as i32
            ; call =>self.careful_loads[site.access.width as usize]);
        for (component, result) in site.components().zip(site.own) {
            self.vex_memory(Vex::LOAD, result, 0, STAGING.of_chunk(1 + component));
        }
    }

    /// For each width, a routine that stages `ebx` components from the staged addresses in the
    /// `r15` bytes at `rbp`, with zero for each that is out of bounds.
    pub(super) fn careful_loads(&mut self) {
        for (&width, start) in Width::ALL.iter().zip(self.careful_loads) {
            let (lane, beyond, size) = (self.label(), self.label(), width.bytes() as i32);
            asm!(self; =>start; mov ecx, LANES as i32
                ; =>lane; imul eax, ebx, size; add eax, [rdi + rcx * 4 + STAGING.offset - 4]; sub eax, size
                ; lea rdx, [rax + size]; cmp rdx, r15; mov edx, 0; ja =>beyond);
            match width {
                Width::Byte => asm!(self; movzx edx, BYTE [rbp + rax]),
                Width::Half => asm!(self; movzx edx, WORD [rbp + rax]),
                Width::Word => asm!(self; mov edx, [rbp + rax]),
            }
            asm!(self; =>beyond; lea eax, [rcx + rbx * 8]; mov [rdi + rax * 4 + STAGING.offset - 4], edx
                ; dec ecx; jnz =>lane; dec ebx; jnz =>start; ret);
        }
    }
}

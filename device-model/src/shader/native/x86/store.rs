//! Stores and atomics. Where lanes' addresses may overlap, they go from the lowest lane up.

use std::mem::offset_of;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::Emitter;
use super::access::{STAGING, Site};
use crate::isa::{AtomicOp, Width};
use crate::shader::native::frame::{Header, SCRATCH_PORT, SHARED_PORT};
use crate::shader::native::pool::Pool;
use crate::shader::native::vex::{VECTOR_BYTES, Vex};
use crate::simd::LANES;

impl Emitter {
    /// Puts the bits of the chunk's lanes that may write in `ecx`, and goes to `done` if none does.
    fn writers(&mut self, site: &Site, done: DynamicLabel) {
        asm!(self; mov ecx, r11d);
        if site.chunk != 0 {
            asm!(self; shr ecx, (LANES * site.chunk) as i8);
        }
        if site.access.port != SCRATCH_PORT {
            let helpers = (offset_of!(Header, helpers) + site.chunk) as i32;
            asm!(self; movzx eax, BYTE [rdi + r10 + helpers]; not eax; and ecx, eax);
        }
        asm!(self; and ecx, 0xff; jz =>done);
    }

    pub(super) fn store(&mut self, site: Site) {
        let done = self.label();
        self.writers(&site, done);
        self.open(&site);
        let careful = self.detour(done, move |emitter| emitter.store_carefully(&site));
        let [mask, spare, ..] = site.own;
        if site.is_one_word() {
            let partly = self.detour(done, move |emitter| {
                asm!(emitter; vmovd Rx(mask), ecx);
                emitter.vex(Vex::BROADCAST, mask, 0, mask);
                emitter.vex_memory(Vex::SHL, mask, mask, Pool::LANE_SHIFTS);
                asm!(emitter; vmaskmovps [rbp + rax], Ry(mask), Ry(site.data[0]));
            });
            self.require_contiguous(&site, [mask, spare], careful);
            self.first_address(&site, VECTOR_BYTES, careful);
            asm!(self; cmp ecx, 0xff; jne =>partly; vmovups [rbp + rax], Ry(site.data[0]));
        } else if site.access.width == Width::Word && site.components().count() == site.extent() {
            asm!(self; cmp ecx, 0xff; jne =>careful);
            self.stage_clamped(&site, 4 * site.extent(), [mask, spare], careful);
            self.store_rows(&site);
        } else {
            asm!(self; jmp =>careful);
        }
        asm!(self; =>done);
    }

    /// Transposes two to four components, and stores each lane's at its staged address.
    fn store_rows(&mut self, site: &Site) {
        let [rows @ .., spare] = site.own;
        self.transpose(site.data, rows, spare, true);
        for lane in 0..LANES {
            let row = rows[lane % 4];
            if lane >= 4 {
                asm!(self; vextractf128 Rx(row), Ry(row), 1);
            }
            self.staged_address(lane);
            match site.extent() {
                2 => asm!(self; vmovlps QWORD [rbp + rax], Rx(row)),
                3 => {
                    asm!(self; vmovlps QWORD [rbp + rax], Rx(row); vextractps DWORD [rbp + rax + 8], Rx(row), 2)
                }
                _ => asm!(self; vmovups [rbp + rax], Rx(row)),
            }
        }
    }

    /// Stages the addresses and `values` sources, and runs `body` with each lane of `ecx` in `rbx`.
    fn each_lane(&mut self, site: &Site, values: usize, body: impl FnOnce(&mut Self)) {
        self.stage_addresses(site, site.own[0]);
        for (index, &value) in site.data[..values].iter().enumerate() {
            self.vex_memory(Vex::STORE, value, 0, STAGING.of_chunk(1 + index));
        }
        let again = self.label();
        // A host without this instruction runs it as `bsf`, which is the same here.
        asm!(self; =>again; tzcnt ebx, ecx);
        body(self);
        asm!(self; lea eax, [rcx - 1]; and ecx, eax; jnz =>again);
    }

    /// Puts in `rdx` where a component of lane `rbx` lies in its memory, or goes to `beyond`.
    fn locate(&mut self, site: &Site, component: usize, beyond: DynamicLabel) {
        let size = site.access.width.bytes() as i32;
        asm!(self; mov edx, [rdi + rbx * 4 + STAGING.offset]);
        if component != 0 {
            asm!(self; add edx, component as i32 * size);
        }
        asm!(self; lea rax, [rdx + size]; cmp rax, [rdi + site.len()]; ja =>beyond);
    }

    fn store_carefully(&mut self, site: &Site) {
        self.each_lane(site, site.components().count(), |emitter| {
            for (index, component) in site.components().enumerate() {
                let beyond = emitter.label();
                emitter.locate(site, component, beyond);
                asm!(emitter; mov eax, [rdi + rbx * 4 + STAGING.of_chunk(1 + index).offset]);
                match site.access.width {
                    Width::Byte => asm!(emitter; mov [rbp + rdx], al),
                    Width::Half => asm!(emitter; mov [rbp + rdx], ax),
                    Width::Word => asm!(emitter; mov [rbp + rdx], eax),
                }
                asm!(emitter; =>beyond);
            }
        });
    }

    pub(super) fn atomic(&mut self, op: AtomicOp, site: Site) {
        let (done, result, olds) = (self.label(), site.own[0], STAGING.of_chunk(3));
        self.vex(Vex::XOR, result, result, result);
        self.writers(&site, done);
        self.open(&site);
        self.vex_memory(Vex::STORE, result, 0, olds);
        self.each_lane(&site, 2, |emitter| {
            let beyond = emitter.label();
            emitter.locate(&site, 0, beyond);
            asm!(emitter; add rdx, rbp);
            emitter.update(op, site.access.port == SHARED_PORT);
            asm!(emitter; mov [rdi + rbx * 4 + olds.offset], eax; =>beyond);
        });
        self.vex_memory(Vex::LOAD, result, 0, olds);
        asm!(self; =>done);
    }

    /// Applies `op` to the word at `rdx`, and leaves its old value in `eax`.
    fn update(&mut self, op: AtomicOp, is_private: bool) {
        let plainly = move |emitter: &mut Self| {
            emitter.apply(op);
            asm!(emitter; mov [rdx], r15d);
        };
        if is_private {
            return plainly(self);
        }
        // Some hosts trap a locked access that straddles cache lines.
        let (again, done) = (self.label(), self.label());
        let unaligned = self.detour(done, plainly);
        asm!(self; test dl, 3; jnz =>unaligned; =>again);
        if op == AtomicOp::Add {
            asm!(self; mov eax, [rdi + rbx * 4 + STAGING.of_chunk(1).offset]; lock xadd [rdx], eax);
        } else {
            self.apply(op);
            asm!(self; cmp eax, r15d; je =>done; lock cmpxchg [rdx], r15d; jne =>again);
        }
        asm!(self; =>done);
    }

    /// Reads the word at `rdx` into `eax`, and puts what replaces it in `r15d`.
    fn apply(&mut self, op: AtomicOp) {
        asm!(self; mov eax, [rdx]; mov r15d, [rdi + rbx * 4 + STAGING.of_chunk(1).offset]);
        match op {
            AtomicOp::Add => asm!(self; add r15d, eax),
            AtomicOp::SMin => asm!(self; cmp eax, r15d; cmovl r15d, eax),
            AtomicOp::UMin => asm!(self; cmp eax, r15d; cmovb r15d, eax),
            AtomicOp::SMax => asm!(self; cmp eax, r15d; cmovg r15d, eax),
            AtomicOp::UMax => asm!(self; cmp eax, r15d; cmova r15d, eax),
            AtomicOp::And => asm!(self; and r15d, eax),
            AtomicOp::Or => asm!(self; or r15d, eax),
            AtomicOp::Xor => asm!(self; xor r15d, eax),
            AtomicOp::Exchange => {}
            AtomicOp::CompareExchange => {
                asm!(self; cmp eax, [rdi + rbx * 4 + STAGING.of_chunk(2).offset]; cmovne r15d, eax);
            }
        }
    }
}

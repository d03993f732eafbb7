//! Machine code for x86-64 with AVX2.
//!
//! | register | holds |
//! | --- | --- |
//! | `rsi`, `rdi`, `r8`, `r9`, `r14` | the pointers of [`Base`](super::vex::Base) |
//! | `r10` | the group's first chunk |
//! | `r11d` | a bit for each running lane of the group |
//! | `r12d` | the ticks |
//! | `r13d` | what may be charged before the watchdog's next look |
//! | `rbp` | the start of the memory being accessed |
//! | `rax`, `rbx`, `rcx`, `rdx`, `r15` | nothing from one operation to the next |

#![expect(clippy::useless_conversion, reason = "`dynasm!` converts the number of each register")]

/// Assembles for an [`Emitter`].
macro_rules! asm {
    ($emitter:expr; $($code:tt)*) => { dynasmrt::dynasm!($emitter.out; .arch x64; $($code)*) };
}

mod access;
mod load;
mod store;

use std::mem::offset_of;

use dynasmrt::x64::X64Relocation;
use dynasmrt::{AssemblyOffset, DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};

use super::allocate::{Allocated, Step};
use super::frame::{Header, exit_offset};
use super::ir::{Code, Kind, Test};
use super::pool::Pool;
use super::vex::{Memory, Operand, VECTOR_BYTES, Vex, Ymm};
use crate::simd::LANES;

/// A kernel. It takes the frame, the rows, the uniforms, the pool and the lanes' charges, and gives
/// false if the watchdog has expired.
#[cfg(target_arch = "x86_64")]
pub type Entry = unsafe extern "sysv64" fn(*mut u32, *mut u32, *const u32, *const u32, *mut u32) -> bool;
/// Other hosts translate nothing, and lack that calling convention.
#[cfg(not(target_arch = "x86_64"))]
pub type Entry = unsafe fn(*mut u32, *mut u32, *const u32, *const u32, *mut u32) -> bool;

/// What may be charged between two looks at the lanes' counts.
const CHARGES_BETWEEN_LOOKS: i32 = 1 << 20;
const EAX: u8 = 0;
const ECX: u8 = 1;
const ALLOWANCE: i32 = offset_of!(Header, allowance) as i32;

/// Code that is seldom reached, and is put after its kernel.
type Cold = Box<dyn FnOnce(&mut Emitter)>;

/// Assembles all the kernels of one program.
pub struct Emitter {
    out: VecAssembler<X64Relocation>,
    pub pool: Pool,
    cold: Vec<Cold>,
    /// Routines that all kernels share.
    careful_loads: [DynamicLabel; 3],
    expired: DynamicLabel,
    /// The labels of the kernel being emitted, and its chunks in a group.
    labels: Vec<DynamicLabel>,
    width: usize,
}

impl Emitter {
    pub fn new(pool: Pool) -> Self {
        let mut out = VecAssembler::new(0);
        let (careful_loads, expired) = ([(); 3].map(|()| out.new_dynamic_label()), out.new_dynamic_label());
        let mut emitter =
            Self { out, pool, cold: Vec::new(), careful_loads, expired, labels: Vec::new(), width: 0 };
        emitter.careful_loads();
        asm!(emitter; =>expired; xor eax, eax);
        emitter.epilogue();
        emitter
    }

    pub fn finish(self) -> (Vec<u8>, Pool) {
        (self.out.finalize().expect("every label is placed"), self.pool)
    }

    /// Emits an [`Entry`], and says where it starts.
    pub fn kernel(&mut self, code: &Code, allocated: &Allocated) -> AssemblyOffset {
        self.labels = (0..allocated.labels).map(|_| self.label()).collect();
        self.width = allocated.width;
        let (group, next) = (self.label(), self.label());
        asm!(self; .align 16);
        let start = self.out.offset();
        asm!(self; push rbx; push rbp; push r12; push r13; push r14; push r15
            ; mov r14, r8; mov r8, rdx; mov r9, rcx
            ; xor r10d, r10d; xor r12d, r12d; mov r13d, CHARGES_BETWEEN_LOOKS);
        for word in code.waiting.clone().step_by(4) {
            asm!(self; mov [rdi + word as i32], r10d);
        }
        let (lanes, step) = (offset_of!(Header, lanes) as i32, (self.width * VECTOR_BYTES) as i32);
        asm!(self; =>group);
        match self.width {
            1 => asm!(self; movzx r11d, BYTE [rdi + r10 + lanes]),
            2 => asm!(self; movzx r11d, WORD [rdi + r10 + lanes]),
            _ => asm!(self; mov r11d, [rdi + r10 + lanes]),
        }
        asm!(self; test r11d, r11d; jz =>next);
        allocated.steps.iter().for_each(|step| self.step(step));
        asm!(self; =>next; add rsi, step; add r14, step; add r10, self.width as i32
            ; cmp r10, [rdi + offset_of!(Header, chunks) as i32]; jb =>group
            ; mov eax, 1);
        self.epilogue();
        allocated.detours.iter().for_each(|step| self.step(step));
        while let Some(cold) = self.cold.pop() {
            cold(self);
        }
        start
    }

    fn epilogue(&mut self) {
        asm!(self; vzeroupper; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx; ret);
    }

    fn label(&mut self) -> DynamicLabel {
        self.out.new_dynamic_label()
    }

    /// A label for cold `code`, which goes on at `then`.
    fn detour(&mut self, then: DynamicLabel, code: impl FnOnce(&mut Self) + 'static) -> DynamicLabel {
        let start = self.label();
        self.cold.push(Box::new(move |emitter| {
            asm!(emitter; =>start);
            code(emitter);
            asm!(emitter; jmp =>then);
        }));
        start
    }

    fn vex(&mut self, vex: Vex, result: Ymm, first: Ymm, last: Ymm) {
        vex.encode(&mut self.out, result, first, Operand::Register(last));
    }

    fn vex_memory(&mut self, vex: Vex, register: Ymm, first: Ymm, memory: Memory) {
        vex.encode(&mut self.out, register, first, Operand::Memory(memory));
    }

    fn step(&mut self, step: &Step) {
        let Step { kind, results, sources, chunk } = step;
        match *kind {
            Kind::Copy => Vex::LOAD.encode(&mut self.out, results[0], 0, sources[0]),
            Kind::Broadcast => Vex::BROADCAST.encode(&mut self.out, results[0], 0, sources[0]),
            Kind::Vex(vex) | Kind::Fused(vex) => match sources[..] {
                [first, last] => vex.encode(&mut self.out, results[0], first.register(), last),
                _ => vex.encode(&mut self.out, results[0], 0, sources[0]),
            },
            Kind::Blend => {
                let blend = Vex::BLEND.with(sources[0].register() << 4);
                blend.encode(&mut self.out, results[0], sources[2].register(), sources[1]);
            }
            Kind::Put(memory) => self.vex_memory(Vex::STORE, sources[0].register(), 0, memory),
            Kind::Load(access) => self.load(access::Site::of(access, step)),
            Kind::Store(access) => self.store(access::Site::of(access, step)),
            Kind::Atomic(op, access) => self.atomic(op, access::Site::of(access, step)),
            Kind::Label(label) => asm!(self; =>self.labels[label]),
            Kind::Jump(test, label) => self.jump(test, sources, self.labels[label]),
            Kind::Lanes => {
                asm!(self; vmovd Rx(results[0]), r11d; vpbroadcastd Ry(results[0]), Rx(results[0]))
            }
            Kind::Split { stay, waiting } => self.split(sources[0].register(), *chunk, stay, waiting.offset),
            Kind::Park(waiting) => asm!(self; or [rdi + waiting.offset], r11d; xor r11d, r11d),
            Kind::Join(waiting) => {
                asm!(self; or r11d, [rdi + waiting.offset]; mov DWORD [rdi + waiting.offset], 0)
            }
            Kind::Leave(exit) => self.leave(exit_offset(exit) as i32),
            Kind::Tick(span) => {
                asm!(self; add r12d, span as i32; cmp r12d, [rdi + ALLOWANCE]; ja =>self.expired)
            }
            Kind::TakeTicks => {
                asm!(self; vmovd Rx(results[0]), r12d; vpbroadcastd Ry(results[0]), Rx(results[0])
                ; sub r13d, r12d; xor r12d, r12d)
            }
            Kind::Charged(amount) => self.charged(amount),
        }
    }

    fn jump(&mut self, test: Test, sources: &[Operand], to: DynamicLabel) {
        match test {
            Test::Always => asm!(self; jmp =>to),
            Test::NoLanes => asm!(self; test r11d, r11d; jz =>to),
            Test::Source { when } => {
                asm!(self; vmovd eax, Rx(sources[0].register()); test eax, eax);
                if when { asm!(self; jnz =>to) } else { asm!(self; jz =>to) }
            }
        }
    }

    /// Gathers the chunks' bits in `eax`, and parts the lanes after the last.
    fn split(&mut self, mask: Ymm, chunk: usize, stay: bool, waiting: i32) {
        if chunk == 0 {
            self.vex(Vex::TOP_BITS, EAX, 0, mask);
        } else {
            self.vex(Vex::TOP_BITS, ECX, 0, mask);
            asm!(self; shl ecx, (LANES * chunk) as i8; or eax, ecx);
        }
        if chunk + 1 == self.width {
            if stay {
                asm!(self; not eax);
            }
            asm!(self; and eax, r11d; or [rdi + waiting], eax; xor r11d, eax);
        }
    }

    fn leave(&mut self, mask: i32) {
        match self.width {
            1 => asm!(self; mov [rdi + r10 + mask], r11b),
            2 => asm!(self; mov [rdi + r10 + mask], r11w),
            _ => asm!(self; mov [rdi + r10 + mask], r11d),
        }
        asm!(self; xor r11d, r11d);
    }

    fn charged(&mut self, amount: u32) {
        let done = self.label();
        let look = self.detour(done, |emitter| {
            let again = emitter.label();
            asm!(emitter; mov ecx, (emitter.width * LANES) as i32; mov eax, [rdi + ALLOWANCE]
                ; =>again; cmp [r14 + rcx * 4 - 4], eax; ja =>emitter.expired; dec ecx; jnz =>again
                ; mov r13d, CHARGES_BETWEEN_LOOKS);
        });
        asm!(self; sub r13d, amount as i32; js =>look; =>done);
    }
}

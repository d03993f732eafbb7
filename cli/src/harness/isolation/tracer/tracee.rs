//! A traced thread of x86-64 Linux: its registers, its memory and its entries in `/proc`.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use super::calls::Arguments;

pub const PATH_MAX: usize = libc::PATH_MAX as usize;
const SYSCALL_BYTES: u64 = 2;

#[derive(Clone, Copy)]
pub struct Registers(libc::user_regs_struct);

impl Registers {
    pub fn number(&self) -> i64 {
        self.0.orig_rax as i64
    }

    pub fn arguments(&self) -> Arguments {
        let Self(r) = self;
        [r.rdi, r.rsi, r.rdx, r.r10, r.r8, r.r9]
    }

    pub fn result(&self) -> i64 {
        self.0.rax as i64
    }

    pub fn with_call(mut self, number: i64, arguments: Arguments) -> Self {
        let Self(r) = &mut self;
        (r.orig_rax, [r.rdi, r.rsi, r.rdx, r.r10, r.r8, r.r9]) = (number as u64, arguments);
        self
    }

    pub fn with_result(mut self, result: i64) -> Self {
        self.0.rax = result as u64;
        self
    }

    /// At the entry to a call: the kernel does not make it, and returns `result`.
    pub fn skipping(self, result: i64) -> Self {
        self.with_call(-1, self.arguments()).with_result(result)
    }

    /// Those saved at the entry to a call, changed so that the thread makes the call again.
    pub fn rewound(mut self) -> Self {
        self.0.rip -= SYSCALL_BYTES;
        self.with_result(self.number())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tracee(pub libc::pid_t);

impl Tracee {
    /// Makes a request whose data is a number.
    pub fn request(self, request: libc::c_uint, data: libc::c_int) -> io::Result<()> {
        // SAFETY: these requests touch no memory of this process.
        unsafe { self.ptrace(request, data as usize as *mut libc::c_void) }
    }

    /// # Safety
    /// `data` must be what `request` expects.
    unsafe fn ptrace(self, request: libc::c_uint, data: *mut libc::c_void) -> io::Result<()> {
        // SAFETY: the caller vouches for `data`.
        let result = unsafe {
            libc::syscall(libc::SYS_ptrace, request as libc::c_long, self.0 as libc::c_long, 0_usize, data)
        };
        if result < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
    }

    pub fn event_message(self) -> io::Result<u64> {
        let mut message = 0_u64;
        // SAFETY: the kernel writes one `unsigned long`.
        unsafe { self.ptrace(libc::PTRACE_GETEVENTMSG, (&raw mut message).cast()) }.map(|()| message)
    }

    pub fn registers(self) -> io::Result<Registers> {
        // SAFETY: the structure is all integers, and the kernel fills one.
        unsafe {
            let mut registers: libc::user_regs_struct = std::mem::zeroed();
            self.ptrace(libc::PTRACE_GETREGS, (&raw mut registers).cast()).map(|()| Registers(registers))
        }
    }

    pub fn set_registers(self, Registers(mut registers): Registers) -> io::Result<()> {
        // SAFETY: the kernel reads one such structure.
        unsafe { self.ptrace(libc::PTRACE_SETREGS, (&raw mut registers).cast()) }
    }

    pub fn entry(self, name: impl std::fmt::Display) -> PathBuf {
        format!("/proc/{}/{name}", self.0).into()
    }

    /// Up to `len` bytes, or fewer where the mapping ends.
    pub fn read(self, address: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        let len = File::open(self.entry("mem"))?.read_at(&mut bytes, address).unwrap_or(0);
        bytes.truncate(len);
        Ok(bytes)
    }

    /// The path at `address`, unless it is a bad one that the kernel will refuse.
    pub fn read_path(self, address: u64) -> io::Result<Option<PathBuf>> {
        let mut bytes = self.read(address, PATH_MAX)?;
        Ok(bytes.iter().position(|&byte| byte == 0).map(|len| {
            bytes.truncate(len);
            OsString::from_vec(bytes).into()
        }))
    }

    pub fn write(self, address: u64, bytes: &[u8]) -> io::Result<()> {
        File::options().write(true).open(self.entry("mem"))?.write_all_at(bytes, address)
    }

    /// The entry of a descriptor, or of the working directory for `AT_FDCWD`.
    pub fn descriptor(self, descriptor: i32) -> PathBuf {
        if descriptor == libc::AT_FDCWD {
            self.entry("cwd")
        } else {
            self.entry(format_args!("fd/{descriptor}"))
        }
    }

    /// The number after `key` in one of its files in `/proc`.
    pub fn figure(self, file: &str, key: &str) -> Option<i64> {
        let text = fs::read(self.entry(file)).ok()?;
        String::from_utf8_lossy(&text).lines().find_map(|line| line.strip_prefix(key))?.trim().parse().ok()
    }
}

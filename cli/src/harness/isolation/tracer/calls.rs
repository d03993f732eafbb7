//! The system calls of x86-64 Linux that take a path or change a file, and the filter that stops at them.

use libc::*;

use super::super::copy_up::Change;

/// The arguments of a system call.
pub type Arguments = [u64; 6];

/// The data of the filter's verdict on a call of another architecture.
pub const FOREIGN: u32 = 1;
const AUDIT_ARCH_X86_64: u32 = 0xc000_003e;
const X32_BIT: u32 = 0x4000_0000;
/// `FS_IOC_SETFLAGS` and `FS_IOC_FSSETXATTR`, which need no more than a descriptor for reading.
const CHANGING_IOCTLS: [u32; 2] = [0x4008_6602, 0x401c_5820];
/// `setxattrat`, `getxattrat`, `listxattrat`, `removexattrat`, `file_getattr` and `file_setattr`.
const RECENT: [c_long; 6] = [463, 464, 465, 466, 468, 469];
const MAX_NUMBER: c_long = 512;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    /// A folder, from which later paths may start.
    Enter,
    Change(Change),
}

/// A path among a call's arguments.
#[derive(Clone, Copy)]
pub struct Operand {
    /// The index of the argument.
    pub path: usize,
    /// That of the descriptor from which a relative path starts, if there is one.
    pub start: Option<usize>,
    /// Whether a link at its end is followed.
    pub follow: bool,
    pub access: Access,
}

pub enum Call {
    Paths(Operand, Option<Operand>),
    /// The second argument is a socket's address, and the third its length.
    Socket(Access),
    /// It sets attributes of the file whose descriptor is the first argument.
    Descriptor,
    ListFolder,
    WorkingDirectory,
    /// It would act unseen, and callers have a fallback for kernels that lack it.
    Unavailable,
    /// It may hide the process's memory from the tracer.
    Control,
}

pub fn decode(number: c_long, arguments: &Arguments) -> Option<Call> {
    use Change::*;
    let has = |index: usize, flag: c_int| arguments[index] as c_int & flag != 0;
    let follows = |flags: usize| !has(flags, AT_SYMLINK_NOFOLLOW);
    let plain = |path, follow, access| Operand { path, start: None, follow, access };
    let at = |path: usize, follow, access| Operand { path, start: Some(path - 1), follow, access };
    let one = |operand| Call::Paths(operand, None);
    let two = |first, second| Call::Paths(first, Some(second));
    let (read, change) = (Access::Read, Access::Change);
    let open = |path: usize| opening(arguments[path + 1] as c_int);
    #[expect(non_upper_case_globals, reason = "the names are libc's")]
    Some(match number {
        SYS_open => one(plain(0, open(0).0, open(0).1)),
        SYS_openat => one(at(1, open(1).0, open(1).1)),
        SYS_creat => one(plain(0, true, change(Write { create: true, truncate: true }))),
        SYS_truncate => one(plain(0, true, change(Write { create: false, truncate: arguments[1] == 0 }))),
        SYS_stat | SYS_access | SYS_execve | SYS_statfs | SYS_getxattr | SYS_listxattr => {
            one(plain(0, true, read))
        }
        SYS_lstat | SYS_readlink | SYS_lgetxattr | SYS_llistxattr => one(plain(0, false, read)),
        SYS_newfstatat | SYS_faccessat2 => one(at(1, follows(3), read)),
        SYS_statx => one(at(1, follows(2), read)),
        SYS_execveat => one(at(1, follows(4), read)),
        SYS_faccessat => one(at(1, true, read)),
        SYS_readlinkat => one(at(1, false, read)),
        SYS_inotify_add_watch => one(plain(1, !has(2, IN_DONT_FOLLOW as c_int), read)),
        SYS_chdir => one(plain(0, true, Access::Enter)),
        SYS_mkdir | SYS_mknod => one(plain(0, false, change(Create))),
        SYS_mkdirat | SYS_mknodat => one(at(1, false, change(Create))),
        SYS_symlink => one(plain(1, false, change(Create))),
        SYS_symlinkat => one(at(2, false, change(Create))),
        SYS_unlink => one(plain(0, false, change(Unlink))),
        SYS_rmdir => one(plain(0, false, change(RemoveFolder))),
        SYS_unlinkat => one(at(1, false, change(if has(2, AT_REMOVEDIR) { RemoveFolder } else { Unlink }))),
        SYS_link => two(plain(0, false, change(LinkTo)), plain(1, false, change(Create))),
        SYS_linkat => two(at(1, has(4, AT_SYMLINK_FOLLOW), change(LinkTo)), at(3, false, change(Create))),
        SYS_rename => two(plain(0, false, change(Move)), plain(1, false, change(Replace))),
        SYS_renameat | SYS_renameat2 => {
            let swaps = number == SYS_renameat2 && has(4, RENAME_EXCHANGE as c_int);
            two(at(1, false, change(Move)), at(3, false, change(if swaps { Move } else { Replace })))
        }
        SYS_chmod | SYS_chown | SYS_utime | SYS_utimes | SYS_setxattr | SYS_removexattr => {
            one(plain(0, true, change(Attributes)))
        }
        SYS_lchown | SYS_lsetxattr | SYS_lremovexattr => one(plain(0, false, change(Attributes))),
        SYS_utimensat | SYS_futimesat if arguments[1] == 0 => Call::Descriptor,
        SYS_fchmodat | SYS_futimesat => one(at(1, true, change(Attributes))),
        SYS_fchmodat2 | SYS_utimensat => one(at(1, follows(3), change(Attributes))),
        SYS_fchownat => one(at(1, follows(4), change(Attributes))),
        SYS_fchmod | SYS_fchown | SYS_fsetxattr | SYS_fremovexattr => Call::Descriptor,
        SYS_ioctl if CHANGING_IOCTLS.contains(&(arguments[1] as u32)) => Call::Descriptor,
        SYS_bind => Call::Socket(change(Create)),
        SYS_connect => Call::Socket(read),
        SYS_getdents64 => Call::ListFolder,
        SYS_getcwd => Call::WorkingDirectory,
        SYS_prctl => Call::Control,
        SYS_openat2 | SYS_io_uring_setup | SYS_open_by_handle_at => Call::Unavailable,
        _ if RECENT.contains(&number) => Call::Unavailable,
        _ => return None,
    })
}

/// Whether `open` with these flags follows a link, and what it does.
fn opening(flags: c_int) -> (bool, Access) {
    let has = |flag| flags & flag == flag;
    let (create, truncate) = (has(O_CREAT), has(O_TRUNC));
    let access = match () {
        () if has(O_PATH) => Access::Enter,
        () if has(O_TMPFILE) => Access::Change(Change::Unnamed),
        () if has(O_CREAT | O_EXCL) => return (false, Access::Change(Change::Create)),
        () if flags & O_ACCMODE != O_RDONLY || truncate => Access::Change(Change::Write { create, truncate }),
        () if create => Access::Change(Change::Ensure),
        () if has(O_DIRECTORY) => Access::Enter,
        () => Access::Read,
    };
    (!has(O_NOFOLLOW), access)
}

/// A seccomp program that stops the process at each call that [`decode`] knows.
pub fn filter() -> Vec<sock_filter> {
    let instruction = |code: u32, k, jt, jf| sock_filter { code: code as u16, jt, jf, k };
    // The offsets are those of `seccomp_data`.
    let [number, architecture, second_argument] =
        [0, 4, 24].map(|offset| instruction(BPF_LD | BPF_W | BPF_ABS, offset, 0, 0));
    let [allow, stop, stop_foreign] = [SECCOMP_RET_ALLOW, SECCOMP_RET_TRACE, SECCOMP_RET_TRACE | FOREIGN]
        .map(|verdict| instruction(BPF_RET | BPF_K, verdict, 0, 0));
    let only_if = |test, value| instruction(BPF_JMP | test | BPF_K, value, 0, 1);
    let skip_if = |value| instruction(BPF_JMP | BPF_JEQ | BPF_K, value, 1, 0);
    let mut program = vec![architecture, skip_if(AUDIT_ARCH_X86_64), stop_foreign];
    program.extend([number, only_if(BPF_JGE, X32_BIT), stop_foreign]);
    let known = (0..MAX_NUMBER).filter(|&number| decode(number, &[0; 6]).is_some());
    program.extend(known.flat_map(|number| [only_if(BPF_JEQ, number as u32), stop]));
    program.extend([skip_if(SYS_ioctl as u32), allow, second_argument]);
    program.extend(CHANGING_IOCTLS.into_iter().flat_map(|request| [only_if(BPF_JEQ, request), stop]));
    program.push(allow);
    program
}

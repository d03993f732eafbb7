//! What this process holds and has used.

use std::fs;

/// The processor time of all its threads so far, in milliseconds.
pub fn cpu_milliseconds() -> f64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `now` is a valid place for the answer.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut now) };
    now.tv_sec as f64 * 1e3 + now.tv_nsec as f64 / 1e6
}

/// Likewise, of the children that it has waited for, and of theirs.
pub fn children_cpu_milliseconds() -> f64 {
    // SAFETY: all zeros is a valid `rusage`, and a valid place for the answer.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime]
        .iter()
        .map(|time| time.tv_sec as f64 * 1e3 + time.tv_usec as f64 / 1e3)
        .sum()
}

/// A figure of `/proc/self/status`, such as `Threads:`. Memory is in kibibytes.
pub fn process_status(key: &str) -> u64 {
    let status = fs::read_to_string("/proc/self/status").expect("Linux has the file");
    let line = status.lines().find_map(|line| line.strip_prefix(key)).expect("the file has the key");
    line.split_whitespace().next().and_then(|figure| figure.parse().ok()).expect("a number follows the key")
}

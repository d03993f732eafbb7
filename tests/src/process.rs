//! What this process holds.

use std::fs;

/// A figure of `/proc/self/status`, such as `Threads:`. Memory is in kibibytes.
pub fn process_status(key: &str) -> u64 {
    let status = fs::read_to_string("/proc/self/status").expect("Linux has the file");
    let line = status.lines().find_map(|line| line.strip_prefix(key)).expect("the file has the key");
    line.split_whitespace().next().and_then(|figure| figure.parse().ok()).expect("a number follows the key")
}

//! The memory of the whole process, which kernels share with each other and with everything else.

use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) static CEILING: AtomicUsize = AtomicUsize::new(usize::MAX);

/// The process's resident memory, on Linux.
pub fn resident_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    kibibytes.parse::<usize>().ok()?.checked_mul(1024)
}

/// What is left under [`limit_process`](crate::limit_process). It takes some microseconds to find out.
pub fn spare_bytes() -> usize {
    match CEILING.load(Ordering::Relaxed) {
        usize::MAX => usize::MAX,
        ceiling => ceiling.saturating_sub(resident_bytes().unwrap_or(0)),
    }
}

/// Whether the process may take this much more. Small amounts always pass, and cost no look.
pub fn has_room(bytes: usize) -> bool {
    bytes < 1 << 20 || bytes <= spare_bytes()
}

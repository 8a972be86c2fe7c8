//! The memory of the whole process, which kernels share with each other and with everything else.

use std::sync::atomic::{AtomicUsize, Ordering};

static CEILING: AtomicUsize = AtomicUsize::new(usize::MAX);

/// From now on, no kernel grows so that the process's resident memory would pass `bytes`.
///
/// It has an effect where [`resident_bytes`] is known.
pub fn limit_process(bytes: usize) {
    CEILING.store(bytes, Ordering::Relaxed);
    // What an allocator keeps for later is some tens of megabytes, which matters to a small limit only.
    if bytes < 1 << 30 {
        crate::store::return_freed_memory();
    }
}

/// The process's resident memory, on Linux.
pub fn resident_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    kibibytes.parse::<usize>().ok()?.checked_mul(1024)
}

/// What is left under [`limit_process`]. It takes some microseconds to find out.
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

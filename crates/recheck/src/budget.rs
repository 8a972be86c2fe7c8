//! What a recheck may use.

use std::hint::black_box;
use std::thread::{Builder, sleep};
use std::time::Duration;

use pscv_base::error::{Error, Result};

#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// In bytes.
    pub memory: usize,
    pub is_stopped: &'a dyn Fn() -> bool,
}

impl Budget<'_> {
    pub(super) fn nodes(&self) -> usize {
        /// A node, and its share of the tables and caches.
        const NODE_BYTES: usize = 96;
        (self.memory.min(pscv_base::memory::spare_bytes().max(1 << 20)) / NODE_BYTES).min(1 << 28)
    }
}

/// OxiDD panics if it cannot start its threads, and aborts if it cannot have its nodes. So this asks for as much first.
pub(super) fn make_sure_of_room(nodes: usize) -> Result<()> {
    /// The stacks of its worker and its collector.
    const STACKS: usize = (1 << 30) + (4 << 20);
    /// What it takes at once: for each node, and for the allocators of those threads.
    const HEAP: (usize, usize) = (24, 128 << 20);
    let heap = nodes.saturating_mul(HEAP.0).saturating_add(HEAP.1);
    let fits = || {
        let mut room = Vec::<u8>::new();
        let has_heap = black_box(&mut room).try_reserve_exact(heap).is_ok();
        has_heap && Builder::new().stack_size(STACKS).spawn(|| ()).is_ok_and(|thread| thread.join().is_ok())
    };
    for _ in 0..20 {
        if fits() {
            return Ok(());
        }
        // The threads of the last store end a moment after it.
        sleep(Duration::from_millis(10));
    }
    Err(Error::limit(format!(
        "cannot reserve {}M of addresses to check evidence",
        (STACKS >> 20) + (heap >> 20)
    ))
    .remedy("raise `ulimit -v` and `ulimit -d`, and limit the memory with `--max-memory`"))
}

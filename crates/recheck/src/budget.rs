//! What a recheck may use.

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

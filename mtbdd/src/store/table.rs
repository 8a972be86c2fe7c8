//! The hash table of the nodes that no child's cell has room for.

use super::memory::{Delayed, prefetch};
use super::node::Id;

const FIRST_TABLE: usize = 1 << 12;

pub(super) struct Table {
    /// Open addressing. A slot holds a node's hash above its id plus one, so a probe seldom reads a node.
    pub slots: Vec<u64>,
    pub delayed: Delayed<u64>,
    /// The nodes in `slots` and `delayed`.
    pub len: usize,
    /// Two bits for each terminal, chosen by its hash, so that a new value seldom takes a probe.
    pub terminals: Vec<u64>,
}

impl Table {
    pub fn new() -> Self {
        Self {
            slots: vec![0; FIRST_TABLE],
            delayed: Delayed::new(0),
            len: 0,
            terminals: vec![0; FIRST_TABLE / 32],
        }
    }

    pub fn bytes(&self) -> usize {
        (self.slots.len() + self.terminals.len()) * size_of::<u64>()
    }

    pub fn clear(&mut self) {
        self.slots.fill(0);
        self.terminals.fill(0);
        (self.delayed, self.len) = (Delayed::new(0), 0);
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.len >= self.slots.len() / 8 * 5
    }

    #[inline]
    pub fn home(&self, hash: u32) -> usize {
        hash as usize & (self.slots.len() - 1)
    }

    #[inline]
    pub fn insert(&mut self, hash: u32, id: Id) {
        prefetch(self.slots.as_ptr().wrapping_add(self.home(hash)));
        self.len += 1;
        if let Some(due) = self.delayed.push(u64::from(hash) << 32 | u64::from(id + 1)) {
            self.place(due);
        }
    }

    #[inline]
    pub fn place(&mut self, slot: u64) {
        let mut index = self.home((slot >> 32) as u32);
        while self.slots[index] != 0 {
            index = (index + 1) & (self.slots.len() - 1);
        }
        self.slots[index] = slot;
    }

    /// The word of the filter for a terminal, and its bits there.
    #[inline]
    pub fn terminal_bits(&mut self, hash: u32) -> (&mut u64, u64) {
        let index = hash as usize & (self.terminals.len() - 1);
        (&mut self.terminals[index], 1 << (hash >> 26) | 1 << (hash >> 20 & 63))
    }
}

//! The results of operations.
//!
//! A result is filed under one of its operands, mostly the youngest. The latest is kept in that node's cell,
//! and those that it displaces go to a table that forgets.

use super::cache::Entry;
use super::key::{Key, Memo};
use super::memory::prefetch;
use super::node::{Id, Marks};
use super::{CHECK_EVERY, Store};
use crate::Result;

/// The bit of `Cell::results` for a hash.
#[inline]
fn result_bit(hash: u32) -> u16 {
    1 << (hash >> 28)
}

impl Store {
    #[inline(always)]
    pub fn recall(&mut self, key: Key) -> Option<Id> {
        let cell = self.arena.cell(key.0);
        if cell.memo.0 == key.1 {
            return Some(cell.memo.1);
        }
        let hash = key.hash();
        if cell.results & result_bit(hash) == 0 {
            return None;
        }
        prefetch(self.cache.entry(hash));
        self.cache.settle();
        let Entry(under, memo) = *self.cache.entry(hash);
        (Key(under, memo.0) == key).then_some(memo.1)
    }

    /// Caches a result and returns it. Every recursion ends here, so this is where limits are noticed.
    #[inline(always)]
    pub fn remember(&mut self, key: Key, result: Id) -> Result<Id> {
        let old = std::mem::replace(&mut self.arena.cell_mut(key.0).memo, Memo(key.1, result));
        if old.is_some() {
            self.displace(key.0, old);
        }
        self.count_result().map(|()| result)
    }

    #[inline(always)]
    pub fn count_result(&mut self) -> Result<()> {
        self.work += 1;
        if self.work.is_multiple_of(CHECK_EVERY) { self.housekeeping() } else { Ok(()) }
    }

    #[inline]
    fn displace(&mut self, under: Id, memo: Memo) {
        if memo.is_spent(self.passing_tag) {
            return;
        }
        let entry = Entry(under, memo);
        let hash = entry.hash();
        self.arena.cell_mut(under).results |= result_bit(hash);
        self.cache.written += 1;
        prefetch(self.cache.entry(hash));
        if let Some((hash, entry)) = self.cache.delayed.push((hash, entry)) {
            *self.cache.entry(hash) = entry;
        }
    }

    pub fn clear_cache(&mut self) {
        self.cache.settle();
        self.cache.entries.fill(Entry::NONE);
        for id in 0..self.arena.used {
            let cell = self.arena.cell_mut(id);
            (cell.memo, cell.results) = (Memo::NONE, 0);
        }
    }

    /// Drops the entries that mention a dead node, and sets the bits for the others.
    pub(super) fn sweep_cache(&mut self, alive: &Marks) {
        self.cache.settle();
        for entry in &mut self.cache.entries {
            if alive.has(entry.0) && entry.1.survives(alive, self.passing_tag) {
                self.arena.cell_mut(entry.0).results |= result_bit(entry.hash());
            } else {
                *entry = Entry::NONE;
            }
        }
    }
}

//! The results of operations.
//!
//! A result is filed under one of its operands, mostly the youngest. The latest is kept in that node's cell,
//! and those that it displaces go to a table that forgets.

use super::arena::Marks;
use super::memory::{Delayed, filled, prefetch};
use super::{CHECK_EVERY, FIRST_PASSING_TAG, ID_BITS, ID_MASK, Id, Store, ZERO, hash};
use crate::Result;

const FIRST_CACHE: usize = 1 << 10;
const LARGEST_CACHE: usize = 1 << 23;

/// Operations whose three operands are all nodes. Any other has two nodes and a tag.
#[derive(Clone, Copy)]
pub(crate) enum Ternary {
    Ite = 2,
    AndExists,
    Image,
    Preimage,
    MultiplyRows,
}

/// A key without the operand that it is filed under. The high bits say which that is, and name a ternary operation.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Rest(u32, u32);

impl Rest {
    #[inline]
    fn tag(self) -> Option<u32> {
        (self.0 >> ID_BITS < Ternary::Ite as u32).then_some(self.1)
    }

    /// With a tag, its one node twice.
    #[inline]
    fn operands(self) -> [Id; 2] {
        [self.0, if self.tag().is_some() { self.0 } else { self.1 }].map(|word| word & ID_MASK)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Key(Id, Rest);

impl Key {
    /// Filed under `a`.
    #[inline]
    pub fn under(a: Id, b: Id, tag: u32) -> Self {
        Self(a, Rest(b, tag))
    }

    #[inline]
    pub fn tagged(a: Id, b: Id, tag: u32) -> Self {
        Self(a.max(b), Rest(a.min(b) | u32::from(a < b) << ID_BITS, tag))
    }

    #[inline]
    pub fn ternary(op: Ternary, a: Id, b: Id, c: Id) -> Self {
        let (higher, lower) = (a.max(b), a.min(b));
        let order = u32::from(a < b) | u32::from(higher < c) << 1;
        Self(higher.max(c), Rest(lower | (op as u32) << ID_BITS, higher.min(c) | order << ID_BITS))
    }

    /// Neighbouring nodes often meet the same operand, and then their entries are neighbours too.
    #[inline]
    fn hash(self) -> u32 {
        hash(self.1.1, self.1.0, self.0 / 8) ^ (self.0 % 8)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Memo(Rest, Id);

impl Memo {
    /// No operation has the tag 0.
    pub const NONE: Self = Self(Rest(0, 0), ZERO);

    #[inline]
    fn is_some(self) -> bool {
        self.0 != Self::NONE.0
    }

    /// Whether its operation is over, and has taken its tags along.
    #[inline]
    fn is_spent(self, passing_tag: u32) -> bool {
        self.0.tag().is_some_and(|tag| (FIRST_PASSING_TAG..passing_tag).contains(&tag))
    }

    #[inline]
    pub fn survives(self, alive: &Marks, passing_tag: u32) -> bool {
        alive.has(self.1)
            && self.0.operands().iter().all(|&id| alive.has(id))
            && self.is_some()
            && !self.is_spent(passing_tag)
    }
}

#[derive(Clone, Copy)]
#[repr(align(16))]
struct Entry(Id, Memo);

impl Entry {
    const NONE: Self = Self(ZERO, Memo::NONE);

    #[inline]
    fn hash(self) -> u32 {
        Key(self.0, self.1.0).hash()
    }
}

/// The bit of `Cell::results` for a hash.
#[inline]
fn result_bit(hash: u32) -> u16 {
    1 << (hash >> 28)
}

pub(super) struct Cache {
    entries: Vec<Entry>,
    delayed: Delayed<(u32, Entry)>,
    /// The entries written since it last grew.
    written: u64,
}

impl Cache {
    pub fn new() -> Self {
        Self { entries: vec![Entry::NONE; FIRST_CACHE], delayed: Delayed::new((0, Entry::NONE)), written: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>()
    }

    #[inline]
    fn entry(&mut self, hash: u32) -> &mut Entry {
        let index = hash as usize & (self.entries.len() - 1);
        // SAFETY: the length is a power of two, and the index is masked by it.
        unsafe { self.entries.get_unchecked_mut(index) }
    }

    #[inline]
    fn settle(&mut self) {
        while let Some((hash, entry)) = self.delayed.pop() {
            *self.entry(hash) = entry;
        }
    }

    /// Many results on few nodes mean that it is forgetting some that are still wanted.
    pub fn is_too_small(&self, nodes: usize) -> bool {
        let len = self.entries.len();
        let ratio = (4 * len / nodes) as u64;
        len < LARGEST_CACHE && self.written / len as u64 > 2 * ratio * ratio
    }

    /// A cache that cannot grow only costs time, so failure is silent.
    pub fn grow(&mut self, spare: usize) {
        self.written = 0;
        // The old one is there until the new one is filled.
        if 2 * self.bytes() <= spare
            && let Ok(larger) = filled(2 * self.entries.len(), Entry::NONE)
        {
            for entry in std::mem::replace(&mut self.entries, larger) {
                *self.entry(entry.hash()) = entry;
            }
        }
    }

    /// Halves it, unless it is down to about `least` entries.
    pub fn shrink(&mut self, least: usize) -> bool {
        let can = self.entries.len() > FIRST_CACHE.max(least);
        if can {
            self.entries.truncate(self.entries.len() / 2);
            self.entries.shrink_to_fit();
        }
        can
    }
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
        self.work += 1;
        if self.work.is_multiple_of(CHECK_EVERY) {
            self.housekeeping()?;
        }
        Ok(result)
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

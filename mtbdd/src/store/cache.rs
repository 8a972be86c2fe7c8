//! The table of results, which forgets.

use super::key::{Key, Memo};
use super::memory::{Delayed, filled};
use super::node::{Id, ZERO};

const FIRST_CACHE: usize = 1 << 10;
const LARGEST_CACHE: usize = 1 << 23;

#[derive(Clone, Copy)]
#[repr(align(16))]
pub(super) struct Entry(pub Id, pub Memo);

impl Entry {
    pub const NONE: Self = Self(ZERO, Memo::NONE);

    #[inline]
    pub fn hash(self) -> u32 {
        Key(self.0, self.1.0).hash()
    }
}

pub(super) struct Cache {
    pub entries: Vec<Entry>,
    pub delayed: Delayed<(u32, Entry)>,
    /// The entries written since it last grew.
    pub written: u64,
}

impl Cache {
    pub fn new() -> Self {
        Self { entries: vec![Entry::NONE; FIRST_CACHE], delayed: Delayed::new((0, Entry::NONE)), written: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>()
    }

    #[inline]
    pub fn entry(&mut self, hash: u32) -> &mut Entry {
        let index = hash as usize & (self.entries.len() - 1);
        // SAFETY: the length is a power of two, and the index is masked by it.
        unsafe { self.entries.get_unchecked_mut(index) }
    }

    #[inline]
    pub fn settle(&mut self) {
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

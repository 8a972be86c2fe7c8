//! The nodes' memory. Ids are handed out in ascending order, so nodes that are made together lie together.

use super::key::Memo;
use super::memory::{advise_huge_pages, prefetch};
use super::node::{ID_BITS, Id, Marks, Node};
use crate::{Limit, Result};

const FIRST_CELLS: usize = 2560;

/// A node and what is known about it, in half a cache line.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Cell {
    pub node: Node,
    /// One of the nodes whose child with the higher id this is, or 0; see `unique`.
    pub parent: u32,
    /// The latest result that is filed under this node; see `results`.
    pub memo: Memo,
    /// A bit for each parent that is in the table, chosen by its hash.
    pub parents: u16,
    /// The same for results that went on to the cache.
    pub results: u16,
}

/// Half a cell. A vector of these can start its cells at either of two places.
type Half = [u32; 4];

const _: () = assert!(size_of::<Cell>() == 2 * size_of::<Half>() && align_of::<Cell>() == align_of::<Half>());

pub(super) struct Arena {
    /// A vector of aligned cells would be copied whenever it grows, and this one is only mapped anew.
    halves: Vec<Half>,
    /// The first cell, which is `halves`' first or second item, so that no cell lies across two cache lines.
    cells: *mut Cell,
    /// The nodes that the last collection left. It has a bit for every cell.
    kept: Marks,
    /// The next word of `kept` to look for free cells in, and those that are left in the one before.
    word: usize,
    free: u64,
    pub live: usize,
    /// One more than the highest id so far.
    pub used: Id,
}

impl Arena {
    pub fn new() -> Self {
        let mut halves = vec![[0; 4]];
        let cells = halves.as_mut_ptr().cast();
        let mut arena = Self { halves, cells, kept: Marks(Vec::new()), word: 0, free: 0, live: 0, used: 0 };
        arena.grow(FIRST_CELLS).expect("there is memory for the first nodes");
        arena
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.halves.len() / 2
    }

    pub fn bytes(&self) -> usize {
        self.len() * size_of::<Cell>() + self.len() / 8
    }

    #[inline]
    pub fn cell(&self, id: Id) -> &Cell {
        debug_assert!((id as usize) < self.len());
        // SAFETY: `halves` has `2 * len + 1` items, `cells` points at one of the first two, and any bits are
        // a cell. For `id`, see the top of `store`.
        unsafe { &*self.cells.add(id as usize) }
    }

    #[inline]
    pub fn cell_mut(&mut self, id: Id) -> &mut Cell {
        debug_assert!((id as usize) < self.len());
        // SAFETY: as in `cell`.
        unsafe { &mut *self.cells.add(id as usize) }
    }

    /// Whether `add` has a free cell.
    #[inline]
    pub fn has_room(&mut self) -> bool {
        self.free != 0 || self.find_room()
    }

    #[cold]
    fn find_room(&mut self) -> bool {
        while self.free == 0 && self.word < self.kept.0.len() {
            self.free = !self.kept.0[self.word];
            self.word += 1;
        }
        self.free != 0
    }

    #[inline]
    pub fn add(&mut self, node: Node) -> Id {
        assert!(self.free != 0);
        let id = (self.word as Id - 1) * 64 + self.free.trailing_zeros();
        self.free &= self.free - 1;
        (self.live, self.used) = (self.live + 1, self.used.max(id + 1));
        prefetch(self.cells.wrapping_add(id as usize + 32));
        *self.cell_mut(id) = Cell { node, parent: 0, memo: Memo::NONE, parents: 0, results: 0 };
        id
    }

    /// Adds `more` cells, a multiple of 64.
    pub fn grow(&mut self, more: usize) -> Result<()> {
        let (old, len) = (self.len(), self.len() + more);
        let offset = (self.cells.addr() - self.halves.as_ptr().addr()) / size_of::<Half>();
        if len > 1 << ID_BITS {
            return Err(Limit::Memory);
        }
        if self.halves.capacity() <= 2 * len {
            // What is only reserved is not resident.
            let reserved = self.halves.try_reserve_exact(6 * len);
            reserved.or_else(|_| self.halves.try_reserve_exact(2 * more)).map_err(|_| Limit::Memory)?;
            advise_huge_pages(&self.halves);
        }
        self.halves.resize(2 * len + 1, [0; 4]);
        let aligned = self.halves.as_ptr().addr() / size_of::<Half>() % 2;
        if aligned != offset {
            self.halves.copy_within(offset..offset + 2 * old, aligned);
        }
        self.cells = self.halves.as_mut_ptr().wrapping_add(aligned).cast();
        self.kept.0.resize(len / 64, 0);
        Ok(())
    }

    /// Frees all other nodes, without a look at them.
    pub fn keep(&mut self, kept: Marks) {
        assert_eq!(kept.0.len(), self.kept.0.len());
        self.live = kept.0.iter().map(|word| word.count_ones() as usize).sum();
        (self.kept, self.word, self.free) = (kept, 0, 0);
    }
}

//! One node for each function.
//!
//! A branch is filed under the child with the higher id, which is mostly the younger. The first such parent is
//! kept in the child's cell, and the others and all terminals in a hash table.

use super::Store;
use super::memory::{filled, prefetch};
use super::node::{ID_MASK, Id, Node, TERMINAL, hash};
use crate::{Level, Result};

/// More than this would not stay in the processor's second cache.
const LARGEST_FILTER: usize = 1 << 13;

/// The bit of `Cell::parents` for a hash.
#[inline]
fn parent_bit(hash: u32) -> u16 {
    1 << (hash >> 12 & 15)
}

impl Store {
    #[inline]
    pub fn terminal(&mut self, value: f64) -> Result<Id> {
        // One zero and one NaN, so that equal functions are equal nodes.
        let bits = if value.is_nan() { f64::NAN } else { value + 0.0 }.to_bits();
        self.intern_terminal(bits as u32, (bits >> 32) as u32)
    }

    fn intern_terminal(&mut self, low: u32, high: u32) -> Result<Id> {
        let (node, hash) = (Node { level: TERMINAL, low, high }, hash(low, high, TERMINAL));
        let (word, bits) = self.table.terminal_bits(hash);
        if *word & bits == bits
            && let Some(id) = self.find(node, hash)
        {
            return Ok(id);
        }
        let id = self.add_to_table(node, hash)?;
        let (word, bits) = self.table.terminal_bits(hash);
        *word |= bits;
        Ok(id)
    }

    #[inline]
    pub fn branch(&mut self, level: Level, low: Id, high: Id) -> Result<Id> {
        debug_assert!(level < self.level(low) && level < self.level(high));
        if low == high { Ok(low) } else { self.intern_branch(level, low, high) }
    }

    #[inline(always)]
    fn intern_branch(&mut self, level: Level, low: Id, high: Id) -> Result<Id> {
        let (node, hash, child) = (Node { level, low, high }, hash(low, high, level), low.max(high));
        if self.arena.cell(child).parent == 0 && self.arena.has_room() {
            let id = self.arena.add(node);
            self.arena.cell_mut(child).parent = hash & !ID_MASK | id;
            return Ok(id);
        }
        self.intern_sibling(level, low, high, hash)
    }

    #[inline(never)]
    fn intern_sibling(&mut self, level: Level, low: Id, high: Id, hash: u32) -> Result<Id> {
        let (node, child) = (Node { level, low, high }, low.max(high));
        let cell = self.arena.cell(child);
        // The high bits of the parent's hash save most looks at a wrong one.
        let parent = cell.parent ^ (hash & !ID_MASK);
        if parent <= ID_MASK && self.node(parent) == node {
            return Ok(parent);
        }
        if cell.parent == 0 {
            // The first parent after all, for which the arena was full.
            self.grow_arena()?;
            return self.intern_branch(level, low, high);
        }
        if cell.parents & parent_bit(hash) != 0
            && let Some(id) = self.find(node, hash)
        {
            return Ok(id);
        }
        let id = self.add_to_table(node, hash)?;
        self.arena.cell_mut(child).parents |= parent_bit(hash);
        Ok(id)
    }

    #[inline(always)]
    fn find(&mut self, node: Node, hash: u32) -> Option<Id> {
        let mut index = self.table.home(hash);
        prefetch(self.table.slots.as_ptr().wrapping_add(index));
        while let Some(slot) = self.table.delayed.pop() {
            self.table.place(slot);
        }
        loop {
            let slot = self.table.slots[index];
            if slot == 0 {
                return None;
            }
            if (slot >> 32) as u32 == hash && self.node(slot as u32 - 1) == node {
                return Some(slot as u32 - 1);
            }
            index = (index + 1) & (self.table.slots.len() - 1);
        }
    }

    #[inline(always)]
    fn add_to_table(&mut self, node: Node, hash: u32) -> Result<Id> {
        if self.table.is_full() {
            self.grow_table()?;
        }
        while !self.arena.has_room() {
            self.grow_arena()?;
        }
        let id = self.arena.add(node);
        self.table.insert(hash, id);
        Ok(id)
    }

    #[cold]
    fn grow_table(&mut self) -> Result<()> {
        self.make_room(self.table.bytes())?;
        let larger = filled(2 * self.table.slots.len(), 0)?;
        let old = std::mem::replace(&mut self.table.slots, larger);
        old.into_iter().filter(|&slot| slot != 0).for_each(|slot| self.table.place(slot));
        if self.table.terminals.len() < LARGEST_FILTER {
            // A hash has its old word or that word's copy.
            self.table.terminals.extend_from_within(..);
        }
        self.plan_collection();
        Ok(())
    }

    /// Files a survivor of a collection. There is room: each child still keeps one of its parents out of the table.
    pub(super) fn file(&mut self, id: Id) {
        let node = self.node(id);
        let hash = hash(node.low, node.high, node.level);
        if node.level == TERMINAL {
            let (word, bits) = self.table.terminal_bits(hash);
            *word |= bits;
        } else {
            let child = self.arena.cell_mut(node.low.max(node.high));
            if child.parent == 0 {
                child.parent = hash & !ID_MASK | id;
                return;
            }
            child.parents |= parent_bit(hash);
        }
        self.table.insert(hash, id);
    }

    /// The nodes that fit if the table cannot grow, at the share of them that it holds now.
    pub(super) fn table_room(&self) -> usize {
        let nodes_per_slot = self.live() as f64 / self.table.len as f64;
        (nodes_per_slot * (self.table.slots.len() / 8 * 5) as f64) as usize
    }
}

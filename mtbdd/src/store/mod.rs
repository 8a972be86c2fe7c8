//! The store: nodes, the unique table, the operation cache and garbage collection.
//!
//! The two tables are those of Brace, Rudell and Bryant, "Efficient implementation of a BDD package". A look
//! into either waits for main memory, which takes longer than all else in a step of a recursion. So each node
//! has room for one parent and one result beside it, where the recursion has just been, and a few bits that
//! say what the tables cannot hold about it. Most steps end there.
//!
//! Every `Id` that the crate handles was returned by this store, and the arena never shrinks. That is the
//! argument for each unchecked access to a node.

mod arena;
mod cache;
mod collection;
mod key;
mod memory;
mod node;
mod results;
mod table;
mod unique;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use arena::{Arena, Cell};
use cache::Cache;
use key::FIRST_PASSING_TAG;
pub(crate) use key::{Key, Ternary};
pub use memory::large_vec;
pub(crate) use memory::{prefetch, return_freed_memory};
pub(crate) use node::{Id, Node, ONE, TERMINAL, ZERO};
use table::Table;

use crate::{Level, Limit, Limits, Result};

const FIRST_COLLECTION: usize = 1 << 19;
/// How many results are computed between two looks at the limits.
const CHECK_EVERY: u64 = 1 << 12;

/// Tags below this one belong to the built-in operations.
const FIRST_FRESH_TAG: u32 = 64;

pub(crate) struct Store {
    arena: Arena,
    table: Table,
    cache: Cache,
    /// Nodes that a running operation needs to survive a collection.
    pub pinned: Vec<Id>,
    next_tag: u32,
    /// The first of the two tags that were last given to a single operation.
    passing_tag: u32,
    collect_at: usize,
    /// The nodes that the last collection left.
    survivors: usize,
    pub collections: u64,
    /// The number of results computed so far: a clock that is the same on every machine.
    pub work: u64,
    pub deadline: u64,
    /// The limit that was reached, and the work up to which operations go on in spite of it.
    pub grace: Option<(Limit, u64)>,
    /// Raising this flag ends the budget at once.
    pub rival: Option<Arc<AtomicBool>>,
    pub limits: Limits,
    /// The bytes that the rest of the process left to the store, at the last look.
    share: usize,
    /// The space whose products the cache holds; see `bellman`.
    pub multiplied_in: u32,
}

impl Store {
    pub fn new(limits: Limits) -> Self {
        let mut store = Self {
            arena: Arena::new(),
            table: Table::new(),
            cache: Cache::new(),
            pinned: Vec::new(),
            next_tag: FIRST_FRESH_TAG,
            passing_tag: FIRST_PASSING_TAG,
            collect_at: FIRST_COLLECTION,
            survivors: 0,
            collections: 0,
            work: 0,
            deadline: u64::MAX,
            grace: None,
            rival: None,
            limits,
            share: usize::MAX,
            multiplied_in: 0,
        };
        for value in [0.0, 1.0] {
            store.terminal(value).expect("the first table has room");
        }
        store.plan_collection();
        store
    }

    #[inline]
    pub fn node(&self, id: Id) -> Node {
        self.arena.cell(id).node
    }

    /// Says that these nodes will be read soon.
    #[inline]
    pub fn prefetch<const N: usize>(&self, ids: [Id; N]) {
        ids.into_iter().for_each(|id| memory::prefetch(self.arena.cell(id)));
    }

    #[inline]
    pub fn level(&self, id: Id) -> Level {
        self.node(id).level
    }

    #[inline]
    pub fn value(&self, id: Id) -> Option<f64> {
        let node = self.node(id);
        (node.level == TERMINAL).then(|| f64::from_bits(u64::from(node.high) << 32 | u64::from(node.low)))
    }

    /// The two halves of a function at a level that is not below its top.
    #[inline]
    pub fn cofactors(&self, id: Id, level: Level) -> (Id, Id) {
        let node = self.node(id);
        if node.level == level { (node.low, node.high) } else { (id, id) }
    }

    /// One more than the highest id.
    pub fn capacity(&self) -> usize {
        self.arena.used as usize
    }

    #[inline]
    pub fn has(&self, id: Id) -> bool {
        id < self.arena.used
    }

    pub fn live(&self) -> usize {
        self.arena.live
    }

    pub fn bytes(&self) -> usize {
        self.arena.bytes() + self.table.bytes() + self.cache.bytes()
    }

    /// The bytes that it may still take.
    fn spare(&self) -> usize {
        self.share.min(self.limits.memory.unwrap_or(usize::MAX)).saturating_sub(self.bytes())
    }

    fn update_share(&mut self) {
        if self.bytes() > 1 << 19 {
            self.share = self.bytes().saturating_add(crate::spare_bytes());
        }
    }

    /// Nodes come first: the cache gives back what it has to.
    fn make_room(&mut self, bytes: usize) -> Result<()> {
        self.update_share();
        while self.spare() < bytes {
            if !self.cache.shrink(self.arena.len() / 16) {
                return Err(Limit::Memory);
            }
        }
        Ok(())
    }

    #[cold]
    fn grow_arena(&mut self) -> Result<()> {
        let more = (self.arena.len() / 8).next_multiple_of(64);
        self.make_room(more * size_of::<Cell>())?;
        self.arena.grow(more)?;
        self.plan_collection();
        Ok(())
    }

    #[cold]
    fn housekeeping(&mut self) -> Result<()> {
        if self.cache.is_too_small(self.arena.len()) {
            self.update_share();
            self.cache.grow(self.spare());
        }
        if self.grace.is_some_and(|(_, end)| self.work <= end) { Ok(()) } else { self.check_limits() }
    }

    pub fn check_limits(&self) -> Result<()> {
        if let Some((limit, _)) = self.grace {
            Err(limit)
        } else if self.limits.stop.load(Ordering::Relaxed) {
            Err(Limit::Stopped)
        } else if self.work > self.deadline
            || self.rival.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
        {
            Err(Limit::Budget)
        } else {
            Ok(())
        }
    }

    /// The first of `count` tags that no cached result has.
    pub fn fresh_tags(&mut self, count: u32) -> Result<u32> {
        let first = self.next_tag;
        self.next_tag =
            first.checked_add(count).filter(|&end| end <= FIRST_PASSING_TAG).ok_or(Limit::Memory)?;
        Ok(first)
    }

    /// The first of two tags that no cached result has, and that are good until the next call.
    pub fn passing_tags(&mut self) -> u32 {
        if self.passing_tag > u32::MAX - 4 {
            self.clear_cache();
            self.passing_tag = FIRST_PASSING_TAG;
        }
        self.passing_tag += 2;
        self.passing_tag
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tag_that_is_given_out_again_has_no_results() -> Result<()> {
        let mut store = Store::new(Limits::default());
        let (first, two) = (store.passing_tags(), store.terminal(2.0)?);
        // The first of these is displaced into the cache.
        let keys = [ZERO, ONE].map(|other| Key::under(two, other, first));
        for key in keys {
            store.remember(key, two)?;
        }
        assert_eq!(keys.map(|key| store.recall(key)), [Some(two); 2]);
        store.passing_tag = u32::MAX - 5;
        assert_eq!([store.passing_tags(), store.passing_tags()], [u32::MAX - 3, first]);
        assert_eq!(keys.map(|key| store.recall(key)), [None; 2]);
        Ok(())
    }

    #[test]
    fn nodes_stay_unique_through_growth_and_collections() -> Result<()> {
        // Few levels and a narrow choice of children: some nodes get one parent, and some get thousands.
        let (mut store, mut seed) = (Store::new(Limits::default()), 1u64);
        let mut draw = |below: usize| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 33) as usize % below
        };
        let (mut ids, mut known) = (vec![ZERO, ONE], rustc_hash::FxHashMap::default());
        for _ in 0..6 {
            for _ in 0..40_000 {
                let [low, high] = [(); 2].map(|()| {
                    let among = ids.len().min(4 << draw(16));
                    ids[draw(among)]
                });
                let level = store.level(low).min(store.level(high)).min(1 << 30) - 1 - draw(40) as Level;
                let id = store.branch(level, low, high)?;
                if low != high {
                    assert!(store.node(id) == Node { level, low, high });
                    assert_eq!(*known.entry((level, low, high)).or_insert(id), id);
                    ids.push(id);
                }
            }
            ids.retain(|&id| id <= ONE || draw(3) == 0);
            store.collect(&ids);
            let (mut alive, mut open) = (rustc_hash::FxHashSet::from_iter([ZERO, ONE]), ids.clone());
            while let Some(id) = open.pop() {
                if alive.insert(id) {
                    open.extend([store.node(id).low, store.node(id).high]);
                }
            }
            known.retain(|_, id| alive.contains(id));
            for (&(level, low, high), &id) in &known {
                assert_eq!(store.branch(level, low, high)?, id);
            }
            assert_eq!(store.live(), alive.len());
        }
        Ok(())
    }
}

//! The arena: nodes, the unique table, the operation cache and garbage collection.
//!
//! Every `Id` that the crate handles was returned by this store, and `nodes` never shrinks. That is the
//! argument for each unchecked access to a node below.
//!
//! The two tables are as in Brace, Rudell and Bryant, "Efficient implementation of a BDD package".

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Level, Limit, Limits, Result};

pub(crate) type Id = u32;

pub(crate) const ZERO: Id = 0;
pub(crate) const ONE: Id = 1;
/// Terminals sort below every variable.
pub(crate) const TERMINAL: Level = Level::MAX;

/// The two high bits of an id stay clear, for the cache to mark the operation in.
const ID_BITS: u32 = 30;
const ID_MASK: u32 = (1 << ID_BITS) - 1;
const FIRST_TABLE: usize = 1 << 12;
const LARGEST_CACHE: usize = 1 << 23;
const FIRST_COLLECTION: usize = 1 << 19;
/// How many results are computed between two looks at the limits.
const CHECK_EVERY: u64 = 1 << 12;

/// A terminal keeps its double's bits in `low` and `high`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Node {
    pub level: Level,
    pub low: Id,
    pub high: Id,
}

/// Operations whose three operands are all nodes. Any other has two nodes and a tag.
#[derive(Clone, Copy)]
pub(crate) enum Ternary {
    Ite = 1,
    AndExists,
    Image,
    Preimage,
    MultiplyRows,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Key(u32, u32, u32);

impl Key {
    /// No operation has the tag 0, so zeroed memory is an empty cache.
    const EMPTY: Self = Self(0, 0, 0);

    #[inline]
    pub fn tagged(a: Id, b: Id, tag: u32) -> Self {
        Self(a, b, tag)
    }

    #[inline]
    pub fn ternary(op: Ternary, a: Id, b: Id, c: Id) -> Self {
        let op = op as u32;
        Self(a | (op & 3) << ID_BITS, b | (op >> 2) << ID_BITS, c)
    }

    fn all_nodes(self, test: impl Fn(Id) -> bool) -> bool {
        let is_tagged = (self.0 | self.1) >> ID_BITS == 0;
        test(self.0 & ID_MASK) && test(self.1 & ID_MASK) && (is_tagged || test(self.2))
    }
}

#[derive(Clone, Copy)]
#[repr(align(16))]
struct Entry(Key, Id);

/// Tags below this one belong to the built-in operations.
const FIRST_FRESH_TAG: u32 = 64;

pub(crate) struct Store {
    nodes: Vec<Node>,
    /// Open addressing. A slot holds a node's hash above its id plus one, so a probe seldom reads a node.
    table: Vec<u64>,
    free: Vec<Id>,
    cache: Vec<Entry>,
    /// Nodes that a running operation needs to survive a collection.
    pub pinned: Vec<Id>,
    next_tag: u32,
    collect_at: usize,
    /// The nodes that the last collection left.
    survivors: usize,
    /// The number of results computed so far: a clock that is the same on every machine.
    pub work: u64,
    pub deadline: u64,
    /// The limit that was reached, and the work up to which operations go on in spite of it.
    pub grace: Option<(Limit, u64)>,
    /// Raising this flag ends the budget at once.
    pub rival: Option<Arc<AtomicBool>>,
    cache_grown_at: u64,
    pub limits: Limits,
    /// The bytes that the rest of the process left to the store, at the last look.
    share: usize,
    /// The space whose products the cache holds; see `bellman`.
    pub multiplied_in: u32,
}

#[inline]
fn hash(a: u32, b: u32, c: u32) -> u32 {
    let pair = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (pair.rotate_left(29) ^ u64::from(c)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    (mixed >> 32) as u32
}

/// An empty vector with room for `capacity` items, on huge pages where the system has them.
///
/// Tables that are read at random spend much of their time on page faults and TLB misses otherwise.
pub fn large_vec<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::<T>::with_capacity(capacity);
    advise_huge_pages(&vector);
    vector
}

fn advise_huge_pages<T>(vector: &Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        const PAGE: usize = 1 << 12;
        let (start, bytes) = (vector.as_ptr() as usize, vector.capacity() * size_of::<T>());
        if bytes >= 1 << 21 {
            let first = start & !(PAGE - 1);
            // SAFETY: this advice changes neither the contents nor the validity of any memory, and a
            // refusal is harmless.
            unsafe { libc::madvise(first as *mut libc::c_void, start + bytes - first, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = vector;
}

/// Has the allocator give each large block back to the system as soon as it is freed.
pub(crate) fn return_freed_memory() {
    // SAFETY: this setting changes where later blocks come from, and none that exists.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 19)
    };
}

fn filled<T: Clone>(len: usize, item: T) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(len).map_err(|_| Limit::Memory)?;
    advise_huge_pages(&vector);
    vector.resize(len, item);
    Ok(vector)
}

impl Store {
    pub fn new(limits: Limits) -> Self {
        let mut store = Self {
            nodes: Vec::with_capacity(FIRST_TABLE),
            table: vec![0; FIRST_TABLE],
            free: Vec::new(),
            cache: vec![Entry(Key::EMPTY, ZERO); FIRST_TABLE],
            pinned: Vec::new(),
            next_tag: FIRST_FRESH_TAG,
            collect_at: FIRST_COLLECTION,
            survivors: 0,
            work: 0,
            deadline: u64::MAX,
            grace: None,
            rival: None,
            cache_grown_at: 0,
            limits,
            share: usize::MAX,
            multiplied_in: 0,
        };
        for value in [0.0, 1.0] {
            store.terminal(value).expect("the first table has room");
        }
        store
    }

    #[inline]
    pub fn node(&self, id: Id) -> Node {
        debug_assert!((id as usize) < self.nodes.len());
        // SAFETY: see the top of the file.
        unsafe { *self.nodes.get_unchecked(id as usize) }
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

    #[inline]
    pub fn terminal(&mut self, value: f64) -> Result<Id> {
        // One zero and one NaN, so that equal functions are equal nodes.
        let bits = if value.is_nan() { f64::NAN } else { value + 0.0 }.to_bits();
        self.intern(Node { level: TERMINAL, low: bits as u32, high: (bits >> 32) as u32 })
    }

    #[inline]
    pub fn branch(&mut self, level: Level, low: Id, high: Id) -> Result<Id> {
        debug_assert!(level < self.level(low) && level < self.level(high));
        if low == high { Ok(low) } else { self.intern(Node { level, low, high }) }
    }

    #[inline]
    fn intern(&mut self, node: Node) -> Result<Id> {
        let hash = hash(node.low, node.high, node.level);
        let mask = self.table.len() - 1;
        let mut index = hash as usize & mask;
        loop {
            // SAFETY: the table's length is a power of two, and `index` is masked by it.
            let slot = unsafe { *self.table.get_unchecked(index) };
            if slot == 0 {
                break;
            }
            if (slot >> 32) as u32 == hash && self.node(slot as u32 - 1) == node {
                return Ok(slot as u32 - 1);
            }
            index = (index + 1) & mask;
        }
        if self.live() >= self.table.len() / 8 * 5 {
            return self.grow_and_intern(node);
        }
        let id = match self.free.pop() {
            Some(id) => {
                self.nodes[id as usize] = node;
                id
            }
            None => {
                self.nodes.push(node);
                self.nodes.len() as Id - 1
            }
        };
        self.table[index] = u64::from(hash) << 32 | u64::from(id + 1);
        Ok(id)
    }

    /// One more than the highest id.
    pub fn capacity(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn has(&self, id: Id) -> bool {
        (id as usize) < self.nodes.len()
    }

    pub fn live(&self) -> usize {
        self.nodes.len() - self.free.len()
    }

    fn bytes_with(table: usize, cache: usize) -> usize {
        table * size_of::<u64>()
            + table / 8 * 5 * (size_of::<Node>() + size_of::<Id>())
            + cache * size_of::<Entry>()
    }

    pub fn bytes(&self) -> usize {
        Self::bytes_with(self.table.len(), self.cache.len())
    }

    fn fits(&self, table: usize, cache: usize) -> bool {
        Self::bytes_with(table, cache) <= self.share.min(self.limits.memory.unwrap_or(usize::MAX))
    }

    fn update_share(&mut self) {
        if self.bytes() > 1 << 19 {
            // Room for nodes is not resident until they are made.
            let unused = (self.table.len() / 8 * 5 - self.nodes.len()) * size_of::<Node>();
            self.share = (self.bytes() - unused).saturating_add(crate::spare_bytes());
        }
    }

    #[cold]
    fn grow_and_intern(&mut self, node: Node) -> Result<Id> {
        let len = self.table.len() * 2;
        self.update_share();
        // Nodes come first: the cache gives back what it has grown beyond its usual share.
        let mut cache = self.cache.len();
        while cache > FIRST_TABLE.max(len / 8) && !self.fits(len, cache) {
            cache /= 2;
        }
        if len > 1 << ID_BITS || !self.fits(len, cache) {
            return Err(Limit::Memory);
        }
        self.cache.truncate(cache);
        self.cache.shrink_to_fit();
        self.nodes.try_reserve_exact(len / 8 * 5 - self.nodes.len()).map_err(|_| Limit::Memory)?;
        advise_huge_pages(&self.nodes);
        let old = std::mem::replace(&mut self.table, filled(len, 0)?);
        old.into_iter().filter(|&slot| slot != 0).for_each(|slot| self.place(slot));
        if self.cache.len() < len / 4 {
            self.grow_cache();
        }
        self.intern(node)
    }

    #[inline]
    fn place(&mut self, slot: u64) {
        let mask = self.table.len() - 1;
        let mut index = (slot >> 32) as usize & mask;
        while self.table[index] != 0 {
            index = (index + 1) & mask;
        }
        self.table[index] = slot;
    }

    /// A cache that cannot grow only costs time, so failure is silent.
    fn grow_cache(&mut self) {
        let len = self.cache.len() * 2;
        self.cache_grown_at = self.work;
        self.update_share();
        // The old cache is there until the new one is filled.
        if len <= LARGEST_CACHE
            && self.fits(self.table.len(), len)
            && Self::bytes_with(self.table.len(), len + self.cache.len()) <= self.share
            && let Ok(larger) = filled(len, Entry(Key::EMPTY, ZERO))
        {
            for entry in std::mem::replace(&mut self.cache, larger) {
                let index = self.cache_index(entry.0);
                self.cache[index] = entry;
            }
        }
    }

    #[inline]
    fn cache_index(&self, key: Key) -> usize {
        hash(key.0, key.1, key.2) as usize & (self.cache.len() - 1)
    }

    #[inline]
    pub fn recall(&self, key: Key) -> Option<Id> {
        // SAFETY: the cache's length is a power of two, and the index is masked by it.
        let entry = unsafe { self.cache.get_unchecked(self.cache_index(key)) };
        (entry.0 == key).then_some(entry.1)
    }

    /// Caches a result and returns it. Every recursion ends here, so this is where limits are noticed.
    #[inline]
    pub fn remember(&mut self, key: Key, result: Id) -> Result<Id> {
        let index = self.cache_index(key);
        // SAFETY: as in `recall`.
        unsafe { *self.cache.get_unchecked_mut(index) = Entry(key, result) };
        self.work += 1;
        if self.work.is_multiple_of(CHECK_EVERY) {
            self.housekeeping()?;
        }
        Ok(result)
    }

    #[cold]
    fn housekeeping(&mut self) -> Result<()> {
        // Much work on few nodes means that the cache is forgetting results that are still wanted.
        let turnover = (self.work - self.cache_grown_at) / self.cache.len() as u64;
        let ratio = (self.cache.len() * 4 / self.table.len()).max(1) as u64;
        if turnover >= 8 * ratio * ratio {
            self.grow_cache();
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

    pub fn clear_cache(&mut self) {
        self.cache.fill(Entry(Key::EMPTY, ZERO));
    }

    /// The first of `count` tags that no cached result has.
    pub fn fresh_tags(&mut self, count: u32) -> Result<u32> {
        let first = self.next_tag;
        self.next_tag = first.checked_add(count).ok_or(Limit::Memory)?;
        Ok(first)
    }

    pub fn wants_collection(&self) -> bool {
        // A saturation that fills the table starts again, so near the limit collect at half the room left.
        let half_full = 2 * self.live() > self.survivors + self.table.len() / 8 * 5;
        self.live() >= self.collect_at || (half_full && !self.fits(2 * self.table.len(), self.cache.len()))
    }

    /// Frees every node that neither `roots` nor a pinned node leads to.
    pub fn collect(&mut self, roots: &[Id]) {
        let mut marks = vec![0u64; self.nodes.len().div_ceil(64)];
        let mut stack = [&[ZERO, ONE], roots, &self.pinned].concat();
        while let Some(id) = stack.pop() {
            let (word, bit) = (&mut marks[id as usize / 64], 1 << (id % 64));
            if *word & bit == 0 {
                *word |= bit;
                let node = self.node(id);
                if node.level != TERMINAL {
                    stack.extend([node.low, node.high]);
                }
            }
        }
        let alive = |id: Id| marks[id as usize / 64] >> (id % 64) & 1 == 1;
        self.table.fill(0);
        self.free.clear();
        // Downwards, so that new nodes are handed out in ascending order and stay near each other.
        for id in (0..self.nodes.len() as Id).rev() {
            if alive(id) {
                let node = self.node(id);
                self.place(u64::from(hash(node.low, node.high, node.level)) << 32 | u64::from(id + 1));
            } else {
                self.free.push(id);
            }
        }
        for entry in &mut self.cache {
            if !(alive(entry.1) && entry.0.all_nodes(alive)) {
                *entry = Entry(Key::EMPTY, ZERO);
            }
        }
        self.survivors = self.live();
        self.update_share();
        self.collect_at = FIRST_COLLECTION.max(self.live() * 3).max(self.table.len() / 2);
    }
}

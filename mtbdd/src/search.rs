//! Reachability one state at a time, on a copy of the relation that can go to another thread.
//!
//! A state is a string of bytes, eight bits of the space to each. The relation is read a byte at a time,
//! through tables that are filled as states ask for them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Result;
use crate::space::Bits;
use crate::store::{Id, ONE, Store, TERMINAL, ZERO};

/// In place of a node: the bits from here on stay as they are.
const SAME: u32 = u32::MAX;
const UNFILLED: (u32, u32) = (1, 0);
/// Successors are looked up this many states at a time, so that their cache misses overlap.
const BATCH: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Going,
    Done,
    /// It has outgrown its memory, and given it back.
    Hopeless,
}

pub(crate) trait Search: Send {
    /// Follows about this many transitions.
    fn advance(&mut self, transitions: u64) -> Progress;
    /// The states found, as a set.
    fn found(&mut self, store: &mut Store, space: &Bits) -> Result<Id>;
}

/// `start` is a set over the columns. `None` if a state is too wide.
pub(crate) fn new(
    store: &Store,
    space: &Bits,
    start: Id,
    relations: &[Id],
    memory: usize,
) -> Option<Box<dyn Search>> {
    let steps = || Steps::new(store, space, start, relations);
    Some(match space.bits.len().div_ceil(8) {
        0..=8 => Box::new(Frontier::<8>::new(steps(), memory)),
        9..=16 => Box::new(Frontier::<16>::new(steps(), memory)),
        17..=32 => Box::new(Frontier::<32>::new(steps(), memory)),
        _ => return None,
    })
}

/// What one node of the relation does to one byte.
struct Table {
    node: u32,
    byte: usize,
    /// By the byte's value: where its `hops` start and end.
    ranges: Box<[(u32, u32); 256]>,
}

#[derive(Default)]
struct Steps {
    width: usize,
    /// Twice the bit's rank, plus one for a column; and the two children.
    nodes: Vec<(u32, [u32; 2])>,
    /// By rank: the node that keeps that bit and all below.
    identities: Vec<Option<u32>>,
    tables: Vec<Table>,
    table_of: FxHashMap<(u32, usize), u32>,
    /// A byte's new value, and the table for the next byte.
    hops: Vec<(u8, u32)>,
    /// The tables of the start, then of each relation.
    roots: Vec<u32>,
}

impl Steps {
    fn new(store: &Store, space: &Bits, start: Id, relations: &[Id]) -> Self {
        let nodes = vec![(TERMINAL, [ZERO; 2]), (TERMINAL, [ONE; 2])];
        let mut steps = Self { width: space.bits.len(), nodes, ..Self::default() };
        let mut copies = FxHashMap::from_iter([(ZERO, ZERO), (ONE, ONE)]);
        let roots: Vec<u32> =
            [start].iter().chain(relations).map(|&id| steps.copy(store, space, id, &mut copies)).collect();
        steps.identities =
            space.bits.iter().map(|&bit| copies.get(&space.identity_from(bit)).copied()).collect();
        steps.roots = roots.into_iter().map(|node| steps.table(node, 0)).collect();
        steps
    }

    fn copy(&mut self, store: &Store, space: &Bits, id: Id, copies: &mut FxHashMap<Id, u32>) -> u32 {
        if let Some(&copy) = copies.get(&id) {
            return copy;
        }
        let node = store.node(id);
        let children = [node.low, node.high].map(|child| self.copy(store, space, child, copies));
        self.nodes.push((2 * space.rank(node.level) + node.level % 2, children));
        copies.insert(id, self.nodes.len() as u32 - 1);
        self.nodes.len() as u32 - 1
    }

    fn table(&mut self, node: u32, byte: usize) -> u32 {
        if self.identities.get(8 * byte).is_none_or(|&identity| identity == Some(node)) {
            return SAME;
        }
        *self.table_of.entry((node, byte)).or_insert_with(|| {
            self.tables.push(Table { node, byte, ranges: Box::new([UNFILLED; 256]) });
            self.tables.len() as u32 - 1
        })
    }

    fn half(&self, node: u32, place: usize, value: bool) -> u32 {
        let (own, children) = self.nodes[node as usize];
        if own as usize == place { children[usize::from(value)] } else { node }
    }

    #[cold]
    fn fill(&mut self, table: usize, value: u8) -> (u32, u32) {
        let Table { node, byte, .. } = self.tables[table];
        let mut paths = vec![(0u8, node)];
        for rank in 8 * byte..self.width.min(8 * byte + 8) {
            let mask = 0x80 >> (rank % 8);
            let rows = paths.iter().map(|&(new, node)| (new, self.half(node, 2 * rank, value & mask != 0)));
            let columns = rows.flat_map(|(new, node)| {
                [
                    (new, self.half(node, 2 * rank + 1, false)),
                    (new | mask, self.half(node, 2 * rank + 1, true)),
                ]
            });
            paths = columns.filter(|path| path.1 != ZERO).collect();
        }
        let first = self.hops.len() as u32;
        for (new, node) in paths {
            let next = self.table(node, byte + 1);
            self.hops.push((new, next));
        }
        self.tables[table].ranges[usize::from(value)] = (first, self.hops.len() as u32);
        (first, self.hops.len() as u32)
    }

    /// Appends the successors of `state`, whose bytes before `byte` are already new, up to `room` in all.
    fn follow<const N: usize>(
        &mut self,
        mut table: u32,
        mut byte: usize,
        mut state: [u8; N],
        room: usize,
        out: &mut Vec<[u8; N]>,
    ) {
        while table != SAME {
            let (first, end) = match self.tables[table as usize].ranges[usize::from(state[byte])] {
                UNFILLED => self.fill(table as usize, state[byte]),
                range => range,
            };
            if first == end || out.len() > room {
                return;
            }
            for hop in first..end - 1 {
                let next;
                (state[byte], next) = self.hops[hop as usize];
                self.follow(next, byte + 1, state, room, out);
            }
            (state[byte], table) = self.hops[end as usize - 1];
            byte += 1;
        }
        out.push(state);
    }

    fn bytes(&self) -> usize {
        self.tables.len() * size_of::<[(u32, u32); 256]>() + self.hops.len() * size_of::<(u8, u32)>()
    }
}

#[derive(Default)]
struct Frontier<const N: usize> {
    steps: Steps,
    seen: FxHashSet<[u8; N]>,
    /// In the order of their discovery. Those from `next` on have not been followed.
    states: Vec<[u8; N]>,
    next: usize,
    memory: usize,
}

impl<const N: usize> Frontier<N> {
    fn new(steps: Steps, memory: usize) -> Self {
        Self { steps, memory, ..Self::default() }
    }

    fn write(
        store: &mut Store,
        bits: &[u32],
        rank: usize,
        states: &[[u8; N]],
        tails: &mut FxHashMap<([u8; N], usize), Id>,
    ) -> Result<Id> {
        let (Some(bit), Some(&(mut tail))) = (bits.get(rank), states.first()) else {
            return Ok(Id::from(!states.is_empty()));
        };
        // Lone states mostly end alike, and one look-up saves one for each bit.
        let key = (states.len() == 1 && rank.is_multiple_of(8)).then(|| {
            tail[..rank / 8].fill(0);
            (tail, rank)
        });
        if let Some(&known) = key.and_then(|key| tails.get(&key)) {
            return Ok(known);
        }
        let (low, high) =
            states.split_at(states.partition_point(|state| state[rank / 8] & 0x80 >> (rank % 8) == 0));
        let (low, high) = (
            Self::write(store, bits, rank + 1, low, tails)?,
            Self::write(store, bits, rank + 1, high, tails)?,
        );
        let node = store.branch(2 * bit, low, high)?;
        tails.extend(key.map(|key| (key, node)));
        Ok(node)
    }
}

impl<const N: usize> Search for Frontier<N> {
    fn advance(&mut self, mut transitions: u64) -> Progress {
        let mut found = Vec::new();
        while transitions > 0 {
            // The set and the list may each be half empty, and the set is copied when it grows.
            let most = self.memory.saturating_sub(self.steps.bytes()) / (6 * N);
            let room = most.saturating_sub(self.states.len());
            if self.states.is_empty() {
                self.steps.follow(self.steps.roots[0], 0, [0; N], room, &mut found);
            }
            let end = self.states.len().min(self.next + BATCH);
            for &state in &self.states[self.next..end] {
                for root in 1..self.steps.roots.len() {
                    self.steps.follow(self.steps.roots[root], 0, state, room, &mut found);
                }
            }
            // Diagrams may have taken the room since the start.
            let grows = self.seen.len() + found.len() > self.seen.capacity();
            if found.len() > room || grows && !crate::has_room(4 * N * self.seen.len()) {
                *self = Self::default();
                return Progress::Hopeless;
            }
            transitions = transitions.saturating_sub((found.len() + BATCH) as u64);
            self.states.extend(found.drain(..).filter(|&state| self.seen.insert(state)));
            self.next = end;
            if self.next == self.states.len() {
                self.seen = FxHashSet::default();
                return Progress::Done;
            }
        }
        Progress::Going
    }

    fn found(&mut self, store: &mut Store, space: &Bits) -> Result<Id> {
        let words = |state: &[u8; N], index: usize| u64::from_be_bytes(state.as_chunks().0[index]);
        self.states.sort_unstable_by(|a, b| {
            let index = (0..N / 8 - 1).find(|&index| words(a, index) != words(b, index)).unwrap_or(N / 8 - 1);
            words(a, index).cmp(&words(b, index))
        });
        Self::write(store, &space.bits, 0, &self.states, &mut FxHashMap::default())
    }
}

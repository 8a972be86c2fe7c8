//! The successors of one state. The relation is read a byte at a time, through tables that are filled as states ask
//! for them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::space::Bits;
use crate::store::{Id, ONE, Store, TERMINAL, ZERO};

/// In place of a node: the bits from here on stay as they are.
const SAME: u32 = u32::MAX;

/// What one node of the relation does to one value of a byte. A single hop takes no second look-up.
#[derive(Clone, Copy)]
enum Cell {
    Unfilled,
    Blocked,
    /// The byte's new value, and the table for the next byte.
    Hop(u8, u32),
    /// How many of `hops` there are, and the first.
    Hops(u16, u32),
}

#[derive(Clone, Default)]
pub struct Steps {
    width: usize,
    /// Twice the bit's rank, plus one for a column; and the two children.
    nodes: Vec<(u32, [u32; 2])>,
    /// By rank: the node that keeps that bit and all below.
    identities: Vec<Option<u32>>,
    /// By table: its node, and its byte.
    tables: Vec<(u32, usize)>,
    cells: Vec<[Cell; 256]>,
    table_of: FxHashMap<(u32, usize), u32>,
    hops: Vec<(u8, u32)>,
    /// The tables of the start, then of each relation.
    roots: Vec<u32>,
}

impl Steps {
    pub fn new(store: &Store, space: &Bits, start: Id, relations: &[Id]) -> Self {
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
            self.tables.push((node, byte));
            self.cells.push([Cell::Unfilled; 256]);
            self.tables.len() as u32 - 1
        })
    }

    fn half(&self, node: u32, place: usize, value: bool) -> u32 {
        let (own, children) = self.nodes[node as usize];
        if own as usize == place { children[usize::from(value)] } else { node }
    }

    #[cold]
    fn fill(&mut self, table: usize, value: u8) {
        let (node, byte) = self.tables[table];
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
        let hops = Vec::from_iter(paths.into_iter().map(|(new, node)| (new, self.table(node, byte + 1))));
        self.cells[table][usize::from(value)] = match hops[..] {
            [] => Cell::Blocked,
            [(new, next)] => Cell::Hop(new, next),
            _ => {
                self.hops.extend(&hops);
                Cell::Hops(hops.len() as u16, (self.hops.len() - hops.len()) as u32)
            }
        };
    }

    /// Takes the bytes of `state` from `byte` to `end` through `table`. `out` gets each result with the table for the
    /// bytes that are left, and says whether it has room for more.
    fn follow<const N: usize>(
        &mut self,
        mut table: u32,
        Range { start: mut byte, end }: Range<usize>,
        mut state: [u8; N],
        out: &mut impl FnMut([u8; N], u32) -> bool,
    ) -> bool {
        while table != SAME && byte < end {
            match self.cells[table as usize][usize::from(state[byte])] {
                Cell::Unfilled => self.fill(table as usize, state[byte]),
                Cell::Blocked => return true,
                Cell::Hop(new, next) => (state[byte], table, byte) = (new, next, byte + 1),
                Cell::Hops(count, first) => {
                    return (first..first + u32::from(count)).all(|hop| {
                        let next;
                        (state[byte], next) = self.hops[hop as usize];
                        self.follow(next, byte + 1..end, state, out)
                    });
                }
            }
        }
        out(state, table)
    }

    /// Gives `out` the states of the start.
    pub fn start<const N: usize>(&mut self, out: &mut impl FnMut([u8; N], u32) -> bool) {
        self.follow(self.roots[0], 0..N, [0; N], out);
    }

    pub fn bytes(&self) -> usize {
        self.cells.capacity() * size_of::<[Cell; 256]>() + self.hops.len() * size_of::<(u8, u32)>()
    }
}

/// What the steps do to the first half of a state, which many states share. A relation has to guess there what
/// guards further down will allow, so most of the work of following it goes into that half, and into dead ends.
#[derive(Default)]
pub struct Heads<const N: usize> {
    known: FxHashMap<[u8; N], Range<u32>>,
    /// The bits that a step flips in the first half, and the table for the second.
    flips: Vec<([u8; N], u32)>,
}

impl<const N: usize> Heads<N> {
    /// More than this would not stay in the processor's cache.
    const MOST: usize = 1 << 17;

    pub fn follow(&mut self, steps: &mut Steps, state: [u8; N], out: &mut impl FnMut([u8; N], u32) -> bool) {
        let half = steps.width.div_ceil(16);
        let head: [u8; N] = std::array::from_fn(|byte| if byte < half { state[byte] } else { 0 });
        let xor = |a: [u8; N], b: [u8; N]| -> [u8; N] { std::array::from_fn(|byte| a[byte] ^ b[byte]) };
        if !self.known.contains_key(&head) {
            if self.flips.len() + self.known.len() >= Self::MOST {
                self.flips.clear();
                self.known.clear();
            }
            let first = self.flips.len();
            let fits = (1..steps.roots.len()).all(|root| {
                steps.follow(steps.roots[root], 0..half, head, &mut |new, table| {
                    self.flips.push((xor(new, head), table));
                    self.flips.len() - first < Self::MOST
                })
            });
            if !fits {
                (1..steps.roots.len()).all(|root| steps.follow(steps.roots[root], 0..N, state, out));
                return;
            }
            self.known.insert(head, first as u32..self.flips.len() as u32);
        }
        let Range { start, end } = self.known[&head];
        let mut flips = self.flips[start as usize..end as usize].iter();
        flips.all(|&(flip, table)| steps.follow(table, half..N, xor(state, flip), out));
    }
}

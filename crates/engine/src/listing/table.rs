//! Consecutive numbers for packed states.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

pub struct StateTable {
    words: usize,
    states: Vec<u64>,
    /// Each state's hash and number. With the hash at hand, growing reads no state.
    index: HashTable<(u32, u32)>,
}

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
fn hash(state: &[u64]) -> u32 {
    let mix = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word) * u128::from(GOLDEN);
        (product >> 64) as u64 ^ product as u64
    };
    (mix(state.iter().fold(GOLDEN, mix), &0) >> 32) as u32
}

/// The table reads the highest bits and the lowest.
#[inline]
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl StateTable {
    /// For states of this many words, at least one.
    pub fn new(words: usize) -> Self {
        Self { words, states: Vec::new(), index: HashTable::new() }
    }

    pub fn len(&self) -> usize {
        self.index.len()
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[u64] {
        &self.states[number as usize * self.words..][..self.words]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u64]> {
        self.states.chunks_exact(self.words)
    }

    pub fn find(&self, state: &[u64]) -> Option<u32> {
        self.index.find(widened(hash(state)), |&(_, number)| self.get(number) == state).map(|found| found.1)
    }

    /// The state's number, which is the old `len` if it is new. There must be fewer than 2^32.
    #[inline]
    pub fn insert(&mut self, state: &[u64]) -> u32 {
        let (own, next, words, states) = (hash(state), self.len() as u32, self.words, &mut self.states);
        let is_same = |&(other, number): &(u32, u32)| {
            other == own && states[number as usize * words..].iter().zip(state).all(|(a, b)| a == b)
        };
        match self.index.entry(widened(own), is_same, |&(other, _)| widened(other)) {
            Entry::Occupied(found) => found.get().1,
            Entry::Vacant(free) => {
                free.insert((own, next));
                states.extend(state.iter().copied());
                next
            }
        }
    }
}

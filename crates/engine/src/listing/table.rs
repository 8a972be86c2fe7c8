//! Consecutive numbers for packed states.
//!
//! A look-up here is one miss of the cache, where `hashbrown` has two, and listing states is little else.

use pscv_base::memory::large_vec;

pub struct StateTable {
    words: usize,
    states: Vec<u64>,
    /// By linear probing: a state's hash above its number, or `FREE`. With the hash at hand, growing reads no state.
    slots: Vec<u64>,
    len: usize,
}

const FREE: u64 = u64::MAX;

#[inline]
fn hash(state: &[u64]) -> u32 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let mix = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word) * u128::from(GOLDEN);
        (product >> 64) as u64 ^ product as u64
    };
    (mix(state.iter().fold(GOLDEN, mix), &0) >> 32) as u32
}

/// A cheap hash, whose high bits pick a sample of states.
#[inline]
pub fn fingerprint(state: &[u64]) -> u64 {
    state.iter().fold(0, |hash, word| (hash ^ word).wrapping_mul(0xd6e8_feb8_6659_fd93))
}

impl StateTable {
    /// For states of this many words, at least one.
    pub fn new(words: usize) -> Self {
        Self { words, states: Vec::new(), slots: vec![FREE; 8], len: 0 }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Keeps the room that it has used, and gives back what it has not.
    pub fn clear(&mut self) {
        self.slots.truncate((4 * self.len).next_power_of_two().max(8));
        self.slots.fill(FREE);
        self.states.clear();
        self.len = 0;
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[u64] {
        &self.states[number as usize * self.words..][..self.words]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u64]> {
        self.states.chunks_exact(self.words)
    }

    /// It rises with the hash, so that growing copies the slots in order.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The state's number, or else the free slot for it.
    #[inline]
    fn probe(&self, state: &[u64], hash: u32) -> Result<u32, usize> {
        let mut place = self.home(hash);
        loop {
            let slot = self.slots[place];
            if slot == FREE {
                return Err(place);
            }
            if (slot >> 32) as u32 == hash && self.get(slot as u32).iter().zip(state).all(|(a, b)| a == b) {
                return Ok(slot as u32);
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
    }

    /// Reads the memory where these states would be. Those reads overlap, which the ones of a look-up after another
    /// do not.
    #[inline]
    pub fn expect(&self, states: &[u64]) {
        /// A smaller table is in the processor's cache.
        const LARGE: usize = 1 << 16;
        if self.slots.len() >= LARGE && states.len() > self.words {
            let slots = states.chunks_exact(self.words).map(|state| self.slots[self.home(hash(state))]);
            std::hint::black_box(slots.fold(0, |all, slot| all ^ slot));
        }
    }

    #[inline]
    pub fn find(&self, state: &[u64]) -> Option<u32> {
        self.probe(state, hash(state)).ok()
    }

    /// The state's number, which is the old `len` if it is new. There must be fewer than 2^31.
    #[inline]
    pub fn insert(&mut self, state: &[u64]) -> u32 {
        let hash = hash(state);
        self.probe(state, hash).unwrap_or_else(|place| {
            self.slots[place] = u64::from(hash) << 32 | self.len as u64;
            self.states.extend(state.iter().copied());
            self.len += 1;
            if 8 * self.len > 5 * self.slots.len() {
                self.grow();
            }
            self.len as u32 - 1
        })
    }

    #[cold]
    fn grow(&mut self) {
        let (size, mut slots) = (2 * self.slots.len(), large_vec(2 * self.slots.len()));
        slots.resize(size, FREE);
        for slot in std::mem::replace(&mut self.slots, slots).into_iter().filter(|&slot| slot != FREE) {
            let mut place = self.home((slot >> 32) as u32);
            while self.slots[place] != FREE {
                place = (place + 1) & (size - 1);
            }
            self.slots[place] = slot;
        }
    }
}

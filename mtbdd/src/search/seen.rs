//! The states that a search has met. They are stored in the table itself and looked up in batches, so that a batch
//! waits for main memory about once.

use crate::store::{large_vec, prefetch};

/// The look-ups whose memory is asked for ahead.
const AHEAD: usize = 16;

#[derive(Default)]
pub struct Seen<const N: usize> {
    /// By linear probing. Zeros are a free slot, so that state is kept apart.
    slots: Vec<[u8; N]>,
    has_zeros: bool,
}

pub fn words<const N: usize>(state: &[u8; N]) -> impl Iterator<Item = u64> {
    state.as_chunks().0.iter().map(|word| u64::from_be_bytes(*word))
}

#[inline]
pub fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word ^ word >> 32) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

impl<const N: usize> Seen<N> {
    pub fn has_room(&self, states: usize) -> bool {
        8 * states < 5 * self.slots.len()
    }

    /// It rises with the hash, so that growing copies the slots in order.
    #[inline]
    fn home(&self, state: &[u8; N]) -> usize {
        ((u128::from(words(state).fold(1, mix)) * self.slots.len() as u128) >> 64) as usize
    }

    /// Whether it is new.
    #[inline]
    fn insert(&mut self, state: [u8; N]) -> bool {
        if state == [0; N] {
            return !std::mem::replace(&mut self.has_zeros, true);
        }
        let mut place = self.home(&state);
        while self.slots[place] != state {
            if self.slots[place] == [0; N] {
                self.slots[place] = state;
                return true;
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
        false
    }

    /// Empties `found`, and adds the new ones to `states`, which has all that were met before.
    pub fn admit(&mut self, found: &mut Vec<[u8; N]>, states: &mut Vec<[u8; N]>) {
        while !self.has_room(states.len() + found.len()) {
            let size = (2 * self.slots.len()).max(1 << 6);
            let mut slots = large_vec(size);
            slots.resize(size, [0; N]);
            let old = std::mem::replace(&mut self.slots, slots);
            old.into_iter().filter(|&state| state != [0; N]).for_each(|state| _ = self.insert(state));
        }
        let ask = |seen: &Self, state| prefetch(seen.slots.as_ptr().wrapping_add(seen.home(state)));
        found.iter().take(AHEAD).for_each(|state| ask(self, state));
        for (index, &state) in found.iter().enumerate() {
            found.get(index + AHEAD).inspect(|state| ask(self, state));
            if self.insert(state) {
                states.push(state);
            }
        }
        found.clear();
    }
}

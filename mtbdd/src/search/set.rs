//! From a list of states to their diagram.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::seen::{mix, words};
use crate::Result;
use crate::store::{Id, Store};

pub fn set_of<const N: usize>(store: &mut Store, bits: &[u32], states: &mut [[u8; N]]) -> Result<Id> {
    states.sort_unstable_by(|a, b| words(a).cmp(words(b)));
    write(store, bits, Tails { states, rank: 0 }, &mut FxHashMap::default())
}

/// Ascending states that agree on their first `rank` bits, without those.
#[derive(Clone, Copy)]
struct Tails<'a, const N: usize> {
    states: &'a [[u8; N]],
    rank: usize,
}

impl<const N: usize> Tails<'_, N> {
    fn words(&self) -> impl Iterator<Item = u64> {
        let mask: [u8; N] = std::array::from_fn(|byte| if byte < self.rank / 8 { 0 } else { u8::MAX });
        let masked = move |state: &[u8; N], index: usize| {
            let [word, mask] = [state, &mask].map(|bytes| u64::from_ne_bytes(bytes.as_chunks().0[index]));
            word & mask
        };
        self.states.iter().flat_map(move |state| (0..N / 8).map(move |index| masked(state, index)))
    }
}

impl<const N: usize> PartialEq for Tails<'_, N> {
    fn eq(&self, other: &Self) -> bool {
        (self.rank, self.states.len()) == (other.rank, other.states.len()) && self.words().eq(other.words())
    }
}

impl<const N: usize> Eq for Tails<'_, N> {}

impl<const N: usize> Hash for Tails<'_, N> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.words().fold(self.rank as u64, mix));
    }
}

fn write<'a, const N: usize>(
    store: &mut Store,
    bits: &[u32],
    tails: Tails<'a, N>,
    known: &mut FxHashMap<Tails<'a, N>, Id>,
) -> Result<Id> {
    let Tails { states, rank } = tails;
    let Some(bit) = bits.get(rank).filter(|_| !states.is_empty()) else {
        return Ok(Id::from(!states.is_empty()));
    };
    // A diagram is far smaller than its list because tails repeat, and comparing them is faster than building them.
    let is_kept = rank.is_multiple_of(8);
    if is_kept && let Some(&node) = known.get(&tails) {
        return Ok(node);
    }
    let (low, high) =
        states.split_at(states.partition_point(|state| state[rank / 8] & 0x80 >> (rank % 8) == 0));
    let [low, high] = [low, high].map(|states| Tails { states, rank: rank + 1 });
    let (low, high) = (write(store, bits, low, known)?, write(store, bits, high, known)?);
    let node = store.branch(2 * bit, low, high)?;
    known.extend(is_kept.then_some((tails, node)));
    Ok(node)
}

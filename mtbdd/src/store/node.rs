//! Nodes, and the ids that stand for them.

use crate::Level;

pub(crate) type Id = u32;

pub(crate) const ZERO: Id = 0;
pub(crate) const ONE: Id = 1;
/// Terminals sort below every variable.
pub(crate) const TERMINAL: Level = Level::MAX;

/// The three high bits of an id stay clear, for the tables to mark it with.
pub(super) const ID_BITS: u32 = 29;
pub(super) const ID_MASK: u32 = (1 << ID_BITS) - 1;

/// A terminal keeps its double's bits in `low` and `high`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Node {
    pub level: Level,
    pub low: Id,
    pub high: Id,
}

#[inline]
pub(super) fn hash(a: u32, b: u32, c: u32) -> u32 {
    let pair = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (pair.rotate_left(29) ^ u64::from(c)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    (mixed >> 32) as u32
}

/// A set of ids.
pub(super) struct Marks(pub Vec<u64>);

impl Marks {
    #[inline]
    pub fn has(&self, id: Id) -> bool {
        self.0[id as usize / 64] >> (id % 64) & 1 == 1
    }

    /// Whether it is new.
    #[inline]
    pub fn insert(&mut self, id: Id) -> bool {
        let word = &mut self.0[id as usize / 64];
        std::mem::replace(word, *word | 1 << (id % 64)) >> (id % 64) & 1 == 0
    }

    pub fn iter(&self) -> impl Iterator<Item = Id> {
        (0..).step_by(64).zip(&self.0).flat_map(|(first, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| first + rest.trailing_zeros())
        })
    }
}

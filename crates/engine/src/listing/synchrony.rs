//! Which interactions have an enabled command in every part, for all of them at once.
//!
//! There is a bit for each command of each part of each interaction, in that order. Adding ones to the lower bits
//! of a part carries into its top bit if any is set. Adding 1 to an interaction does so if all are.

use pscv_model::Interaction;

pub struct Synchrony {
    /// By word: the top bits of the parts, and the bottom and top bits of the interactions.
    masks: Vec<[u64; 3]>,
    /// By interaction: its first bit, and the end of the last.
    starts: Vec<usize>,
}

impl Synchrony {
    /// Any of the `bits` after those of the interactions belong to none.
    pub fn new(interactions: &[Interaction], bits: usize) -> Self {
        let (mut masks, mut starts, mut end) = (vec![[0; 3]; bits.div_ceil(64)], vec![0], 0);
        let mut set = |mask: usize, bit: usize| masks[bit / 64][mask] |= 1 << (bit % 64);
        for interaction in interactions {
            set(1, end);
            for part in &interaction.parts {
                end += part.commands.len();
                set(0, end - 1);
            }
            set(2, end - 1);
            starts.push(end);
        }
        Self { masks, starts }
    }

    /// The top bits of the interactions that can move, in one word. The words must come in order, from no `carries`.
    #[inline]
    pub fn ready(&self, word: usize, holding: u64, carries: &mut [bool; 2]) -> u64 {
        let [parts, bottoms, tops] = self.masks[word];
        let (any, all);
        (any, carries[0]) = (holding & !parts).carrying_add(!parts, carries[0]);
        let filled = any | holding | !parts;
        // An interaction of one bit has nothing below its top, and the 1 lands there.
        (all, carries[1]) = (filled & !tops).carrying_add(bottoms, carries[1]);
        all & filled & tops
    }

    #[inline]
    pub fn slots(&self, interaction: usize) -> Slots {
        Slots { at: self.starts[interaction], end: self.starts[interaction + 1] }
    }
}

/// The bits of an interaction that are still to be looked at.
pub struct Slots {
    at: usize,
    end: usize,
}

impl Slots {
    /// The next that is `holding`.
    #[inline(always)]
    pub fn next(&mut self, holding: &[u64]) -> Option<usize> {
        while self.at < self.end {
            let left = holding[self.at / 64] >> (self.at % 64);
            if left != 0 {
                self.at += left.trailing_zeros() as usize + 1;
                return (self.at <= self.end).then_some(self.at - 1);
            }
            self.at += 64 - self.at % 64;
        }
        None
    }
}

//! Merging states that behave alike, so that the learner's arithmetic is on few of them.

use pscv_base::error::Result;
use rustc_hash::FxHashMap;

use super::{Pfa, Poll, Vector};

/// Each round tells apart states by one more letter. The learner gives up on longer words than these.
const MOST_ROUNDS: usize = 400;

impl Pfa {
    /// The quotient by bisimulation (Larsen and Skou, "Bisimulation through probabilistic testing"), which gives
    /// every word the same probability. If finding it takes too many rounds, the automaton as it is.
    pub fn lumped(&self, poll: Poll) -> Result<Self> {
        let (mut blocks, mut count) = (vec![0; self.rows.len()], 1);
        for _ in 0..MOST_ROUNDS {
            // Blocks are numbered by their first state, so state 0 stays first.
            let (mut numbers, mut next) = (FxHashMap::default(), Vec::with_capacity(blocks.len()));
            for row in &self.rows {
                poll()?;
                let (steps, fresh) =
                    (Vec::from_iter(row.iter().map(|it| by_block(it, &blocks))), numbers.len());
                next.push(*numbers.entry(steps).or_insert(fresh));
            }
            if numbers.len() == count {
                let mut rows = vec![Vec::new(); count];
                numbers.into_iter().for_each(|(steps, block)| rows[block] = steps);
                return Ok(Self { rows });
            }
            (blocks, count) = (next, numbers.len());
            if count == self.rows.len() {
                break;
            }
        }
        Ok(self.clone())
    }
}

fn by_block(weights: &Vector, blocks: &[usize]) -> Vector {
    let mut sums = Vector::new();
    for (&state, weight) in weights {
        sums.entry(blocks[state]).and_modify(|sum| *sum += weight).or_insert_with(|| weight.clone());
    }
    sums
}

//! A few states of a set, for cheap guesses about all of them.

use mtbdd::{Add, Bdd, Level, NodeId, Space};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// States as their bits. They are the same in every run, and not drawn uniformly.
pub struct Sample(Vec<Vec<bool>>);

impl Sample {
    pub fn of(space: &Space, states: &Bdd, count: usize) -> Self {
        let (view, mut rng) = (space.kernel().view(), ChaCha8Rng::seed_from_u64(0));
        let walk = |_| {
            let mut state = vec![false; space.bits().last().map_or(0, |&last| last as usize + 1)];
            space.bits().iter().fold(states.root(), |node, &bit| {
                let [low, high] = view.cofactors(node, 2 * bit);
                state[bit as usize] = low == NodeId::ZERO || high != NodeId::ZERO && rng.random();
                if state[bit as usize] { high } else { low }
            });
            state
        };
        Self((0..count).map(walk).collect())
    }

    /// A vector's values in the states, with each level read at the one that `from` gives.
    pub fn values(&self, vector: &Add, from: impl Fn(Level) -> Level) -> Vec<f64> {
        self.0.iter().map(|state| vector.evaluate(|level| state[from(level) as usize / 2])).collect()
    }
}

//! Seeded randomness.

use std::ops::{Range, RangeInclusive};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The seeds that a test takes, unless the environment says otherwise.
pub fn seeds(default_count: u64) -> Range<u64> {
    let read = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let first = read("PSCV_FIRST_SEED").unwrap_or(0);
    first..first + read("PSCV_SEEDS").unwrap_or(default_count)
}

pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn among(&mut self, range: RangeInclusive<usize>) -> usize {
        self.0.random_range(range)
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.among(1..=100) <= chance
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.among(0..=items.len() - 1)].clone()
    }
}

/// Guards against a generator that drifts towards questions with easy answers.
#[track_caller]
pub fn assert_share<T>(items: &[T], percent: usize, test: impl Fn(&T) -> bool) {
    let count = items.iter().filter(|item| test(item)).count();
    eprintln!("SHARE {} {count}/{}", std::panic::Location::caller(), items.len());
    // A run of a few seeds is for finding a fault, and has no statistics.
    let is_small = std::env::var_os("PSCV_SEEDS").is_some() && items.len() < 200;
    assert!(is_small || count > 0 && count * 100 >= percent * items.len(), "only {count} of {}", items.len());
}

//! Seeds for the jobs that were given none.

use std::hash::{BuildHasher, RandomState};

/// Short enough to type, and exact as a number in JSON.
pub fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0) >> 32
}

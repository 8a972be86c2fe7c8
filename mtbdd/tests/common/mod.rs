//! The explicit models that the diagrams are compared with.

// Each test binary uses a different part.
#![allow(dead_code)]

pub mod states;
pub mod truth;

use rand::SeedableRng;
pub use rand_chacha::ChaCha8Rng as Random;

/// Runs `case` once for each seed. A failing test's output ends with the seed at fault.
pub fn for_seeds(seeds: u64, mut case: impl FnMut(&mut Random) -> mtbdd::Result<()>) {
    struct Blame(u64);

    impl Drop for Blame {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("failed with seed {}", self.0);
            }
        }
    }

    for seed in 0..seeds {
        let _blame = Blame(seed);
        case(&mut Random::seed_from_u64(seed)).expect("no limit is reached");
    }
}

/// A kernel that may grow to `bytes`.
pub fn limited(bytes: usize) -> mtbdd::Kernel {
    mtbdd::Kernel::new(mtbdd::Limits { memory: Some(bytes), ..Default::default() })
}

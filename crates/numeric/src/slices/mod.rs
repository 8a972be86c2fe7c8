//! Equations laid out for many sweeps: four states at a time, one in each lane of a vector.
//!
//! The layout is that of Kreutzer, Hager, Wellein, Fehske and Bishop, "A unified sparse matrix data format for
//! efficient general sparse matrix-vector multiplication on modern processors with wide SIMD units", with choices.
//! Slices with the same numbers share them, which leaves about four bytes an entry to be read from memory.
//!
//! Each thread has a part of the states, and its own copy of the other values that they read. Copies are renewed
//! between sweeps, so no result depends on timing.

mod kernel;
mod layout;
mod rows;
#[cfg(test)]
mod tests;
mod vectors;
mod waves;

pub use kernel::Rule;
pub use rows::{Plain, Rows};
pub use vectors::Slices;
pub use waves::Waves;

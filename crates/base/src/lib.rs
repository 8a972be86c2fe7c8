//! What every layer of pscv needs: errors with their place, exact numbers, and the means to stop a job.
//!
//! This crate is internal to `pscv`, and changes with it.

#![forbid(unsafe_code)]

pub mod error;
pub mod gauge;
pub mod interval;
mod names;
mod optimum;
pub mod parallel;
mod plural;
pub mod real;
pub mod signal;
pub mod simplex;
mod suggest;
pub mod trace;

pub use interval::Interval;
pub use mtbdd::SMALLEST_PRODUCT;
pub use names::Names;
pub use optimum::Optimum;
pub use plural::plural;
pub use suggest::did_you_mean;

/// The kernel keeps account of the process's memory. This is all of it that the crates without diagrams get.
pub mod memory {
    pub use mtbdd::{has_room, large_vec, spare_bytes};
}

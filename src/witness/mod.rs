//! The reasons behind a number: strategies, and the paths that they lead along.

mod optimal;
mod paths;
mod strategy;

pub use optimal::{Schedule, schedule};
pub use paths::{Path, Paths, Search};
pub use strategy::Strategy;

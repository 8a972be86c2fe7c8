//! The reasons behind a number: strategies, and the paths that they lead along.

mod mixture;
mod optimal;
mod paths;

pub use crate::solve::Strategy;
pub use mixture::{Decision, decisions};
pub use optimal::{Schedule, schedule};
pub use paths::{Path, Paths, Search, Standing, Step, Walk};

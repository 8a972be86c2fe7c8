//! A symbolic and compositional verifier for probabilistic systems.
//!
//! The library's interface is the command line: [`run`] takes the same arguments as the `pscv` binary.

#![forbid(unsafe_code)]

mod automata;
mod check;
mod cli;
mod error;
mod explicit;
#[cfg(fuzzing)]
pub mod fuzz;
mod lang;
mod logs;
mod multi;
mod parallel;
mod real;
mod recheck;
mod report;
mod rules;
mod simplex;
mod solve;
mod studies;
mod symbolic;
mod trace;
mod witness;

pub use cli::{interrupt, run};

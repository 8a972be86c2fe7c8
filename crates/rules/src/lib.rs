//! Assume-guarantee rules. Each builds models, asks `solve`, and reads a `witness`.
//!
//! No rule imports another. What they share is in the files beside this one.
//!
//! This crate is internal to `pscv`, and changes with it.

#![forbid(unsafe_code)]

pub mod component;
mod faults;
pub mod interval;
pub mod lar;
pub mod learned;
mod outcome;
pub mod pios;
pub mod proof;
mod question;
mod requirement;
mod solved;
mod split;
mod traces;
mod verdict;

pub use outcome::{Outcome, Round, Size};
pub use question::Question;
pub use requirement::Requirement;
pub use solved::{Solved, Tolerance, Violation};
pub use split::Split;
pub use verdict::Verdict;
